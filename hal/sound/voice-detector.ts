import { decibels } from './level.js';

/** Sound is judged in blocks of this length, whatever the length of a packet. */
const BLOCK_MS = 10;
/** A click of 20 ms touches three blocks at most. */
const OPEN_MS = 40;
const HANG_MS = 600;

/** Speech stands this far above the noise floor. */
const MARGIN_DB = 9;
const LOWEST_FLOOR_DB = -51;
/** Telephone speech averages about -26 dBFS. The floor stops well short of it, so a held tone never becomes noise. */
const HIGHEST_FLOOR_DB = -42;
const FLOOR_RISE_DB_PER_BLOCK = 0.05;
const FLOOR_FALL_DB_PER_BLOCK = 1;

/** Tells from its energy whether a phone's user is talking. Its time is the samples it hears: feed it silence in a gap. */
export class VoiceDetector {
  private readonly blockSamples: number;
  private count = 0;
  private sum = 0;
  private squares = 0;
  /** Starts high, so that a line that is noisy from the start does not take the floor while we adapt. */
  private floorDb = HIGHEST_FLOOR_DB;
  private loudMs = 0;
  private remainingMs = 0;

  constructor(sampleRate: number) {
    this.blockSamples = Math.round((sampleRate * BLOCK_MS) / 1000);
  }

  /** Whether the user is talking after these samples. */
  hear(samples: Int16Array): boolean {
    for (let i = 0; i < samples.length; i++) {
      const sample = samples[i] ?? 0;
      this.sum += sample;
      this.squares += sample * sample;
      if (++this.count === this.blockSamples) this.endBlock();
    }
    return this.remainingMs > 0;
  }

  /** The phone has stopped sending. That ends its talk; what we have learnt of its noise stays. */
  pause(): void {
    this.count = this.sum = this.squares = this.loudMs = this.remainingMs = 0;
  }

  private endBlock(): void {
    // The variance, because a DC offset is not sound.
    const blockDb = decibels(this.squares / this.count - (this.sum / this.count) ** 2);
    this.count = this.sum = this.squares = 0;

    this.loudMs = blockDb > this.floorDb + MARGIN_DB ? this.loudMs + BLOCK_MS : 0;
    this.remainingMs = this.loudMs >= OPEN_MS ? HANG_MS : Math.max(this.remainingMs - BLOCK_MS, 0);

    const lowest = Math.max(this.floorDb - FLOOR_FALL_DB_PER_BLOCK, LOWEST_FLOOR_DB);
    const highest = Math.min(this.floorDb + FLOOR_RISE_DB_PER_BLOCK, HIGHEST_FLOOR_DB);
    this.floorDb = Math.min(Math.max(blockDb, lowest), highest);
  }
}
