import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { levelDb } from '../../../hal/sound/level.js';
import { decodeG711, encodeG711 } from '../../../src/media/codecs/g711.js';
import { FIRE, fireKit } from '../../support/fire.js';
import { mixed, steadyNoise } from '../../support/noises.js';
import { needing } from '../../support/peers.js';
import { sdp } from '../../support/phone.js';
import { PCMU, PLAIN, talk } from '../../support/speech.js';
import { inFrames, SENTENCES, spoken } from '../../support/spoken.js';

needing(test, 'espeak-ng')("a phone's hiss frees the radio within 3 s, and its later words go on the air", async () => {
  const { sim, kit, ann, bob, cid, outcome } = await fireKit({
    sip: 'plain_clients = true',
    more: '[[radio]]\nname = "vhf"\ngroup = "fire"\ndriver = "emulated"',
  });
  for (const phone of [ann, bob, cid]) Object.assign(phone.media, phone === ann ? PLAIN : PCMU);
  const dial = { uri: FIRE, parts: [['application/sdp', sdp('mcptt', ann.media)]], headers: { 'Accept-Contact': [] } };
  await outcome(ann.dial(FIRE, dial));

  const vhf = kit.radio('vhf');
  const words = spoken(SENTENCES[0]);
  const line = encodeG711('PCMU', mixed([steadyNoise('hiss', -30, 50_000), 0], [words, 40_000]));
  const changes = [];
  for (const [n, payload] of inFrames(line).entries()) {
    await talk(sim, ann, 1, payload);
    if (vhf.keyed !== (changes.length % 2 === 1)) changes.push(20 * n);
  }

  const [, freedAt, keyedAt, endedAt] = changes;
  assert.is(changes.length, 4, changes.join());
  assert.ok(freedAt < 3000 && keyedAt >= 40_000 && endedAt < 41_000 + words.length / 8, changes.join());
  const said = decodeG711('PCMU', line.subarray(8 * 40_000, 8 * 40_000 + words.length));
  // Pauses may be shortened on the way, so only the frames that hold a voice are looked for.
  const voiced = inFrames(said)
    .filter((_, n) => levelDb(words.subarray(160 * n, 160 * n + 160)) > -30)
    .map(String);
  assert.ok(voiced.length > 80);
  assert.equal(
    vhf.sent.map(String).filter((frame) => voiced.includes(frame)),
    voiced,
  );
});

test.run();
