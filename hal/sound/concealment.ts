/** Stands in for lost frames of 8 kHz speech: the last pitch period is repeated, and fades to silence. */

/** In samples: voices from 400 Hz down to 67 Hz. */
const SHORTEST_PERIOD = 20;
const LONGEST_PERIOD = 120;
/** The latest samples, which a period must predict. */
const MATCHED = 160;
/** 60 ms. A sound that is held for longer turns into a buzz. */
const FADE_SAMPLES = 480;
/** The end of a stand-in bends towards the sound that follows it, so that they join without a click. */
const JOIN_SAMPLES = 16;

export class Concealment {
  private before: Int16Array | undefined;
  private last: Int16Array | undefined;
  private period: Int16Array | undefined;
  private concealed = 0;

  heard(frame: Int16Array): void {
    this.before = this.last;
    this.last = frame;
    this.period = undefined;
    this.concealed = 0;
  }

  /** `following` is the first sample of the next frame, if that has come. */
  conceal(length: number, following?: number): Int16Array {
    const frame = new Int16Array(length);
    if (this.last && this.concealed < FADE_SAMPLES) {
      const period = (this.period ??= lastPeriodOf(Int16Array.of(...(this.before ?? []), ...this.last)));
      for (let i = 0; i < length; i++, this.concealed++)
        frame[i] = (period[this.concealed % period.length] ?? 0) * Math.max(1 - this.concealed / FADE_SAMPLES, 0);
    }
    if (following === undefined) return frame;
    for (let i = 1; i <= JOIN_SAMPLES; i++) {
      const at = length - 1 - JOIN_SAMPLES + i;
      const share = i / (JOIN_SAMPLES + 1);
      frame[at] = (frame[at] ?? 0) * (1 - share) + following * share;
    }
    return frame;
  }
}

/** Finds the lag at which the latest samples best repeat earlier ones. */
function lastPeriodOf(samples: Int16Array): Int16Array {
  const from = Math.max(samples.length - MATCHED, LONGEST_PERIOD);
  let best = { lag: LONGEST_PERIOD, likeness: 0 };
  for (let lag = SHORTEST_PERIOD; lag <= LONGEST_PERIOD; lag++) {
    let product = 0;
    let energy = 1;
    for (let i = from; i < samples.length; i++) {
      const earlier = samples[i - lag] ?? 0;
      product += earlier * (samples[i] ?? 0);
      energy += earlier * earlier;
    }
    const likeness = product / Math.sqrt(energy);
    if (likeness > best.likeness) best = { lag, likeness };
  }
  return samples.subarray(-best.lag);
}
