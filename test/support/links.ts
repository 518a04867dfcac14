// Links that delay, lose, repeat and reorder packets, and a judge of what gets through them.
import { dice } from '../simulation/random.js';
import { fromMuLaw, toMuLaw } from './handset.js';
import { inFrames, SENTENCES, spoken } from './spoken.js';

/** Each packet is delayed by itself, so packets overtake each other. `lateMs` is its delay beyond `leastMs`. */
export const LINKS = {
  clean: { leastMs: 0, lateMs: () => 0, lost: 0, repeated: 0 },
  'LTE-like': {
    leastMs: 30,
    lateMs: (random) => (random() < 0.01 ? 80 + 80 * random() : Math.min(-15 * Math.log(1 - random()), 80)),
    lost: 0.01,
    repeated: 0.005,
  },
  'satellite-like': { leastMs: 300, lateMs: (random) => 200 * random(), lost: 0.03, repeated: 0.005 },
};

/** Each call gives the delays after which one packet's copies arrive. */
export function fateOn({ leastMs, lateMs, lost, repeated }, seed) {
  const { below } = dice(seed);
  const random = () => below(2 ** 32) / 2 ** 32;
  return () =>
    Array.from({ length: random() < lost ? 0 : random() < repeated ? 2 : 1 }, () => leastMs + lateMs(random));
}

export const samplesOf = (payload) => [...payload].map(fromMuLaw);

let sentences;
/** Spoken sentences, each as frames of µ-law. */
export const spokenPayloads = () =>
  (sentences ??= SENTENCES.map((text) => inFrames(spoken(text)).map((frame) => Buffer.from([...frame].map(toMuLaw)))));

/** Above -50 dBFS. */
const isSound = (samples) => samples.reduce((sum, sample) => sum + sample ** 2, 0) / samples.length > 104 ** 2;

/**
 * `said` and `heard` are frames, each `{ samples, at }`. A frame counts as heard only if it is there sample for sample,
 * so a concealed one does not, and silence is not counted at all. It throws if one is heard twice or out of order.
 */
export function judge(said, heard) {
  const words = said.filter(({ samples }) => isSound(samples));
  const keys = words.map(({ samples }) => samples.join());
  const delaysMs = [];
  let next = 0;
  for (const { samples, at } of heard) {
    const key = samples.join();
    const index = keys.indexOf(key, next);
    if (index < 0 && keys.includes(key))
      throw new Error(`frame ${keys.indexOf(key)} was heard again, or after a later one`);
    if (index < 0) continue;
    delaysMs.push(at - words[index].at);
    next = index + 1;
  }
  return { count: words.length, share: delaysMs.length / words.length, delaysMs };
}

export const median = (values) => values.toSorted((a, b) => a - b)[values.length >> 1];
