// `npm run fuzz [seed] [cases]`: more cases than `npm test` has, from any seed, and the growth of time with size.
import { fuzzParser } from './campaign.js';
import { growthOf, MOST_RATIO, shapesOf } from './growth.js';
import { dice } from './mutate.js';
import { PARSERS } from './parsers.js';
import { draft, REQUESTS } from './requests.js';
import { fuzzKits, kitInCall } from './whole-kit.js';

const [seed = Math.floor(Math.random() * 1e9), cases = 10_000] = process.argv.slice(2).map(Number);
if (!Number.isInteger(seed) || !(cases >= 1000)) {
  console.error('Usage: npm run fuzz [seed] [cases for each parser, at least 1000]');
  process.exit(2);
}

function fail(text) {
  console.log(`FAIL ${text}`);
  process.exitCode = 1;
}

async function report(name, campaign) {
  try {
    console.log(`${name}: ${JSON.stringify(await campaign())}`);
  } catch (error) {
    fail(`${name}: ${error.message}`);
  }
}

/** All the repeats, and a seeded choice of the runs, which are too many to try. */
async function growth({ name, samples, read, timed = read }) {
  const random = dice(seed);
  const all = samples.map(shapesOf);
  const runs = all.flatMap(({ runs }) => runs);
  const shapes = [
    ...all.flatMap(({ repeats }) => repeats),
    ...Array.from({ length: cases / 25 }, () => random.pick(runs)),
  ];
  const worst = { ms: 0, ratio: 0 };
  for (const shape of shapes) {
    const { largeMs, ratio } = await growthOf(timed, shape);
    if (ratio > MOST_RATIO) fail(`${name}: ${ratio.toFixed(0)} times, to ${largeMs} ms, on ${shape.name}`);
    worst.ms = Math.max(worst.ms, Math.round(largeMs));
    worst.ratio = Math.max(worst.ratio, Math.round(ratio));
  }
  return { shapes: shapes.length, worst };
}

/** The readers that lie behind the parsers. Each request gets IDs of its own, so that none is taken for a repeat. */
async function kitAsReader() {
  let fire = await kitInCall();
  let serial = 0;
  const samples = REQUESTS.map((request) => draft(fire.ann, request));
  async function read(input) {
    if (++serial % 20 === 0) fire = await kitInCall();
    const own = input.replace('z9hG4bK', `z9hG4bK${serial}-`).replace(/CSeq: \d+/, `CSeq: ${serial + 100}`);
    fire.sim.send(fire.ann.port, fire.kit.port, own);
    await fire.sim.run();
  }
  return { name: 'whole kit', samples, read };
}

console.log(`seed ${seed}`);
for (const parser of PARSERS) await report(parser.name, () => fuzzParser(parser, seed, cases));
await report('whole kit', () => fuzzKits(seed, cases / 100));

const quadratic = await growthOf((input) => / +$/.test(input), { make: (size) => `${' '.repeat(size / 2)}x` });
if (quadratic.ratio <= MOST_RATIO) fail(`a quadratic pattern went unnoticed: ${JSON.stringify(quadratic)}`);
for (const reader of [...PARSERS, await kitAsReader()]) await report(`growth of ${reader.name}`, () => growth(reader));
