import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { EmulatedRadio } from '../../../firmware-bridge/emulated.js';
import { toneFrame } from '../../../firmware-bridge/tone.js';
import { EmulatedClock } from '../../../hal/emulated/clock.js';
import { FIRE, fireKit } from '../../support/fire.js';
import { muLawTone } from '../../support/handset.js';
import { burst, PCMU, talk } from '../../support/speech.js';

async function withParrots(...names) {
  const more = names.map((name) => `[[radio]]\nname = "${name}"\ngroup = "fire"\ndriver = "emulated"\nparrot = true\n`);
  const fire = await fireKit({ more: more.join('') });
  Object.assign(fire.ann.media, PCMU);
  await fire.outcome(fire.ann.dial(FIRE));
  return fire;
}

test('a parrot says each burst back as a talker', async () => {
  const { sim, ann } = await withParrots('polly');
  for (let round = 0; round < 6; round++) {
    const words = Array.from({ length: 20 }, (_, n) => muLawTone(400 + 50 * (n + round)));
    ann.handset.press();
    await sim.run(10);
    for (const payload of words) await talk(sim, ann, 1, payload);
    ann.handset.release();
    await sim.run(3000);
    assert.equal(
      ann.handset.audio.splice(0).map(({ payload }) => [...payload]),
      words.map((payload) => [...payload]),
    );
    const floor = ann.handset.floor.splice(0);
    assert.equal(
      [floor.find(({ kind }) => kind === 'taken').party, floor.at(-1).kind],
      ['sip:polly@iwf.example', 'idle'],
    );
  }
});

test('a parrot does not answer another', async () => {
  const { sim, kit, ann } = await withParrots('polly', 'lory');
  await burst(sim, ann, 20);
  await sim.run(20_000);
  assert.ok([20, 40].includes(ann.handset.audio.length), `${ann.handset.audio.length} frames`);
  assert.is(kit.group('fire').call.talker, null);
});

test('a parrot does not bring back a call that the operator has released', async () => {
  const { sim, kit, ann } = await withParrots('polly');
  await burst(sim, ann, 20);
  await kit.command('release', { group: 'fire' });
  await sim.run(3000);
  assert.equal([ann.got('INVITE'), ann.handset.audio], [[], []]);
});

test('parrots on two kits say at most 30 s each time, and fall quiet', () => {
  const clock = new EmulatedClock();
  const radios = [0, 1].map(() => new EmulatedRadio(clock, { parrot: true }));
  const bursts = [];
  for (const [from, to] of [radios, radios.toReversed()]) {
    from.start(
      ({ type }) => (type === 'pressed' ? (bursts.push(0), to.key()) : to.finish()),
      (frame) => (bursts[bursts.length - 1]++, to.play(frame)),
    );
  }
  radios[0].key();
  for (let n = 0; n < 2000; n++) radios[0].play(toneFrame(n));
  radios[0].finish();
  clock.advance(600_000);
  assert.equal(bursts, Array(8).fill(1500));
});

test.run();
