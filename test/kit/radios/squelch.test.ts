// What a client hears of the noise around a radio's carrier.
import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { ALL, CARDED, LINES } from '../../radio/bench.js';
import { FIRE, fireKit } from '../../support/fire.js';
import { onAir } from '../../support/on-air.js';
import { needing } from '../../support/peers.js';
import { concat, noise, rmsDb, silence, tone } from '../../support/sounds.js';
import { PCMU } from '../../support/speech.js';
import { SENTENCES, spoken } from '../../support/spoken.js';

const TURN = 2 * Math.cos((2 * Math.PI * 700) / 8000);

/** How many ms of the talker's tone and of noise there are. A tone's every sample follows from the two before it. */
function tally(samples) {
  const count = { tone: 0, noise: 0 };
  for (let at = 0; at + 40 <= samples.length; at += 40) {
    const block = samples.slice(at, at + 40);
    const errors = block.slice(2).map((sample, n) => sample - TURN * block[n + 1] + block[n]);
    if (rmsDb(block) > -50) count[rmsDb(errors) < rmsDb(block) - 15 ? 'tone' : 'noise'] += 5;
  }
  return count;
}

async function inCall(kind, keys) {
  const scene = await onAir(kind, keys);
  await scene.outcome(scene.ann.dial(FIRE));
  return scene;
}

for (const [label, kind] of Object.entries(CARDED)) {
  test(`at most 60 ms of a squelch crash is heard, and all of the speech, whatever the card's lag (${label})`, async () => {
    const { receive, heard } = await inCall(kind);
    for (const lagMs of [0, 25, 50, 80]) {
      for (const [db, dull, ms] of [
        [-12, 0, 600],
        [-22, 0.8, 600],
        [-35, 0, 600],
        [-15, 0, 60],
      ]) {
        const crash = noise(40 + ms, db, { dull, seed: lagMs });
        await receive([[concat(tone(500, -20), crash.subarray(0, 320)), true], [crash.subarray(320)]], lagMs);
        const got = tally(await heard());
        assert.ok(got.noise <= 60 && got.tone >= 480, `${JSON.stringify(got)} with ${[lagMs, db, dull, ms]}`);
      }
    }
  });

  test(`the noise before a carrier and in a fade is not heard (${label})`, async () => {
    const { receive, heard, kit } = await inCall(kind);
    for (const lagMs of [0, 70]) {
      const [words, hiss] = [[tone(400, -20), true], (ms) => [noise(ms, -14, { seed: ms })]];
      await receive([hiss(500), words, hiss(160), words, hiss(40), words, hiss(500)], lagMs);
      const got = tally(await heard());
      assert.ok(got.noise <= 60 && got.tone >= 1120, `${JSON.stringify(got)} with ${lagMs}`);
    }
    assert.is(kit.events('floor/taken').length, 2);
  });
}

needing(test, 'espeak-ng')('a last word that reaches the kit after the carrier has dropped is whole', async () => {
  const { receive, heard } = await inCall(LINES.gpio);
  const audible = (samples) => [...samples].filter((sample) => Math.abs(sample) > 50).length;
  for (const text of [...SENTENCES, 'six', 'back off', 'go']) {
    for (const after of [silence(500), noise(500, -12)]) {
      const words = spoken(text);
      await receive([[words, true], [after]], 80);
      const lostMs = (audible(words) - audible(await heard())) / 8;
      // The frame that the word shares with the crash may go either way.
      assert.ok(Math.abs(lostMs) <= 20, `${lostMs} ms of "${text}"`);
    }
  }
});

for (const [label, kind] of Object.entries(ALL)) {
  test(`tail_trim takes off a crash that comes with the carrier (${label})`, async () => {
    for (const [keys, least, most] of [
      ['', 180, 220],
      ['tail_trim = "220ms"', 0, 0],
    ]) {
      const { receive, heard } = await inCall(kind, keys);
      await receive([[concat(tone(1000, -20), noise(200, -12)), true], [noise(400, -12)]]);
      const got = tally(await heard());
      assert.ok(got.noise >= least && got.noise <= most && got.tone >= 940, `${JSON.stringify(got)} with ${keys}`);
    }
  });
}

test('tail_trim takes the crash before a fade, and none of the speech', async () => {
  const { receive, heard } = await inCall(LINES.gpio, 'tail_trim = "300ms"');
  const crash = noise(100, -12);
  await receive([[concat(tone(600, -20), crash), true], [crash], [concat(tone(600, -20), silence(320)), true]]);
  const got = tally(await heard());
  assert.ok(got.noise <= 20 && got.tone >= 1160, JSON.stringify(got));
});

test("tail_trim shortens an emulated radio's burst", async () => {
  const more = '[[radio]]\nname = "r"\ngroup = "fire"\ndriver = "emulated"\ntail_trim = "200ms"';
  const { sim, kit, ann, outcome } = await fireKit({ more });
  Object.assign(ann.media, PCMU);
  await outcome(ann.dial(FIRE));
  kit.radio('r').act('press');
  await sim.run(1010);
  kit.radio('r').act('release');
  await sim.run(500);
  assert.is(ann.handset.audio.length, 40);
});

test.run();
