// All share one Kaiser-windowed low-pass: flat to 3.4 kHz, over 60 dB down from 4 kHz, 3.5 ms late.

export const RESAMPLING_DELAY_MS = 3.5;
const CUTOFF_HZ = 3700;
const KAISER_BETA = 6.4;

/** The modified Bessel function of order zero, by its series. */
function bessel(x: number): number {
  let sum = 1;
  for (let k = 1, term = 1; term > 1e-12; k++) {
    term *= (x * x) / (4 * k * k);
    sum += term;
  }
  return sum;
}

/** The filter for samples at `rate`, newest first, for an output that lies `offset` of a sample after the newest. */
function lowPass(rate: number, offset = 0): Float64Array {
  const half = (RESAMPLING_DELAY_MS * rate) / 1000;
  const cutoff = CUTOFF_HZ / rate;
  const peak = bessel(KAISER_BETA);
  const taps = new Float64Array(Math.floor(2 * half) + 1);
  for (let index = 0; index + offset <= 2 * half; index++) {
    const n = index + offset - half;
    const ideal = n === 0 ? 2 * cutoff : Math.sin(2 * Math.PI * cutoff * n) / (Math.PI * n);
    taps[index] = (ideal * bessel(KAISER_BETA * Math.sqrt(1 - (n / half) * (n / half)))) / peak;
  }
  return taps;
}

const LOW_PASS = lowPass(16000);

// Upsampling puts a zero between samples: each output meets only every other tap, and needs twice the gain.
const phase = (parity: number) => LOW_PASS.filter((_, index) => index % 2 === parity).map((tap) => 2 * tap);
const EVEN_TAPS = phase(0);
const ODD_TAPS = phase(1);

/** The latest samples. Each is stored twice, so that they can always be read in one run, newest first. */
class DelayLine {
  private readonly samples: Float64Array;
  private newest = 0;

  constructor(private readonly length: number) {
    this.samples = new Float64Array(2 * length);
  }

  push(sample: number): void {
    this.newest = (this.newest || this.length) - 1;
    this.samples[this.newest] = this.samples[this.newest + this.length] = sample;
  }

  clear(): void {
    this.samples.fill(0);
  }

  filter(taps: Float64Array): number {
    const { samples, newest } = this;
    let sum = 0;
    for (let i = 0; i < taps.length; i++) sum += (taps[i] ?? 0) * (samples[newest + i] ?? 0);
    return Math.max(-32768, Math.min(32767, Math.round(sum)));
  }
}

/** 8 to 16 kHz, for one stream. */
export class Upsampler {
  private readonly line = new DelayLine(EVEN_TAPS.length);

  process(samples: Int16Array): Int16Array {
    const output = new Int16Array(2 * samples.length);
    for (let i = 0; i < samples.length; i++) {
      this.line.push(samples[i] ?? 0);
      output[2 * i] = this.line.filter(EVEN_TAPS);
      output[2 * i + 1] = this.line.filter(ODD_TAPS);
    }
    return output;
  }
}

/** 16 to 8 kHz, for one stream, in pieces of any length. */
export class Downsampler {
  private readonly line = new DelayLine(LOW_PASS.length);
  private keepNext = true;

  process(samples: Int16Array): Int16Array {
    const output = new Int16Array((samples.length + (this.keepNext ? 1 : 0)) >> 1);
    for (let i = 0; i < samples.length; i++) {
      this.line.push(samples[i] ?? 0);
      if (this.keepNext) output[i >> 1] = this.line.filter(LOW_PASS);
      this.keepNext = !this.keepNext;
    }
    return output;
  }
}

/** Enough for an exact filter at every usual rate. At an odd one, each output takes the nearest of these. */
const MOST_PHASES = 441;

const greatestDivisor = (a: number, b: number): number => (b === 0 ? a : greatestDivisor(b, a % b));

/** Between 8 kHz and any higher rate, either way, for one stream, in pieces of any length. */
export class Resampler {
  /** A filter for each place between two inputs at which an output can lie. */
  private readonly phases: Float64Array[];
  private readonly line: DelayLine;
  /** How far the next output lies after the next input. Inputs are `toHz` apart in this measure, and outputs `fromHz`. */
  private ahead = 0;

  constructor(
    private readonly fromHz: number,
    private readonly toHz: number,
  ) {
    const length = Math.min(toHz / greatestDivisor(fromHz, toHz), MOST_PHASES);
    this.phases = Array.from({ length }, (_, index) => lowPass(fromHz, index / length));
    this.line = new DelayLine(this.phases[0]?.length ?? 0);
  }

  process(samples: Int16Array): Int16Array {
    const { fromHz, toHz, phases, line } = this;
    let { ahead } = this;
    const output = new Int16Array(Math.max(Math.ceil((samples.length * toHz - ahead) / fromHz), 0));
    for (let i = 0, made = 0; i < samples.length; i++, ahead -= toHz) {
      line.push(samples[i] ?? 0);
      for (; ahead < toHz; ahead += fromHz)
        output[made++] = line.filter(phases[Math.floor((ahead * phases.length) / toHz)] ?? LOW_PASS);
    }
    this.ahead = ahead;
    return output;
  }

  /** Forgets the sound that is still in the filter. */
  reset(): void {
    this.line.clear();
  }
}
