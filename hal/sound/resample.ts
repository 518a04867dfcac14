// Both directions share one Kaiser-windowed low-pass at 16 kHz: flat to 3.4 kHz, over 60 dB down from 4 kHz, 3.5 ms late.

const DELAY_SAMPLES = 56;
const CUTOFF = 3700 / 16000;
const KAISER_BETA = 6.4;

/** The modified Bessel function of order zero, by its series. */
function bessel(x: number): number {
  let sum = 1;
  for (let k = 1, term = 1; term > 1e-12; k++) {
    term *= (x / (2 * k)) ** 2;
    sum += term;
  }
  return sum;
}

const LOW_PASS = Float64Array.from({ length: 2 * DELAY_SAMPLES + 1 }, (_, index) => {
  const n = index - DELAY_SAMPLES;
  const ideal = n === 0 ? 2 * CUTOFF : Math.sin(2 * Math.PI * CUTOFF * n) / (Math.PI * n);
  return (ideal * bessel(KAISER_BETA * Math.sqrt(1 - (n / DELAY_SAMPLES) ** 2))) / bessel(KAISER_BETA);
});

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
