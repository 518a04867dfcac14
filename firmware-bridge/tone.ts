import { FRAME_SAMPLES, SAMPLE_RATE } from './radio.js';

export const TONE_HZ = 1000;
export const TONE_PEAK_DB = -12;
/** A quarter of full scale. */
const AMPLITUDE = 8192;

/** One frame of a test tone. Successive frames join without a click. */
export function toneFrame(index: number): Int16Array {
  return Int16Array.from({ length: FRAME_SAMPLES }, (_, sample) =>
    Math.round(AMPLITUDE * Math.sin((2 * Math.PI * TONE_HZ * (index * FRAME_SAMPLES + sample)) / SAMPLE_RATE)),
  );
}
