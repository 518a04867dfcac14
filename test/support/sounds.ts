// Sounds that a radio makes besides speech. Levels are RMS, in dBFS.

export const silence = (ms) => new Int16Array(8 * ms);
export const concat = (...sounds) => Int16Array.from(sounds.flatMap((sound) => [...sound]));
export const mixed = (a, b) => a.map((sample, n) => sample + (b[n] ?? 0));
export const rmsDb = (samples) =>
  10 * Math.log10([...samples].reduce((sum, sample) => sum + (sample / 32_768) ** 2, 0) / samples.length);

function atLevel(samples, db) {
  const gain = 10 ** ((db - rmsDb(samples)) / 20);
  return Int16Array.from(samples, (sample) => Math.max(-32_768, Math.min(32_767, Math.round(sample * gain))));
}

export const tone = (ms, db, hz = 700) =>
  atLevel(
    Array.from({ length: 8 * ms }, (_, n) => Math.sin((2 * Math.PI * hz * n) / 8000)),
    db,
  );

/** White or, as `dull` nears 1, with the slope that a receiver's de-emphasis gives it. */
export function noise(ms, db, { seed = 1, dull = 0 } = {}) {
  let [state, last] = [seed, 0];
  const next = () => (state = (Math.imul(state, 1_664_525) + 1_013_904_223) >>> 0) / 2 ** 32 - 0.5;
  return atLevel(
    Array.from({ length: 8 * ms }, () => (last = dull * last + next())),
    db,
  );
}

/** A click that rings and dies away. */
export const click = (ringMs = 3) =>
  Int16Array.from({ length: 80 * ringMs }, (_, n) => 20_000 * Math.exp(-n / (8 * ringMs)) * Math.cos(0.7 * n));
