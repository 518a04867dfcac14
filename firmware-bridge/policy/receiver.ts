import { after, type Alarm, type Clock } from '../../hal/clock.js';
import { FRAME_MS, type Hear } from '../radio.js';
import { type Captured, Squelch } from './squelch.js';

/** The most sound kept for a talker who is not yet reported, beyond the debounce and the early sound. */
const PRE_ROLL_MS = 1000;
/** A machine repeats its timing this closely, and a person seldom does. */
const ALIKE_MS = 100;
/** A carrier that outlasts the deaf time by more is not suspected of being a tail until it has done so twice alike. */
const USUAL_TAIL_MS = 3000;
/** So many transmissions running, alike in length and in how soon a carrier follows, are a loop. */
const LOOP_ROUNDS = 5;

const alike = (a: number, b: number): boolean => Math.abs(a - b) <= ALIKE_MS;

export interface ReceiveTiming {
  /** How long before the sign of a carrier its sound may come. */
  earlyMs: number;
  /** How long after it. Only a sound card's comes apart from its carrier, and so needs a squelch of ours. */
  lagMs?: number;
  debounceMs: number;
  hangMs: number;
  /** Null for a network that never sends our own transmission back. */
  deafMs: number | null;
  stuckMs: number | null;
}

export interface Hearing {
  pressed(unit: string | undefined): void;
  frame: Hear;
  released(): void;
  stuck(detail: string | null): void;
  echoed(): void;
}

/** Decides when a carrier is a talker, and which sound is theirs. */
export class Receiver {
  private enabled = false;
  private gate: 'open' | 'keyed' | 'deaf' = 'open';
  /** The carrier as the driver last gave it. */
  private raw = false;
  /** The carrier after debounce and hang. */
  private steady = false;
  private roseAt = 0;
  private unit: string | undefined;
  private talker: { unit: string | undefined; squelch: Squelch | undefined } | undefined;
  private keyedAt = 0;
  /** Our last transmission, until a talker has followed it. */
  private sent: { ms: number; until: number } | undefined;
  private round = { sentMs: 0, grewMs: 0, gapMs: 0, count: 0 };
  /** When the deaf time ended, if the present carrier was there then. */
  private trailsFrom: number | undefined;
  /** How long a carrier outlasted the last deaf time, and after how many transmissions running it has done so alike. */
  private tail: { ms: number; count: number } | undefined;
  /** While the carrier is held back as a possible tail: how long that may last. */
  private doubtMs = 0;
  private isLoop = false;
  private isStuck = false;
  private preRoll: Captured[] = [];
  private settling: Alarm | undefined;
  private sticking: Alarm | undefined;
  private gating: Alarm | undefined;

  constructor(
    private readonly clock: Clock,
    private readonly timing: ReceiveTiming,
    private readonly hearing: Hearing,
  ) {}

  /** Disabling ends a talker with no `released`. */
  enable(on: boolean): void {
    this.enabled = on;
    if (!on) this.talker = undefined;
    this.review();
  }

  carrier(on: boolean, unit?: string): void {
    if (on && unit !== undefined && unit !== this.unit) {
      if (this.unit !== undefined) this.drop();
      this.unit = unit;
    }
    if (on !== this.raw) {
      this.raw = on;
      this.settling?.cancel();
      if (on && !this.steady) {
        this.roseAt = this.clock.now();
        this.settle(this.timing.debounceMs, () => this.rise());
      } else if (!on) {
        this.settle(this.steady ? this.timing.hangMs : 0, () => this.drop());
      }
    }
    this.review();
  }

  frame(samples: Int16Array): void {
    if (this.gate === 'keyed') return;
    const captured = { at: this.clock.now(), samples, hasCarrier: this.raw };
    if (this.talker && this.gate === 'open') return this.pass(captured);
    this.preRoll.push(captured);
    const keptMs = this.timing.earlyMs + this.timing.debounceMs + PRE_ROLL_MS + this.doubtMs;
    while (this.preRoll.length * FRAME_MS > keptMs) this.preRoll.shift();
  }

  /** Neither this nor `unkeyed` reports from inside the call, since the kit is then in the middle of acting. */
  keyed(): void {
    this.gate = 'keyed';
    this.preRoll = [];
    this.keyedAt = this.clock.now();
    this.trailsFrom = undefined;
    this.doubtMs = 0;
    this.gating?.cancel();
    this.gating = after(this.clock, 0, () => this.review());
  }

  unkeyed(): void {
    const { deafMs } = this.timing;
    const now = this.clock.now();
    this.gate = 'deaf';
    if (this.sent) this.round.count = 0;
    if (deafMs !== null) this.sent = { ms: now - this.keyedAt, until: now };
    this.gating?.cancel();
    this.gating = after(this.clock, deafMs ?? 0, () => {
      this.gate = 'open';
      if (this.raw && deafMs !== null) this.trail();
      else this.tail = undefined;
      this.review();
    });
  }

  stop(): void {
    this.enable(false);
    for (const alarm of [this.settling, this.sticking, this.gating]) alarm?.cancel();
  }

  private pass(captured: Captured): void {
    if (!this.talker || this.gate !== 'open') return;
    if (this.talker.squelch) this.talker.squelch.hear(captured);
    else this.hearing.frame(captured.samples);
  }

  private settle(delayMs: number, act: () => void): void {
    if (delayMs === 0) act();
    else this.settling = after(this.clock, delayMs, act);
  }

  /** A carrier has outlasted the deaf time. If one did last time too, only its length will tell a tail from an answer. */
  private trail(): void {
    const { tail } = this;
    this.trailsFrom = this.clock.now();
    if (!tail || (tail.ms > USUAL_TAIL_MS && tail.count < 2)) return;
    this.doubtMs = tail.ms + ALIKE_MS;
    this.gating = after(this.clock, this.doubtMs, () => this.admit());
  }

  private trailed(ms: number): void {
    const count = this.tail && alike(ms, this.tail.ms) ? this.tail.count + 1 : 1;
    this.tail = { ms, count };
    this.trailsFrom = undefined;
    if (count === 1) this.admit();
    else if (count === 2) this.hearing.echoed();
    this.doubtMs = 0;
  }

  /** What was held back is a talker after all, even one who has finished. */
  private admit(): void {
    if (this.doubtMs === 0) return;
    this.doubtMs = 0;
    this.review(true);
  }

  /** Counts a talker who follows our transmission. One carrier left out is enough to break a loop. */
  private closesLoop(): boolean {
    const { sent, round } = this;
    if (!sent) return false;
    this.sent = undefined;
    const gapMs = this.clock.now() - sent.until;
    // An echo of the whole transmission gains the same leads and tails each time round.
    const grewMs = sent.ms - round.sentMs;
    const isSteady = alike(grewMs, 0) || (grewMs > 0 && alike(grewMs, round.grewMs));
    const count = isSteady && alike(gapMs, round.gapMs) ? round.count + 1 : 1;
    this.round = { sentMs: sent.ms, grewMs, gapMs, count: count % LOOP_ROUNDS };
    return count === LOOP_ROUNDS;
  }

  private rise(): void {
    const { stuckMs } = this.timing;
    this.steady = true;
    if (stuckMs !== null) {
      this.sticking = after(this.clock, stuckMs, () => {
        this.isStuck = true;
        this.review();
        this.hearing.stuck(`the carrier has not dropped for ${stuckMs / 1000} s, and is ignored until it does`);
      });
    }
    this.review();
  }

  private drop(): void {
    const wasStuck = this.isStuck;
    if (this.trailsFrom !== undefined) this.trailed(this.clock.now() - this.trailsFrom);
    this.raw = this.steady = this.isLoop = this.isStuck = false;
    this.unit = undefined;
    this.settling?.cancel();
    this.sticking?.cancel();
    // Sound that came apart from its carrier may already be the next talker's.
    if (this.timing.earlyMs === 0) this.preRoll = [];
    this.review();
    if (wasStuck) this.hearing.stuck(null);
  }

  private review(hasCarrier = this.raw): void {
    const ignored = this.doubtMs > 0 || this.isLoop || this.isStuck;
    const heard = this.enabled && this.gate === 'open' && this.steady && !ignored;
    if (this.talker && !heard) {
      const { squelch } = this.talker;
      this.talker = undefined;
      squelch?.end();
      this.hearing.released();
    } else if (heard && hasCarrier && (!this.talker || this.talker.unit !== this.unit)) {
      this.isLoop = this.closesLoop();
      if (this.isLoop) return this.hearing.echoed();
      this.press();
    }
  }

  private press(): void {
    const { earlyMs, lagMs } = this.timing;
    const held = this.preRoll.splice(0);
    const from = this.roseAt - earlyMs;
    const idle = held.findLast(({ at }) => at < from)?.samples;
    const squelch =
      this.talker?.squelch ?? (lagMs === undefined ? undefined : new Squelch(lagMs, idle, this.hearing.frame));
    this.talker = { unit: this.unit, squelch };
    this.hearing.pressed(this.unit);
    for (const captured of held) if (captured.at >= from) this.pass(captured);
  }
}
