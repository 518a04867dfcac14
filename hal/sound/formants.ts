/** Finds the resonances of a mouth in sound that has no clear pitch: a whisper, or a voice in heavy noise. */
import { SAMPLE_RATE } from '../audio.js';

/** Well inside what any radio passes, so that the edges of its filters are not taken for resonances. */
const BANDS_HZ = [400, 700, 1000, 1300, 1600, 1900, 2200, 2500];
const BAND_WIDTH_HZ = 300;
const STEP_HZ = 50;

/** Each band's share of a frame's power. */
export function spectrumOf(frame: Float32Array): number[] {
  const windowed = frame.map((sample, i) => sample * Math.sin((Math.PI * (i + 0.5)) / frame.length));
  const powers = BANDS_HZ.map((from) => {
    let power = Number.EPSILON;
    for (let hz = from; hz < from + BAND_WIDTH_HZ; hz += STEP_HZ) power += powerAt(windowed, hz);
    return power;
  });
  const total = sum(powers);
  return powers.map((power) => power / total);
}

/** How far some spectra, taken together, depart from an even slope, in dB. Noise has no peaks, whatever its slope. */
export function unevennessDb(spectra: number[][]): number {
  const octaves = centred(BANDS_HZ.map((from) => Math.log2(from + BAND_WIDTH_HZ / 2)));
  const levels = centred(BANDS_HZ.map((_, band) => 10 * Math.log10(sum(spectra.map((each) => each[band] ?? 0)))));
  const slope = sum(octaves.map((octave, band) => octave * (levels[band] ?? 0))) / sum(octaves.map((x) => x * x));
  return Math.sqrt(sum(levels.map((db, band) => (db - slope * (octaves[band] ?? 0)) ** 2)) / levels.length);
}

/** Goertzel's algorithm. */
function powerAt(samples: Float32Array, hz: number): number {
  const turn = 2 * Math.cos((2 * Math.PI * hz) / SAMPLE_RATE);
  let last = 0;
  let before = 0;
  for (let i = 0; i < samples.length; i++) {
    const next = (samples[i] ?? 0) + turn * last - before;
    before = last;
    last = next;
  }
  return last * last + before * before - turn * last * before;
}

const sum = (values: number[]): number => values.reduce((total, value) => total + value, 0);

function centred(values: number[]): number[] {
  const mean = sum(values) / values.length;
  return values.map((value) => value - mean);
}
