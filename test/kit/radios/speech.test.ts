import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { fireKit } from '../../support/fire.js';
import { fromMuLaw } from '../../support/handset.js';
import { burst, heard, inCall, isTone, PCMU, talk } from '../../support/speech.js';

const radios = (...names) =>
  names.map((name) => `[[radio]]\nname = "${name}"\ngroup = "fire"\ndriver = "emulated"\n`).join('');

test('a radio gets every frame in order, however the packets are cut, shuffled or repeated', async () => {
  const { sim, kit, ann } = await inCall({ media: { ann: PCMU, bob: PCMU, cid: PCMU }, more: radios('vhf') });
  const vhf = kit.radio('vhf');
  const bytes = Buffer.from(Array.from({ length: 1440 }, (_, n) => n % 120));
  const packets = Array.from({ length: 6 }, (_, n) => ann.handset.next(0, bytes.subarray(240 * n, 240 * n + 240)));
  ann.handset.press();
  await sim.run();
  for (const n of [0, 2, 1, 1, 3, 5, 4]) ann.handset.speak(packets[n]);
  ann.handset.release();
  await sim.run(300);
  assert.equal([vhf.sent.flatMap((frame) => [...frame]).slice(0, 1440), vhf.keyed], [[...bytes].map(fromMuLaw), false]);
});

test("a radio's first words wait for the call that they start, and leave at their own pace", async () => {
  const { sim, kit, ann, bob, cid } = await fireKit({ more: radios('vhf') });
  for (const phone of [ann, bob, cid]) Object.assign(phone, { answerWith: 180, media: { ...phone.media, ...PCMU } });
  kit.radio('vhf').act('press');
  await sim.run(1010);
  kit.radio('vhf').act('release');
  await sim.run(2000);
  ann.pickUp();
  await sim.run(200);
  bob.pickUp();
  await sim.run(2000);
  for (const { handset } of [ann, bob]) {
    assert.equal([handset.audio.length, handset.audio.at(-1).at - handset.audio[0].at], [50, 980]);
    assert.ok(handset.audio.every(({ payload }) => isTone([...payload].map(fromMuLaw))));
    assert.equal(
      [handset.floor[0].party, handset.floor[1].at >= handset.audio.at(-1).at],
      ['sip:vhf@iwf.example', true],
    );
  }
});

test('a burst that nobody answers frees its radio after ten seconds', async () => {
  const { sim, kit, ann, bob, cid } = await fireKit({ more: radios('vhf') });
  for (const phone of [ann, bob, cid]) phone.answerWith = 180;
  kit.radio('vhf').act('press');
  await sim.run(500);
  kit.radio('vhf').act('release');
  await sim.run(9600);
  assert.is(kit.group('fire').call.talker, null);
});

test('a pre-empted radio is cut off at once, and is keyed only when its carrier drops', async () => {
  const media = { ann: PCMU, bob: PCMU, cid: PCMU };
  const { sim, kit, ann, bob, outcome } = await inCall({ media, more: radios('vhf') });
  const vhf = kit.radio('vhf');
  vhf.act('press');
  await sim.run(110);
  await outcome(ann.reinvite({ 'emergency-ind': true }));
  ann.handset.press();
  await sim.run(10);
  bob.handset.audio.length = 0;
  const sent = await talk(sim, ann, 10);
  assert.equal([heard(bob), vhf.keyed], [sent, false]);
  vhf.act('release');
  await talk(sim, ann, 10);
  assert.equal([vhf.keyed, vhf.sent.length], [true, 10]);
});

test('T2 frees the floor of a radio that never lets go, and the next burst works both ways', async () => {
  const { sim, kit, ann } = await inCall({ media: { ann: PCMU, bob: PCMU, cid: PCMU }, more: radios('vhf') });
  const vhf = kit.radio('vhf');
  vhf.act('press');
  await sim.run(35_010);
  assert.equal([kit.group('fire').call.talker, ann.handset.audio.splice(0).length], [null, 1500]);
  vhf.act('release');
  await burst(sim, ann, 5);
  vhf.act('press');
  await sim.run(110);
  assert.equal([vhf.sent.length, ann.handset.audio.length], [5, 5]);
});

test('a radio talker who follows while the last is still being played out has a T2 of their own', async () => {
  const { sim, kit, ann, bob, cid } = await fireKit({ more: radios('vhf') });
  for (const phone of [ann, bob, cid]) Object.assign(phone, { answerWith: 180, media: { ...phone.media, ...PCMU } });
  const vhf = kit.radio('vhf');
  vhf.act('press');
  await sim.run(2000);
  for (const phone of [ann, bob, cid]) phone.pickUp();
  await sim.run(18_010);
  vhf.act('release');
  await sim.run(1000);
  vhf.act('press');
  await sim.run(20_010);
  vhf.act('release');
  await sim.run(2000);
  assert.equal([ann.handset.audio.length, kit.events('floor/revoked')], [2000, []]);
});

test("the wait for a first listener does not count towards a radio's T2", async () => {
  const { sim, kit, ann, bob, cid } = await fireKit({ more: radios('vhf') });
  for (const phone of [ann, bob, cid]) Object.assign(phone, { answerWith: 180, media: { ...phone.media, ...PCMU } });
  kit.radio('vhf').act('press');
  await sim.run(8000);
  for (const phone of [ann, bob, cid]) phone.pickUp();
  await sim.run(17_010);
  kit.radio('vhf').act('release');
  await sim.run(9000);
  assert.equal([ann.handset.audio.length, kit.events('floor/revoked')], [1250, []]);
});

test('two radios in merged groups hear each other', async () => {
  const more = `[[group]]\nuri = "sip:a@iwf.example"\n[[group]]\nuri = "sip:b@iwf.example"\n`;
  const { sim, kit } = await fireKit({
    more: more + radios('vhf').replace('fire', 'a') + radios('uhf').replace('fire', 'b'),
  });
  await kit.command('merge', { name: 'patch', groups: ['a', 'b'] });
  for (const [from, to] of [
    ['vhf', 'uhf'],
    ['uhf', 'vhf'],
  ].map((names) => names.map((name) => kit.radio(name)))) {
    from.act('press');
    await sim.run(210);
    assert.equal([from.keyed, to.keyed], [false, true]);
    from.act('release');
    assert.equal([to.sent.length, to.keyed], [10, false]);
  }
});

test("a merge or a split loses none of a radio's speech that is still to be heard", async () => {
  const { sim, kit, ann, bob, cid } = await fireKit({ more: `[[group]]\nuri = "sip:b@iwf.example"\n${radios('vhf')}` });
  for (const phone of [ann, bob, cid]) Object.assign(phone, { answerWith: 180, media: { ...phone.media, ...PCMU } });
  kit.radio('vhf').act('press');
  await sim.run(2010);
  kit.radio('vhf').act('release');
  for (const phone of [ann, bob, cid]) phone.pickUp();
  await sim.run(500);
  await kit.command('merge', { name: 'patch', groups: ['fire', 'b'] });
  assert.is(kit.group('patch').call.talker, 'sip:vhf@iwf.example');
  await kit.command('split', { group: 'patch' });
  await sim.run(2500);
  assert.equal([ann.handset.audio.length, kit.group('fire').call.talker], [100, null]);
});

test.run();
