export const SILENCE_DB = -100;

/** A mean square of 16-bit samples, in dBFS. */
export function decibels(power: number): number {
  return power > 0 ? Math.max(10 * Math.log10(power / 32768 ** 2), SILENCE_DB) : SILENCE_DB;
}

/** The RMS level in dBFS: 0 for a full-scale square wave, -3 for a full-scale sine, -100 for silence. */
export function levelDb(samples: Int16Array): number {
  let squares = 0;
  for (let i = 0; i < samples.length; i++) squares += (samples[i] ?? 0) ** 2;
  return decibels(squares / Math.max(samples.length, 1));
}
