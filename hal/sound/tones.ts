/** Mains hum and an engine's drone are strongest below this. Paging tones begin above it. */
const LOWEST_TONE_HZ = 245;
/** Signalling uses one tone or two, and a chime three. */
const MOST_TONES = 3;

/** Cosines of a whole turn in as many steps as the key. */
const turns = new Map<number, Float64Array>();

/**
 * The share of a sound's power, 0 to 1, that is in a few pure tones in the voice band. The number of samples must be a
 * power of two, and they should last about 60 ms, so that the harmonics of a buzz lie apart.
 */
export function tonalShare(samples: Int16Array, sampleRate: number): number {
  const powers = spectrum(samples);
  // The first two bins hold any DC offset.
  let total = 0;
  for (let bin = 2; bin < powers.length; bin++) total += powers[bin] ?? 0;
  const lowestBin = Math.round((LOWEST_TONE_HZ * samples.length) / sampleRate);
  let tonal = 0;
  for (let tone = 0; tone < MOST_TONES; tone++) {
    let peak = lowestBin;
    for (let bin = lowestBin; bin < powers.length; bin++) if ((powers[bin] ?? 0) > (powers[peak] ?? 0)) peak = bin;
    // The window spreads a tone over three bins.
    tonal += (powers[peak - 1] ?? 0) + (powers[peak] ?? 0) + (powers[peak + 1] ?? 0);
    powers.fill(0, peak - 1, peak + 2);
  }
  return total > 0 ? tonal / total : 0;
}

/** The power at each frequency, by a radix-2 Fourier transform under a Hann window. */
function spectrum(samples: Int16Array): Float64Array {
  const { length } = samples;
  const cosines = turns.get(length) ?? Float64Array.from(samples, (_, n) => Math.cos((2 * Math.PI * n) / length));
  turns.set(length, cosines);
  const real = new Float64Array(length);
  const imaginary = new Float64Array(length);
  for (let n = 0, reversed = 0; n < length; n++) {
    real[reversed] = (samples[n] ?? 0) * (1 - (cosines[n] ?? 0));
    let bit = length >> 1;
    for (; reversed & bit; bit >>= 1) reversed ^= bit;
    reversed |= bit;
  }
  for (let half = 1, step = length >> 1; half < length; half <<= 1, step >>= 1) {
    for (let k = 0; k < half; k++) {
      const cos = cosines[k * step] ?? 0;
      const minusSin = cosines[k * step + (length >> 2)] ?? 0;
      for (let a = k, b = k + half; a < length; a += 2 * half, b += 2 * half) {
        const re = (real[b] ?? 0) * cos - (imaginary[b] ?? 0) * minusSin;
        const im = (real[b] ?? 0) * minusSin + (imaginary[b] ?? 0) * cos;
        real[b] = (real[a] ?? 0) - re;
        imaginary[b] = (imaginary[a] ?? 0) - im;
        real[a] = (real[a] ?? 0) + re;
        imaginary[a] = (imaginary[a] ?? 0) + im;
      }
    }
  }
  for (let bin = 0; bin < length >> 1; bin++) real[bin] = (real[bin] ?? 0) ** 2 + (imaginary[bin] ?? 0) ** 2;
  return real.subarray(0, length >> 1);
}
