import {
  type Audio,
  type Capture,
  CAPTURE_MS,
  CAPTURE_SAMPLES,
  type CaptureListener,
  type Playback,
  SAMPLES_PER_MS,
} from '../audio.js';
import type { Alarm, Clock } from '../clock.js';
import type { Holder } from '../device.js';
import { messageOf } from '../log.js';
import { Pcm } from './pcm.js';
import { BUFFER_MS } from './pcm-setup.js';
import { poll } from './poll.js';

/** A poll reads the frames of the time since the last, and so many more. That bounds a device with no clock of its own. */
const SPARE_READS = 4;
/**
 * Silence before a sound lets its writer be late. Silence after it pushes the end through: the filter holds some back,
 * and a card that runs dry drops what is on its way over USB.
 */
const SILENCE = new Int16Array(80 * SAMPLES_PER_MS);
/** The silence after is written bit by bit, to keep this much in the card. If the writer was only late, the gap is short. */
const LOW_WATER = 40 * SAMPLES_PER_MS;
/** After a stall the writer is late too, and catches up this soon. Meanwhile the card may run half as low. */
const CATCHING_UP_MS = 40;
/** A writer that comes back this soon was stalled, and brings what it owes. More silence would only lengthen the gap. */
const RESUME_MS = 400;
const IDLE_MS = 100;

export class LinuxAudio implements Audio {
  constructor(private readonly clock: Clock) {}

  async capture(device: string, listener: CaptureListener): Promise<Capture> {
    const pcm = await Pcm.open(device, 'capture');
    let frame = new Int16Array(CAPTURE_SAMPLES);
    let filled = 0;
    let polledAt = this.clock.now();
    const close = (): void => (polling.cancel(), pcm.close());
    const polling = poll(this.clock, () => {
      const now = this.clock.now();
      const mostReads = SPARE_READS + Math.floor(Math.min(now - polledAt, BUFFER_MS) / CAPTURE_MS);
      polledAt = now;
      for (let reads = 0; reads < mostReads && pcm.open; reads++) {
        try {
          pcm.start();
          filled += pcm.read(frame.subarray(filled));
        } catch (error) {
          close();
          listener.lost(messageOf(error));
        }
        if (filled < CAPTURE_SAMPLES) return;
        listener.frame(frame);
        [frame, filled] = [new Int16Array(CAPTURE_SAMPLES), 0];
      }
    });
    return { close };
  }

  async playback(device: string, holder: Holder): Promise<Playback> {
    return new PcmPlayback(await Pcm.open(device, 'playback'), holder, this.clock);
  }
}

type Output = Pick<Pcm, 'lag' | 'stopped' | 'start' | 'write' | 'delay' | 'drop' | 'close'>;

export class PcmPlayback implements Playback {
  /** What the card has had no room for. */
  private queue: Int16Array[] = [];
  /** How much silence has been written since the last sound. */
  private trailing = SILENCE.length;
  private soundAt = -Infinity;
  private stalledAt = -Infinity;
  private failure: string | null = null;
  private open = true;
  private readonly polling: Alarm;

  constructor(
    private readonly pcm: Output,
    holder: Holder,
    private readonly clock: Clock,
  ) {
    let polledAt = clock.now();
    this.polling = poll(clock, () => {
      const now = clock.now();
      if (now - polledAt > CATCHING_UP_MS) this.stalledAt = now;
      polledAt = now;
      this.attempt(() => this.feed());
      if (this.failure === null) return;
      this.close();
      holder.lost(this.failure);
    });
  }

  write(samples: Int16Array): void {
    this.attempt(() => {
      if (samples.length > 0) this.queue.push(samples.slice());
      this.feed();
    });
  }

  remainingMs(): number {
    const queued = this.queue.reduce((sum, { length }) => sum + length, 0);
    const inCard = this.attempt(() => this.pcm.delay() - (queued > 0 ? 0 : this.trailing)) ?? 0;
    return (queued + Math.max(inCard, 0)) / SAMPLES_PER_MS;
  }

  discard(): void {
    this.queue = [];
    this.trailing = SILENCE.length;
    this.attempt(() => this.pcm.drop());
  }

  close(): void {
    this.open = false;
    this.queue = [];
    this.polling.cancel();
    this.pcm.close();
  }

  private feed(): void {
    const { pcm, queue } = this;
    // Asking also finds a card that has run dry, or has gone while idle.
    const delay = pcm.delay();
    if (queue.length === 0) return this.pad(delay);
    const now = this.clock.now();
    const isResuming = this.trailing < SILENCE.length && now - this.soundAt < RESUME_MS;
    this.soundAt = now;
    // The filter's lag is silence too.
    let fed = pcm.stopped && !isResuming && pcm.write(SILENCE.subarray(pcm.lag)) > 0;
    for (let next = queue[0]; next; next = queue[0]) {
      const taken = pcm.write(next);
      if (taken > 0) [fed, this.trailing] = [true, 0];
      if (taken < next.length) {
        queue[0] = next.subarray(taken);
        break;
      }
      queue.shift();
    }
    // After an underrun in this very call the card is empty, and would refuse to start.
    if (fed) pcm.start();
  }

  private pad(delay: number): void {
    const { pcm, trailing } = this;
    const now = this.clock.now();
    const lowWater = now - this.stalledAt < CATCHING_UP_MS ? LOW_WATER / 2 : LOW_WATER;
    if (delay >= lowWater || pcm.stopped) return;
    if (trailing < SILENCE.length) this.trailing += pcm.write(SILENCE.subarray(trailing, trailing + lowWater - delay));
    // A device with no clock never runs dry, and ALSA's `file` plugin holds its last second back until it is stopped.
    else if (delay <= pcm.lag && now - this.soundAt > IDLE_MS) pcm.drop();
  }

  /** A failure is told at the next poll, so that the holder is never called from inside its own call. */
  private attempt<T>(act: () => T): T | undefined {
    try {
      return this.open && this.failure === null ? act() : undefined;
    } catch (error) {
      this.failure = messageOf(error);
      return undefined;
    }
  }
}
