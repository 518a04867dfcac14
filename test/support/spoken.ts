// Spoken sentences, from espeak-ng. A test that uses them is `needing` it.
import { execFileSync } from 'node:child_process';

export const SENTENCES = [
  'Engine one to command, we have smoke on the second floor.',
  'Copy that. Ladder two is on the way, three minutes out.',
  'All units, evacuate the building. Say again, evacuate.',
  'Medic three, we need a stretcher at the north stairs.',
];

const ESPEAK_HZ = 22_050;
const HALF_TAPS = 48;

/** A sentence at 8 kHz, in whole frames, with no silence at either end. `db` is its RMS level in dBFS. */
export function spoken(text, { db = -22, voice = 'en' } = {}) {
  const wav = execFileSync('espeak-ng', ['--stdout', '-v', voice, text]).subarray(44);
  const wide = Array.from({ length: wav.length >> 1 }, (_, n) => wav.readInt16LE(2 * n));
  const loud = (sample) => Math.abs(sample) > 100;
  const [first, last] = [wide.findIndex(loud), wide.findLastIndex(loud)];
  const step = ESPEAK_HZ / 8000;
  const narrow = Array.from({ length: 160 * Math.ceil((last - first) / step / 160) }, (_, n) => {
    const centre = first + n * step;
    let sum = 0;
    for (let at = Math.ceil(centre - HALF_TAPS); at <= centre + HALF_TAPS; at++) {
      const x = ((at - centre) * 2 * Math.PI * 3600) / ESPEAK_HZ;
      sum += (wide[at] ?? 0) * (x ? Math.sin(x) / x : 1) * (1 + Math.cos(((at - centre) * Math.PI) / HALF_TAPS));
    }
    return sum;
  });
  const rms = Math.sqrt(narrow.reduce((sum, sample) => sum + sample ** 2, 0) / narrow.length);
  const gain = (32_768 * 10 ** (db / 20)) / rms;
  return Int16Array.from(narrow, (sample) => Math.max(-32_768, Math.min(32_767, Math.round(sample * gain))));
}

/** Samples in frames of 20 ms. */
export const inFrames = (samples) =>
  Array.from({ length: Math.floor(samples.length / 160) }, (_, n) => samples.slice(160 * n, 160 * n + 160));
