/** 1 dB below full scale, which leaves room for the overshoot of a codec or a resampler. */
export const CEILING = 29_204;
/** How much of its gain the limiter gives back with each frame: 25 dB a second. */
const RECOVERY = 10 ** (0.5 / 20);

/**
 * Gain with a limiter, which turns a loud passage down as a whole and so never flattens a peak. It looks ahead only
 * within the frame that it is given, and adds no delay.
 */
export class Gain {
  private readonly wanted: number;
  private factor: number;

  constructor(db: number) {
    this.factor = this.wanted = 10 ** (db / 20);
  }

  /** At 0 dB this is the very frame that it was given, which it never changes. */
  apply(frame: Int16Array): Int16Array {
    const { wanted, factor: from } = this;
    if (wanted === 1) return frame;
    const peak = frame.reduce((most, sample) => Math.max(most, Math.abs(sample)), 0);
    const to = (this.factor = Math.min(wanted, from * RECOVERY, CEILING / peak));
    // The change is spread over the frame, or over as much of it as comes before the first sample that is too loud.
    const tooLoud = frame.findIndex((sample) => Math.abs(sample) * from > CEILING);
    const steps = tooLoud < 0 ? frame.length : tooLoud + 1;
    return frame.map((sample, i) => Math.round(sample * (from + (to - from) * Math.min((i + 1) / steps, 1))));
  }
}
