/**
 * Rule F7: input that arrived before a deadline is handled before it. Node does the opposite. After a stall it runs
 * every overdue timer before it reads a socket, and it reads only 32 datagrams from a socket before it runs timers again.
 */
import { after, type Clock } from '../../hal/clock.js';

export interface Patience {
  /** The wait after a stall, for input that takes time to show: a serial port's, or a button's that is being debounced. */
  settleMs: number;
  /** How long input that never lets up may hold an alarm back. */
  longestMs: number;
}

export const FOR_CALLS: Patience = { settleMs: 200, longestMs: 2000 };
/** Speech cannot wait long, and a radio's driver must have its say before the calls' timers have theirs. */
export const FOR_SPEECH: Patience = { settleMs: 20, longestMs: 20 };

/** An alarm that is later than this shows that the process has been stalled. */
const STALL_MS = 50;
/** A new connection is accepted in one turn of the event loop, and read in the next. */
const QUIET_TURNS = 2;
/** One turn uses up no more of the patience than this, since it may itself have been stalled. */
const LARGEST_SHARE = 1 / 4;

/**
 * A clock whose alarms, once due, wait in order until the input has run dry. With none waiting, that takes microseconds.
 * `soon` runs after the next look at the sockets, and `inputs` counts what has been read from them.
 */
export function inputFirst(
  clock: Clock,
  soon: (run: () => void) => void,
  { settleMs, longestMs }: Patience,
  inputs: () => number = () => 0,
): Clock {
  const due = new Set<{ ring: () => void }>();
  let isWaiting = false;

  function drain(quietTurns = 0, leftMs = longestMs): void {
    if (quietTurns >= QUIET_TURNS || leftMs <= 0) return ringAll();
    const [count, since] = [inputs(), clock.now()];
    soon(() => {
      const spentMs = Math.min(clock.now() - since, longestMs * LARGEST_SHARE);
      drain(inputs() === count ? quietTurns + 1 : 0, leftMs - spentMs);
    });
  }

  function ringAll(): void {
    try {
      for (const alarm of due) {
        due.delete(alarm);
        alarm.ring();
      }
    } finally {
      // Any that are left come after one that has thrown.
      isWaiting = due.size > 0;
      if (isWaiting) soon(ringAll);
    }
  }

  return {
    bootId: clock.bootId,
    now: () => clock.now(),
    wall: () => clock.wall(),
    isSynchronised: () => clock.isSynchronised(),
    at(deadline, ring) {
      const alarm = { ring };
      const expectedAt = Math.max(deadline, clock.now());
      const inner = clock.at(deadline, () => {
        due.add(alarm);
        if (isWaiting) return;
        isWaiting = true;
        if (clock.now() - expectedAt > STALL_MS) after(clock, settleMs, () => drain());
        else drain();
      });
      return { cancel: () => (inner.cancel(), due.delete(alarm)) };
    },
  };
}
