import { after, type Alarm, type Clock } from '../../hal/clock.js';
import { messageOf } from '../../hal/log.js';
import { encode, type Final, SYNTAX_ERROR } from './codec.js';

export const ANSWER_MS = 2000;
/** How long an urgent command waits behind one that is waiting for the network. */
const INTERRUPT_MS = 300;
/** How long a second answer is waited for, when the first may have belonged to a command that was given up. */
const SETTLE_MS = 600;
const MOST_WAITING = 32;
export const NO_ANSWER = 'the terminal does not answer';

/** `dropped`: it was no longer wanted when its turn came, or it was given up or the channel closed before the answer. */
export type Outcome = { type: 'ok' } | { type: 'error'; error: string; code: number | null } | { type: 'dropped' };

interface Command {
  text: string;
  /** Goes ahead of all that wait, and interrupts a command that is waiting for the network. */
  urgent?: boolean;
  /** The terminal may hold its answer until the network has given one. */
  awaitsNetwork?: boolean;
  /** With no answer by then it is given up, which is no failure of the terminal. */
  giveUpMs?: number;
  /** Asked when its turn comes, just before it is written. */
  wanted?: () => boolean;
  /** Called before any later line is read, and before the next command is sent. */
  done?: (outcome: Outcome) => void;
}

interface Flight {
  command: Command;
  /** When the terminal counts as dead. */
  deadline: number;
  alarm?: Alarm;
  /** It was garbled once, and has been written again. */
  isRepeated?: boolean;
  isInterrupted?: boolean;
}

/** Sends AT commands one at a time, and matches each to its answer. */
export class Channel {
  private readonly waiting: Command[] = [];
  private flying: Flight | undefined;
  /** The commands that were given up, whose answers may yet come, and the last deadline among them. */
  private overdue = { count: 0, deadline: -Infinity };
  private isClosed = false;

  constructor(
    private readonly clock: Clock,
    /** How long the network may take to answer. */
    private readonly networkMs: number,
    private readonly write: (bytes: Uint8Array) => Promise<void>,
    private readonly lost: (cause: string) => void,
  ) {}

  get closed(): boolean {
    return this.isClosed;
  }

  send(command: Command): void {
    if (this.isClosed) return command.done?.({ type: 'dropped' });
    if (command.urgent) this.waiting.unshift(command);
    else this.waiting.push(command);
    if (this.waiting.length > MOST_WAITING) return this.fail('the terminal does not keep up with its commands');
    const { flying } = this;
    if (command.urgent && flying?.command.awaitsNetwork && !flying.command.urgent && !flying.isInterrupted) {
      flying.isInterrupted = true;
      this.expect(flying, INTERRUPT_MS, () => this.giveUp(flying));
    }
    this.next();
  }

  ask(text: string, options: Pick<Command, 'awaitsNetwork' | 'giveUpMs'> = {}): Promise<Outcome> {
    return new Promise((done) => this.send({ ...options, text, done }));
  }

  answered({ error, code, endsDialling }: Final): void {
    const { flying, overdue } = this;
    if (overdue.count > 0) {
      overdue.count--;
      if (!flying || flying.isInterrupted) return;
      // If no other answer follows, there is no telling whose this was, so the question is put again.
      return this.expect(flying, SETTLE_MS, () => {
        overdue.count = 0;
        this.launch(flying);
      });
    }
    if (!flying || (endsDialling && !flying.command.text.startsWith('ATD'))) return;
    // Noise on the line spoils a command, and so does a terminal's restart.
    if (code === SYNTAX_ERROR && !flying.isRepeated && !flying.isInterrupted) {
      flying.isRepeated = true;
      this.launch(flying);
    } else {
      this.finish(flying, error === null ? { type: 'ok' } : { type: 'error', error, code });
    }
  }

  /** Resolves when all that was sent so far is answered or dropped. */
  drained(): Promise<unknown> {
    return new Promise((done) => this.send({ text: '', wanted: () => false, done }));
  }

  close(): void {
    const { flying } = this;
    this.isClosed = true;
    this.flying = undefined;
    flying?.alarm?.cancel();
    for (const command of [flying?.command, ...this.waiting.splice(0)]) command?.done?.({ type: 'dropped' });
  }

  private next(): void {
    while (!this.flying) {
      const command = this.waiting.shift();
      if (!command) return;
      if (command.wanted?.() === false) command.done?.({ type: 'dropped' });
      else this.launch((this.flying = { command, deadline: 0 }));
    }
  }

  private launch(flight: Flight): void {
    const { text, awaitsNetwork, giveUpMs } = flight.command;
    const now = this.clock.now();
    // A terminal may finish the command that was given up before it reads this one.
    const startsBy = this.overdue.count > 0 ? this.overdue.deadline : now;
    flight.deadline = Math.max(startsBy, now + ANSWER_MS + (awaitsNetwork ? this.networkMs : 0));
    if (giveUpMs === undefined) this.expect(flight, flight.deadline - now, () => this.fail(NO_ANSWER));
    else this.expect(flight, giveUpMs, () => this.giveUp(flight));
    this.write(encode(text)).catch((error: unknown) => this.fail(messageOf(error)));
  }

  private expect(flight: Flight, withinMs: number, otherwise: () => void): void {
    flight.alarm?.cancel();
    flight.alarm = after(this.clock, withinMs, otherwise);
  }

  private giveUp(flight: Flight): void {
    this.overdue = { count: this.overdue.count + 1, deadline: flight.deadline };
    this.finish(flight, { type: 'dropped' });
  }

  private finish(flight: Flight, outcome: Outcome): void {
    // Nothing that `done` sends may interrupt it now.
    flight.isInterrupted = true;
    flight.alarm?.cancel();
    flight.command.done?.(outcome);
    this.flying = undefined;
    this.next();
  }

  private fail(cause: string): void {
    this.close();
    this.lost(cause);
  }
}
