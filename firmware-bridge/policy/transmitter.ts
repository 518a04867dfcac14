import { after, type Alarm, type Clock } from '../../hal/clock.js';
import { FRAME_MS, FRAME_SAMPLES } from '../radio.js';

/** How long speech waits at the start and after running dry. It covers the difference between its clock and ours. */
const CUSHION_FRAMES = 3;
/** The backlog allowed beyond what the grant and the lead can cause. */
const BACKLOG_MS = 10_000;
/**
 * After a stall of the event loop, the frames that were missed are written at once: a sound card has used up that much
 * of what it held, and must have it back. After a longer stall than this, the beat starts afresh instead.
 */
const CATCH_UP_MS = 400;
/** An output that holds more is slower than our clock, and is left to drain. */
const OUTPUT_FULL_MS = 400;
const OUTPUT_STALL_MS = 1000;
const SILENCE = new Int16Array(FRAME_SAMPLES);

export interface TransmitTiming {
  /** How long the radio may take to grant a transmission. */
  grantMs: number;
  leadMs: number;
  tailMs: number;
  timeoutMs: number;
}

/** Where speech goes. */
export interface Output {
  /** The most that it may be written at once after a stall, if it cannot take as much as a sound card. */
  catchUpMs?: number;
  /**
   * How much it may be written before its time, if it keeps time itself. Speech that waits there, and not in our queue,
   * goes out no later, and goes on through a stall of the event loop.
   */
  aheadMs?: number;
  write(frame: Int16Array): void;
  /** How long until all that was written has been sent. */
  remainingMs(): number;
  discard(): void;
  /** It has stopped draining. */
  stalled(): void;
}

export interface Keying {
  key(): void;
  unkey(): void;
  cut(cause: string): void;
  overflowed(): void;
}

interface Transmission {
  queue: Int16Array[];
  granted: boolean;
  finishing: boolean;
  overflowed: boolean;
  /** Frames of silence still to send before speech may start or go on. */
  holdFrames: number;
  tailFrames: number;
  /** So many of the next beats have had their frames written already. */
  aheadFrames: number;
  stalledMs: number;
  timeout: Alarm;
  /** The wait for the grant, then the beat. */
  next: Alarm;
}

/** Keys, paces and unkeys. The lead, the tail and any gap are sent as silence, so the far end sees one steady stream. */
export class Transmitter {
  private current: Transmission | undefined;

  constructor(
    private readonly clock: Clock,
    private readonly timing: TransmitTiming,
    private readonly output: Output,
    private readonly keying: Keying,
  ) {}

  key(): void {
    const { grantMs, leadMs, tailMs, timeoutMs } = this.timing;
    if (this.current) {
      this.current.finishing = false;
      this.current.tailFrames = frames(tailMs);
      return;
    }
    this.current = {
      queue: [],
      granted: false,
      finishing: false,
      overflowed: false,
      holdFrames: Math.max(frames(leadMs), CUSHION_FRAMES),
      tailFrames: frames(tailMs),
      aheadFrames: 0,
      stalledMs: 0,
      timeout: after(this.clock, timeoutMs, () => this.cut(`the transmit time-out of ${timeoutMs / 1000} s ran out`)),
      next: after(this.clock, grantMs, () => this.cut(`no grant came within ${grantMs / 1000} s`)),
    };
    this.keying.key();
  }

  /** The radio is on the air: the lead starts. */
  granted(): void {
    const { current } = this;
    if (!current || current.granted) return;
    current.granted = true;
    current.next.cancel();
    this.beatAt(current, this.clock.now());
  }

  play(frame: Int16Array): void {
    const { current } = this;
    if (!current || current.finishing) return;
    if (current.queue.length < frames(this.timing.grantMs + this.timing.leadMs + BACKLOG_MS)) {
      current.queue.push(frame.slice());
    } else if (!current.overflowed) {
      current.overflowed = true;
      this.keying.overflowed();
    }
  }

  finish(): void {
    if (!this.current) return;
    this.current.finishing = true;
    if (!this.current.granted && this.current.queue.length === 0) this.unkey();
  }

  unkey(): void {
    const { current } = this;
    if (!current) return;
    this.current = undefined;
    current.timeout.cancel();
    current.next.cancel();
    this.keying.unkey();
    if (this.output.remainingMs() > 0) this.output.discard();
  }

  cut(cause: string): void {
    if (!this.current) return;
    this.unkey();
    this.keying.cut(cause);
  }

  private beatAt(current: Transmission, due: number): void {
    current.next = this.clock.at(due, () => {
      const now = this.clock.now();
      const isAfresh = now - due > (this.output.catchUpMs ?? CATCH_UP_MS);
      if (isAfresh) current.aheadFrames = 0;
      this.beatAt(current, (isAfresh ? now : due) + FRAME_MS);
      this.beat(current);
    });
  }

  private beat(current: Transmission): void {
    const remainingMs = this.output.remainingMs();
    const allWritten = current.finishing && current.queue.length === 0 && current.tailFrames === 0;
    if (allWritten && remainingMs <= 0) {
      this.unkey();
    } else if (allWritten || remainingMs - current.aheadFrames * FRAME_MS > OUTPUT_FULL_MS) {
      current.stalledMs += FRAME_MS;
      if (current.stalledMs > OUTPUT_STALL_MS) this.output.stalled();
    } else {
      current.stalledMs = 0;
      if (current.aheadFrames > 0) current.aheadFrames--;
      else this.output.write(nextFrame(current));
      for (; current.queue.length > 0 && current.aheadFrames < frames(this.output.aheadMs ?? 0); current.aheadFrames++)
        this.output.write(nextFrame(current));
    }
  }
}

function nextFrame(current: Transmission): Int16Array {
  if (current.queue.length > 0 && current.holdFrames === 0) return current.queue.shift() ?? SILENCE;
  current.holdFrames = Math.max(current.holdFrames - 1, current.queue.length === 0 ? CUSHION_FRAMES : 0);
  if (current.finishing && current.queue.length === 0) current.tailFrames--;
  return SILENCE;
}

function frames(ms: number): number {
  return Math.ceil(ms / FRAME_MS);
}
