import { SAMPLE_RATE } from '../../../firmware-bridge/radio.js';
import { toneFrame } from '../../../firmware-bridge/tone.js';
import { levelDb } from '../../../hal/sound/level.js';

/** A swing must pass this level to count, so that silence has no pitch. */
const THRESHOLD = 1000;

/** The fading sound that conceals a late packet is further below the tone than this, and is not counted. */
const LEAST_DB = levelDb(toneFrame(0)) - 1;

/** Measures the length and pitch of a tone, as a frequency counter does. */
export class Meter {
  private samples = 0;
  private cycles = 0;
  private isHigh = false;

  hear(frame: Int16Array): void {
    if (levelDb(frame) < LEAST_DB) return;
    this.samples += frame.length;
    for (const sample of frame) {
      if (sample > THRESHOLD && !this.isHigh) this.cycles++;
      if (Math.abs(sample) > THRESHOLD) this.isHigh = sample > 0;
    }
  }

  get heardMs(): number {
    return (1000 * this.samples) / SAMPLE_RATE;
  }

  get hz(): number {
    return Math.round((1000 * this.cycles) / Math.max(this.heardMs, 1));
  }
}
