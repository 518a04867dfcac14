// A radio's gains, and the levels in its view.
import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { ALL, USRP } from '../../radio/bench.js';
import { FIRE, fireKit } from '../../support/fire.js';
import { fromMuLaw } from '../../support/handset.js';
import { onAir } from '../../support/on-air.js';
import { concat, rmsDb, tone } from '../../support/sounds.js';
import { burst, PCMU, TONE } from '../../support/speech.js';

const TONE_DB = rmsDb([...TONE].map(fromMuLaw));
const sounding = (samples) => samples.slice(samples.findIndex(Boolean), samples.findLastIndex(Boolean));
const isNear = (db, wanted) => assert.ok(Math.abs(db - wanted) < 0.3, `${db} dBFS, and not ${wanted}`);

for (const [label, kind] of Object.entries(ALL)) {
  test(`each gain changes the level by as much as it says (${label})`, async () => {
    const { sim, receive, heard, aired, ann } = await onAir(kind, 'receive_gain = 18\ntransmit_gain = -6');
    await receive([[tone(1000, -40), true]]);
    isNear(rmsDb(sounding(await heard())), -22);
    await burst(sim, ann, 50);
    await sim.run(2000);
    isNear(rmsDb(sounding(aired())), TONE_DB - 6);
  });
}

test('a shout is turned down and not flattened, and the gain comes back after it', async () => {
  const { receive, heard } = await onAir(USRP, 'receive_gain = 20');
  await receive([[concat(tone(210, -40, 500), tone(390, -6, 500), tone(1400, -40, 500)), true]]);
  const samples = await heard();
  const shout = samples.slice(8 * 220, 8 * 600);
  const peak = Math.max(...shout.map(Math.abs));
  assert.ok(peak > 27_000 && Math.max(...samples.map(Math.abs)) < 30_000, `a peak of ${peak}`);
  // A sine's peak is 3 dB above its level, and a clipped one's is less.
  isNear(20 * Math.log10(peak / 32_768) - rmsDb(shout), 3);
  isNear(rmsDb(samples.slice(-1600)), -20);
});

async function emulated(keys = '') {
  const fire = await fireKit({ more: `[[radio]]\nname = "r"\ngroup = "fire"\ndriver = "emulated"\n${keys}` });
  Object.assign(fire.ann.media, PCMU);
  await fire.outcome(fire.ann.dial(FIRE));
  return { ...fire, radio: fire.kit.radio('r') };
}

test('an emulated radio has its gains too, and its view shows the levels after them', async () => {
  const { sim, kit, ann, radio } = await emulated('receive_gain = -10\ntransmit_gain = 40');
  const view = () => kit.kit.operator.status().radios[0];
  const idle = { name: 'r', available: true, keyed: false, receiving: false };
  radio.act('press');
  await sim.run(500);
  isNear(rmsDb(ann.handset.audio.flatMap(({ payload }) => [...payload].map(fromMuLaw))), -25);
  assert.equal(view(), { ...idle, receiving: true, receiveLevelDb: -25 });
  radio.act('release');
  let sending;
  sim.at(sim.now + 300, () => (sending = view()));
  await burst(sim, ann, 25);
  await sim.run(500);
  isNear(rmsDb(concat(...radio.sent)), -4);
  assert.equal(sending, { ...idle, keyed: true, transmitLevelDb: -4, speechLevelDb: -25 });
  assert.equal(view(), { ...idle, speechLevelDb: -25 });
});

test('watchers hear of a changing level once a second, nothing is saved for it, and an idle radio is quiet', async () => {
  const { sim, kit, receive, heard, ann, outcome } = await onAir(USRP);
  await outcome(ann.dial(FIRE));
  const told = [];
  kit.kit.operator.watch(({ groups }) => groups.length === 0 && told.push(kit.kit.operator.radio('r').receiveLevelDb));
  const saved = new Set();
  const look = () => saved.add(JSON.stringify([...kit.disk.records].filter(([key]) => !key.startsWith('clock'))));
  for (const ms of [500, 2500, 4500]) sim.at(sim.now + ms, look);
  await receive([[concat(...Array.from({ length: 49 }, (_, n) => tone(100, -60 + n))), true]]);
  await heard();
  await sim.run(10_000);
  assert.equal([told.map((db) => Math.round(db / 10)), saved.size], [[-6, -5, -4, -3, -2], 1]);
});

test.run();
