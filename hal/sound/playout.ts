/**
 * Turns the packets of one burst into one frame every 20 ms, for RTP and USRP alike.
 *
 * Each frame has a deadline, at which it is played or else concealed. The deadlines lie as far behind the quickest packets
 * as the link's jitter needs, and at least SLACK_MS. On a link that has been steady, a frame does not wait for its deadline,
 * so there the buffer adds no delay.
 *
 * A frame is given up only once a later one has been played. Until then it is taken however late it comes, and the delay
 * that this adds is won back by leaving out frames in pauses.
 */
import { CAPTURE_MS as FRAME_MS, CAPTURE_SAMPLES as FRAME_SAMPLES, SAMPLES_PER_MS } from '../audio.js';
import type { Alarm, Clock } from '../clock.js';
import { Concealment } from './concealment.js';
import type { Jitter } from './jitter.js';
import { levelDb } from './level.js';
import { Pauses } from './pauses.js';
import { type Numbered, Timeline } from './timeline.js';

/** Enough for two packets that have changed places. */
const SLACK_MS = 30;
/** On a steady link, a frame that comes up to this much early draws the clock forward. */
const EARLY_MS = 10;
/** After a longer stall of our own, the clock starts afresh instead of catching up in a burst. */
const CATCH_UP_MS = 400;
/** How much longer the last frame of a burst is waited for, if we know that it was sent. Nothing is held up behind it. */
const LAST_FRAME_PATIENCE = 100 / FRAME_MS;
/** 20 s. What comes beyond that is a flood, not speech. */
const MOST_FRAMES = 1000;

export interface Packet<Coded> extends Numbered {
  /** The sender says that speech starts here, after a silence. */
  marker: boolean;
  /** Samples at 8 kHz, of any length; or coded frames of 20 ms, which can only be decoded in order. */
  sound: Int16Array | Coded[];
}

export interface Played<Coded> {
  /** Counts frames since the start, by the sender's clock. */
  index: number;
  samples: Int16Array;
  /** The coded frame that the samples are from. Null if that was lost, and undefined if the sound came as samples. */
  coded?: Coded | null;
}

export interface PlayoutOutput<Coded> {
  /** Null is a frame that was lost. Undefined if there is no decoder: the frame is then silent, but never left out. */
  decode?(coded: Coded | null): Int16Array | undefined;
  play(frame: Played<Coded>): void;
}

type Slot<Coded> = { samples: Int16Array; filled: number } | { coded: Coded; filled: number };

export class Playout<Coded = never> {
  private readonly timeline: Timeline;
  private readonly concealment = new Concealment();
  private readonly pauses = new Pauses();
  private readonly slots = new Map<number, Slot<Coded>>();
  /** The index of the next frame, and its deadline. Undefined before the first packet. */
  private next = 0;
  private deadline: number | undefined;
  private newest = -Infinity;
  private lastPlayed = -Infinity;
  private isConcealing = false;
  private isCoded = false;
  private isStopped = false;
  private alarm: Alarm | undefined;
  private awaited: { index: number; patience: number; done: () => void } | undefined;

  constructor(
    private readonly clock: Clock,
    private readonly jitter: Jitter,
    private readonly output: PlayoutOutput<Coded>,
  ) {
    this.timeline = new Timeline(jitter.bounds.mostMs);
  }

  /** Takes a packet, and gives the index of its first frame. Nothing is played until `run`. */
  take(packet: Packet<Coded>): number | undefined {
    const { jitter } = this;
    const { sound } = packet;
    const samples = sound instanceof Int16Array ? sound.length : sound.length * FRAME_SAMPLES;
    if (samples === 0 || this.newest - this.next > MOST_FRAMES) return undefined;
    const place = this.timeline.place(packet, samples, this.next * FRAME_SAMPLES);
    if (!place) return undefined;

    const transit = packet.at - place.position / SAMPLES_PER_MS;
    // Some senders stop their clock in a silence, which would look like jitter.
    if (place.isJump || (packet.marker && transit - jitter.quickest > jitter.wantedMs)) jitter.restart();
    jitter.note(transit);
    this.deadline ??= Math.max(packet.at + jitter.wantedMs, this.clock.now() + SLACK_MS);

    const first = Math.floor(place.position / FRAME_SAMPLES);
    if (sound instanceof Int16Array) this.storeSamples(sound, place.position);
    else for (const [n, coded] of sound.entries()) this.slotAt(first + n, () => ({ coded, filled: FRAME_SAMPLES }));
    return first;
  }

  /** Plays what has come and is due. It conceals nothing, since after a stall more packets may be waiting to be read. */
  run(): void {
    const now = this.clock.now();
    // A frame that is alone has only just come, and is not merely next in a backlog.
    const earlyMs = this.newest === this.next ? EARLY_MS : 0;
    if (this.deadline !== undefined && this.isNextWhole && now >= this.dueAt - earlyMs) {
      if (this.isSteady) this.deadline = Math.min(this.deadline, now + SLACK_MS);
      if (now >= this.dueAt) this.beat();
    }
    this.schedule();
  }

  /**
   * The talker has finished. `done` runs when all that they said has been played, or is overdue. `end` is the timestamp at
   * which their sound ends, if they have told it.
   */
  whenPlayed(done: () => void, end?: Pick<Numbered, 'timestamp' | 'ticksPerSample'>): void {
    const { jitter, newest } = this;
    if (this.deadline === undefined) return done();
    const told = Math.ceil(((end && this.timeline.positionOf(end)) ?? NaN) / FRAME_SAMPLES) - 1;
    // Frames may still be on their way, but no more than the link's jitter accounts for.
    const sentByNow = Math.floor(
      Math.min((this.clock.now() - jitter.quickest) / FRAME_MS, newest + jitter.wantedMs / FRAME_MS),
    );
    const isToldLikely = told >= newest && told <= newest + Math.max(jitter.bounds.mostMs, SLACK_MS) / FRAME_MS;
    const index = isToldLikely ? told : this.isSteady ? newest : Math.max(newest, sentByNow);
    this.awaited = { index, patience: isToldLikely ? LAST_FRAME_PATIENCE : 0, done };
    this.checkAwaited();
  }

  /** What is still held is played at once, unless it is to be dropped. */
  stop(dropsRest = false): void {
    this.isStopped = true;
    this.alarm?.cancel();
    this.awaited = undefined;
    if (dropsRest) return;
    for (const index of [...this.slots.keys()].sort((a, b) => a - b)) {
      if (index === this.lastPlayed + 2) this.output.play(this.conceal(index - 1));
      this.next = index;
      this.output.play(this.takeNext().frame);
    }
  }

  private get isSteady(): boolean {
    const { jitter } = this;
    return jitter.wantedMs <= SLACK_MS && jitter.bounds.leastMs === 0 && !jitter.hadLoss;
  }

  private get isNextWhole(): boolean {
    return (this.slots.get(this.next)?.filled ?? 0) >= FRAME_SAMPLES;
  }

  private get dueAt(): number {
    return (this.deadline ?? Infinity) - (this.isSteady && this.isNextWhole ? SLACK_MS : 0);
  }

  /** How long the quickest packets have until their deadline. */
  private get heldMs(): number {
    return (this.deadline ?? Infinity) - this.jitter.quickest - this.next * FRAME_MS;
  }

  private storeSamples(samples: Int16Array, position: number): void {
    for (let from = 0; from < samples.length;) {
      const index = Math.floor((position + from) / FRAME_SAMPLES);
      const offset = position + from - index * FRAME_SAMPLES;
      const part = samples.subarray(from, from + FRAME_SAMPLES - offset);
      const slot = this.slotAt(index, () => ({ samples: new Int16Array(FRAME_SAMPLES), filled: 0 }));
      if (slot && 'samples' in slot) {
        slot.samples.set(part, offset);
        slot.filled += part.length;
      }
      from += part.length;
    }
  }

  /** Undefined if it is too late for that frame. */
  private slotAt(index: number, create: () => Slot<Coded>): Slot<Coded> | undefined {
    if (index <= this.lastPlayed) return undefined;
    const slot = this.slots.get(index) ?? create();
    this.slots.set(index, slot);
    this.next = Math.min(this.next, index);
    this.newest = Math.max(this.newest, index);
    return slot;
  }

  private schedule(): void {
    this.alarm?.cancel();
    if (this.isStopped || this.deadline === undefined) return;
    this.alarm = this.clock.at(this.dueAt, () => {
      this.beat();
      this.schedule();
    });
  }

  private beat(): void {
    const now = this.clock.now();
    const deadline = this.deadline === undefined || now - this.deadline > CATCH_UP_MS ? now : this.deadline;
    this.deadline = deadline;
    const frame = this.chooseFrame();
    this.deadline = deadline + FRAME_MS;
    this.output.play(frame);
    this.checkAwaited();
  }

  private chooseFrame(): Played<Coded> {
    const { jitter, pauses, slots } = this;
    // The buffer grows where there is a gap already.
    const isInGap = this.isConcealing || pauses.isPaused || !slots.has(this.next);
    if (!this.isSteady && isInGap && this.heldMs < jitter.wantedMs) return this.conceal(this.next - 1);
    for (;;) {
      const { frame, isSpare } = this.takeNext();
      const isLate = this.heldMs >= Math.max(jitter.wantedMs, SLACK_MS - EARLY_MS);
      if (!isSpare || !isLate || this.next > this.newest) return frame;
    }
  }

  /** A spare frame is one that nobody would miss. */
  private takeNext(): { frame: Played<Coded>; isSpare: boolean } {
    const { pauses, slots } = this;
    const index = this.next++;
    const slot = slots.get(index);
    if (!slot) {
      if (slots.size > 0 && !pauses.isPaused) this.jitter.noteLoss();
      return { frame: this.conceal(index), isSpare: pauses.isPaused };
    }
    slots.delete(index);
    this.lastPlayed = index;
    this.isConcealing = false;
    this.isCoded = 'coded' in slot;
    const samples = 'coded' in slot ? this.output.decode?.(slot.coded) : slot.samples;
    if (samples) this.concealment.heard(samples);
    pauses.hear(samples ? levelDb(samples) : 0);
    const frame = {
      index,
      samples: samples ?? new Int16Array(FRAME_SAMPLES),
      coded: 'coded' in slot ? slot.coded : undefined,
    };
    return { frame, isSpare: !!samples && pauses.isPaused };
  }

  private conceal(index: number): Played<Coded> {
    this.isConcealing = true;
    this.pauses.hearNothing();
    if (this.isCoded)
      return { index, samples: this.output.decode?.(null) ?? new Int16Array(FRAME_SAMPLES), coded: null };
    const following = this.slots.get(index + 1);
    const sample = following && 'samples' in following ? following.samples[0] : undefined;
    return { index, samples: this.concealment.conceal(FRAME_SAMPLES, sample) };
  }

  private checkAwaited(): void {
    const { awaited } = this;
    if (!awaited || (this.lastPlayed < awaited.index && this.next <= awaited.index + awaited.patience)) return;
    this.awaited = undefined;
    awaited.done();
  }
}
