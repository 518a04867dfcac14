// The steady noises that a phone sends when nobody speaks, at 8 kHz. One seed always gives the same samples.

const RATE = 8000;
const sine = (hz, n, phase = 0) => Math.sin((2 * Math.PI * hz * n) / RATE + phase);

/** Filters of one pole, for one stream each. */
function below(hz) {
  let level = 0;
  return (sample) => (level += (sample - level) * (1 - Math.exp((-2 * Math.PI * hz) / RATE)));
}
function above(hz) {
  const low = below(hz);
  return (sample) => sample - low(sample);
}
const through =
  (source, ...filters) =>
  (n) =>
    filters.reduce((sample, filter) => filter(sample), source(n));

/** The first `count` harmonics of `hz`, each weaker than the one before. */
const harmonics = (hz, count) => (n) => {
  let sum = 0;
  for (let k = 1; k <= count; k++) sum += sine(k * hz, n, k * k) / k;
  return sum;
};
/** The same, for a pitch that repeats exactly every 100 ms. */
function repeating(hz, count) {
  const wave = harmonics(hz, count);
  const cycle = Array.from({ length: 800 }, (_, n) => wave(n));
  return (n) => cycle[n % 800];
}

/** Each is given a source of white noise, and gives the sample at each index in turn. */
export const NOISES = {
  hiss: (white) => white,
  'pink noise': (white) => {
    const octaves = [20, 80, 320, 1280, 5120].map((hz) => [below(hz), hz ** -0.5]);
    return through(white, (sample) => octaves.reduce((sum, [low, gain]) => sum + gain * low(sample), 0));
  },
  rumble: (white) => through(white, below(120), below(120)),
  "rumble in a telephone's band": (white) => through(white, below(150), below(150), above(300), above(300), above(300)),
  'a throbbing engine': (white) => {
    const [firing, exhaust] = [repeating(30, 12), through(white, below(200))];
    return (n) => (firing(n) + 6 * exhaust(n)) * (1 + 0.3 * sine(3.3, n));
  },
  'mains hum': () => repeating(50, 5),
  'mains buzz': () => repeating(60, 50),
};

const clipped = (sample) => Math.max(-32_768, Math.min(32_767, Math.round(sample)));

/** `db` is the RMS level in dBFS. */
export function steadyNoise(kind, db, ms, seed = 1) {
  const uniform = () => (seed = (seed * 48_271) % 0x7fffffff) / 0x7fffffff - 0.5;
  const source = NOISES[kind](() => uniform() + uniform() + uniform());
  const samples = new Float64Array(8 * ms).map((_, n) => source(n));
  const rms = Math.sqrt(samples.reduce((sum, sample) => sum + sample ** 2, 0) / samples.length);
  const gain = (32_768 * 10 ** (db / 20)) / rms;
  return new Int16Array(samples.map((sample) => clipped(sample * gain)));
}

/** Adds up sounds, each given as `[samples, startMs]`. */
export function mixed(...sounds) {
  const sum = new Int16Array(Math.max(...sounds.map(([samples, startMs]) => 8 * startMs + samples.length)));
  for (const [samples, startMs] of sounds)
    samples.forEach((sample, n) => (sum[8 * startMs + n] = clipped(sum[8 * startMs + n] + sample)));
  return sum;
}
