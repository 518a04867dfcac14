/** Tells speech from noise and from silence, one 20 ms frame at a time and at any level. */
import { CAPTURE_SAMPLES as FRAME_SAMPLES, SAMPLE_RATE } from '../audio.js';
import { Biquad } from './biquad.js';
import { spectrumOf, unevennessDb } from './formants.js';
import { decibels } from './level.js';

/** Below this lie hum, a card's offset and the tones that open a squelch. */
const LOWEST_HZ = 300;
/** The sections of a sixth-order Butterworth filter. */
const SECTION_QS = [0.5176, Math.SQRT1_2, 1.9319];
const QUIET_DB = -68;
/** What is this far below the whole frame is only what the filter has left of a hum. */
const LEAK_DB = 30;
/** In samples. The longest is the period of a voice at 62 Hz, and any shorter period has a multiple in the range. */
const LAGS = { least: 32, most: 128 };
/** How like itself one period earlier a voice is, where 1 is the same. Noise stays below this. */
const VOICED = 0.55;
/** One frame of noise has a less uneven spectrum than this. */
const SHAPED_DB = 5;
const STEADY_DB = 6;

export interface Sound {
  /**
   * `voiced` has a pitch, as a vowel or a tone does. `shaped` has none, but has the resonances of a mouth. A hiss, a
   * click and a consonant such as "f" are `noise`.
   */
  kind: 'quiet' | 'noise' | 'shaped' | 'voiced';
  /** The level of the speech band, in dBFS. */
  db: number;
  /** It fills both halves of the frame. */
  isSteady: boolean;
  /** Empty if it is quiet. */
  spectrum: number[];
}

export function isSpeech({ kind }: Sound): boolean {
  return kind === 'voiced' || kind === 'shaped';
}

export class Ear {
  private readonly sections = SECTION_QS.map((q) => new Biquad('high', LOWEST_HZ, SAMPLE_RATE, q));
  /** The last frame, after as much of the one before as the longest lag reaches. */
  private readonly recent = new Float32Array(LAGS.most + FRAME_SAMPLES);

  hear(frame: Int16Array): Sound {
    const band = new Float32Array(frame);
    const mean = band.reduce((sum, sample) => sum + sample, 0) / band.length;
    const wholeDb = decibels(powerOf(band) - mean * mean);
    for (const section of this.sections) section.run(band, band);
    this.recent.copyWithin(0, FRAME_SAMPLES).set(band, LAGS.most);
    const db = decibels(powerOf(band));
    if (db < Math.max(QUIET_DB, wholeDb - LEAK_DB)) return { kind: 'quiet', db, isSteady: false, spectrum: [] };
    const half = FRAME_SAMPLES / 2;
    const stepDb = decibels(powerOf(band.subarray(half))) - decibels(powerOf(band.subarray(0, half)));
    const spectrum = spectrumOf(band);
    const kind =
      periodicity(this.recent) >= VOICED ? 'voiced' : unevennessDb([spectrum]) >= SHAPED_DB ? 'shaped' : 'noise';
    return { kind, db, isSteady: Math.abs(stepDb) <= STEADY_DB, spectrum };
  }
}

function powerOf(samples: Float32Array): number {
  return productOf(samples, 0, 0) / samples.length;
}

/** The sum, from the sample at `from` on, of each sample times the one that came `lag` before it. */
function productOf(samples: Float32Array, from: number, lag: number): number {
  let sum = 0;
  for (let i = from; i < samples.length; i++) sum += (samples[i] ?? 0) * (samples[i - lag] ?? 0);
  return sum;
}

/** How like the last frame of `samples` is to the sound one period before it, at the period that fits best. */
function periodicity(samples: Float32Array): number {
  const flat = flattened(samples);
  const own = productOf(flat, LAGS.most, 0);
  let earlier = productOf(flat.subarray(0, -LAGS.least), LAGS.most - LAGS.least, 0);
  let best = 0;
  for (let lag = LAGS.least; lag <= LAGS.most; lag++) {
    best = Math.max(best, (2 * productOf(flat, LAGS.most, lag)) / (own + earlier));
    earlier += (flat[LAGS.most - lag - 1] ?? 0) ** 2 - (flat[flat.length - lag - 1] ?? 0) ** 2;
  }
  return best;
}

/** Takes the tilt out of a spectrum. A radio's de-emphasis leaves a rumble that would often seem periodic by chance. */
function flattened(samples: Float32Array): Float32Array {
  const tilt = productOf(samples, 1, 1) / productOf(samples, 0, 0);
  const flat = new Float32Array(samples.length);
  for (let i = 1; i < samples.length; i++) flat[i] = (samples[i] ?? 0) - tilt * (samples[i - 1] ?? 0);
  return flat;
}
