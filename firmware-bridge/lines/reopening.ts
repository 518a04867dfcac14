/**
 * Linux raises RTS and DTR whenever a serial port is opened, which keys the radio for an instant. So a port that keeps
 * failing is left closed for longer each time, but is opened at once when somebody has plugged it in again.
 */
import type { Clock } from '../../hal/clock.js';
import { codeOf, messageOf } from '../../hal/log.js';
import type { Bank, BankListener, OpenBank } from './wiring.js';

/** How long the port is left closed after its first failure in a row, its second, and so on. After these, for good. */
const RESTS_MINUTES = [0, 1, 10, 120];
/** The same, if it failed while keyed. Closing it may not have unkeyed it, and only an opening can make sure. */
const KEYED_RESTS_MINUTES = [0, 0.25, 0.5, 1, 2, 5, 10, 120];
/** A port that has served this long was working, and its failure is the first in a row. */
const WORKED_MS = 60_000;
/** One that leaves the bus this soon after its opening may have been knocked off it by the transmitter. */
const KNOCKED_OFF_MS = 5000;
/** So many of those in a row are taken for a person who replugs it. */
const QUICK_REPLUGS = 3;

/** How the last opening ended. */
interface Ending {
  identity: string;
  lastedMs: number;
  at: number;
  cause: string;
}

/** `identify` looks at the port without opening it, as `Serial.identify` does. */
export function openedSparingly(bank: Bank, identify: () => Promise<string | null>, clock: Clock): Bank {
  let ending: Ending | undefined;
  let rest: { identity: string; until: number; reason: string } | undefined;
  let [failures, quickReplugs] = [0, 0];
  let mayBeKeyed = false;

  /** Sets the rest that an ending calls for. That waits until the port is seen again, since it may have been replugged. */
  function judge(last: Ending, identity: string): void {
    const isReplugged = identity !== last.identity;
    if (last.lastedMs >= (isReplugged ? KNOCKED_OFF_MS : WORKED_MS)) failures = quickReplugs = 0;
    const isExcused = isReplugged && ++quickReplugs <= QUICK_REPLUGS;
    failures = isExcused ? 0 : failures + 1;
    const rests = mayBeKeyed && !isReplugged ? KEYED_RESTS_MINUTES : RESTS_MINUTES;
    const minutes = isExcused ? 0 : (rests[failures - 1] ?? Infinity);
    const otherwise = minutes === Infinity ? '' : `for ${minutes} min, or `;
    rest = {
      identity,
      until: last.at + minutes * 60_000,
      reason: `${last.cause}; since each opening keys the radio, the port stays closed ${otherwise}until it is replugged`,
    };
  }

  async function watch(listener: BankListener, identity: string): Promise<OpenBank> {
    const openedAt = clock.now();
    let cause: string | undefined;
    const end = (): void => {
      const at = clock.now();
      ending = { identity, at, lastedMs: at - openedAt, cause: cause ?? `${bank.label} does not answer` };
    };
    const note = (error: unknown): never => {
      cause ??= messageOf(error);
      throw error;
    };
    const lost = (why: string): void => {
      cause ??= why;
      listener.lost(why);
    };
    try {
      const lines = await bank.open({ ...listener, lost }).catch(note);
      mayBeKeyed = false;
      return {
        async write(levels) {
          mayBeKeyed ||= levels.ptt;
          await lines.write(levels).catch(note);
          mayBeKeyed = levels.ptt;
        },
        poll: () => lines.poll().catch(note),
        close: () => (end(), lines.close()),
      };
    } catch (error) {
      // Neither of these raises a line.
      if (codeOf(error) !== 'ENOENT' && codeOf(error) !== 'EBUSY') end();
      throw error;
    }
  }

  return {
    ...bank,
    async open(listener) {
      const identity = await identify();
      // The opening then fails harmlessly, and says why.
      if (identity === null) return bank.open(listener);
      if (ending) judge(ending, identity);
      else if (rest && rest.identity !== identity) failures = quickReplugs = 0;
      ending = undefined;
      if (rest?.identity === identity && clock.now() < rest.until) throw new Error(rest.reason);
      rest = undefined;
      return watch(listener, identity);
    },
  };
}
