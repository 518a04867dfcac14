import { CEILING } from '../../hal/sound/gain.js';

const FULL_SCALE = 32_768;
const FLOOR_DB = -60;
const BAR_WIDTH = 30;

/** The peak level of some sound. */
export class Meter {
  private peak: number | null = null;

  add(samples: Int16Array): void {
    this.peak = samples.reduce((peak, sample) => Math.max(peak, Math.abs(sample)), this.peak ?? 0);
  }

  /** Shows the peak since the last call, as it is after `gainDb`. Clipping is what happened before that. */
  take(gainDb: number): string {
    const { peak } = this;
    this.peak = null;
    if (peak === null) return 'no sound is arriving';
    const db = Math.round(
      20 * Math.log10(Math.min(peak * 10 ** (gainDb / 20), gainDb === 0 ? FULL_SCALE : CEILING) / FULL_SCALE),
    );
    const bar = '#'.repeat(Math.round(BAR_WIDTH * Math.max(1 - db / FLOOR_DB, 0))).padEnd(BAR_WIDTH, '.');
    return `${bar} ${db < FLOOR_DB ? 'silent' : `${db} dBFS`}${peak >= FULL_SCALE - 1 ? ', clipping' : ''}`;
  }
}
