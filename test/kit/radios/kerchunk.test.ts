// Which carriers on an idle group ring its members' phones.
import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { decodeG711, encodeG711 } from '../../../src/media/codecs/g711.js';
import { ALL, LINES, TETRA, USRP } from '../../radio/bench.js';
import { FIRE } from '../../support/fire.js';
import { fromMuLaw } from '../../support/handset.js';
import { onAir } from '../../support/on-air.js';
import { needing } from '../../support/peers.js';
import { click, concat, mixed, noise, silence, tone } from '../../support/sounds.js';
import { talk } from '../../support/speech.js';
import { spoken } from '../../support/spoken.js';

const KERCHUNKS = {
  silent: [[silence(100), true]],
  'half a second': [[silence(500), true]],
  click: [[mixed(silence(200), concat(silence(15), click())), true]],
  'ringing click': [[mixed(noise(300, -55), concat(silence(33), click(8))), true]],
  thump: [[concat(silence(30), new Int16Array(40).fill(15_000), silence(165)), true]],
  crash: [[concat(silence(100), noise(100, -12)), true], [noise(400, -12)]],
  unsquelched: [[noise(400, -15, { dull: 0.8 })], [noise(300, -45), true], [noise(400, -15, { dull: 0.8 })]],
  'CTCSS and an offset': [[mixed(tone(400, -30, 123), new Int16Array(3200).fill(300)), true]],
};

const audible = (samples, least) => [...samples].filter((sample) => Math.abs(sample) > least).length;

for (const [label, kind] of Object.entries(ALL)) {
  test(`a kerchunk invites nobody, and the talker after it is heard (${label})`, async () => {
    const { receive, heard, ann } = await onAir(kind);
    for (const [name, parts] of Object.entries(KERCHUNKS)) {
      await receive(parts);
      assert.equal([name, await heard(), ann.got('INVITE')], [name, [], []]);
    }
    await receive([[tone(100, -20), true]]);
    assert.is(audible(await heard(), 0), audible(tone(100, -20), 0));
  });

  test(`a carrier that is held open in silence is a call (${label})`, async () => {
    const { receive, ann } = await onAir(kind);
    await receive([[silence(1000), true]]);
    assert.is(ann.got('INVITE').length, 1);
  });
}

for (const [label, kind] of Object.entries({ gpio: LINES.gpio, 'tetra-pei': TETRA, usrp: USRP })) {
  needing(test, 'espeak-ng')(`one short, quiet or whispered word starts a call, and is whole (${label})`, async () => {
    for (const voice of ['en', 'en+f3', 'en+whisper']) {
      for (const [text, db] of [
        ['no', -22],
        ['six', -55],
        ['go', -50],
        ['stop', -40],
      ]) {
        const { receive, heard } = await onAir(kind);
        const word = spoken(text, { db, voice });
        await receive([[concat(silence(100), word, silence(40)), true]]);
        const [said, got] = [audible(decodeG711('PCMU', encodeG711('PCMU', word)), 0), audible(await heard(), 0)];
        assert.is(got, said, `${got} of ${said} samples of "${text}" by ${voice}`);
      }
    }
  });
}

needing(test, 'espeak-ng')('a word in heavy noise starts a call', async () => {
  for (const text of ['help', 'yes', 'go']) {
    const { receive, ann } = await onAir(LINES.gpio);
    await receive([[mixed(noise(600, -25, { dull: 0.5 }), concat(silence(60), spoken(text))), true]]);
    assert.is(ann.got('INVITE').length, 1, text);
  }
});

test('the call starts within 60 ms of the first sound, and the silence before that does not delay it', async () => {
  const { sim, receive, heard, ann } = await onAir(USRP);
  const startsAt = sim.now + 600;
  let invitations;
  sim.at(startsAt + 60, () => (invitations = ann.got('INVITE').length));
  await receive([[concat(silence(600), tone(1000, -20)), true]]);
  const first = ann.handset.audio.find(({ payload }) => payload.some((byte) => fromMuLaw(byte) > 1000));
  assert.ok(invitations === 1 && first.at - startsAt <= 80, `heard after ${first.at - startsAt} ms`);
  assert.is(audible(await heard(), 0), audible(tone(1000, -20), 0));
});

for (const [when, atMs] of Object.entries({ before: 0, during: 330, 'just after': 450 })) {
  for (const [label, kind, raise] of [
    ['a button', LINES.gpio, (radio) => radio.button(true)],
    ['a TETRA alarm', TETRA, (radio) => radio.terminal.status(7001)],
  ]) {
    test(`${label} ${when} a short silent carrier is an emergency call`, async () => {
      const { sim, receive, heard, radio, ann } = await onAir(kind);
      sim.at(sim.now + atMs, () => raise(radio));
      await receive([[silence(300)], [silence(100), true]]);
      await heard();
      assert.is(ann.got('INVITE')[0].info('emergency-ind'), 'true');
      assert.ok(ann.handset.floor.some(({ party }) => party?.startsWith('sip:r@')));
    });
  }
}

test('a carrier is a call if the emergency that came with it was refused', async () => {
  const { sim, kit, receive, radio, ann } = await onAir(LINES.gpio);
  const member = '{ uri = "sip:r@iwf.example", may_start_emergency = false }';
  kit.reload(`[[group]]\nuri = "${FIRE}"\nmembers = [${ann.member()}, ${member}]
    [[radio]]\nname = "r"\ngroup = "fire"\n${LINES.gpio.keys}`);
  sim.at(sim.now + 100, () => radio.button(true));
  await receive([[silence(200), true]]);
  assert.equal([kit.group('fire').emergency, ann.got('INVITE').length], [false, 1]);
});

const DECLARING = {
  emergency: ({ kit }) => kit.command('emergency', { group: 'fire', on: true }),
  peril: ({ kit }) => kit.command('peril', { group: 'fire', on: true }),
  alert: ({ bob, outcome }) => outcome(bob.message(FIRE, { 'alert-ind': true })),
};
for (const [kind, declare] of Object.entries(DECLARING)) {
  test(`a short silent carrier is a call in a group that stands in ${kind}, or comes to during it`, async () => {
    for (const isDuring of [false, true]) {
      const scene = await onAir(LINES.gpio);
      if (!isDuring) await declare(scene);
      scene.radio.carrier(true);
      await scene.sim.run(100);
      if (isDuring) await declare(scene);
      scene.radio.carrier(false);
      await scene.heard();
      assert.is(scene.ann.got('INVITE').length, 1);
    }
  });
}

test('a client who calls while a carrier is in doubt does not key the radio, whose talker is heard whole', async () => {
  const { sim, receive, heard, radio, ann } = await onAir(LINES.gpio);
  let wasKeyed = false;
  radio.part.onChange = () => (wasKeyed ||= radio.keyed());
  sim.at(sim.now + 200, () => ann.dial(FIRE));
  sim.at(sim.now + 250, () => ann.handset.press());
  await receive([[concat(silence(500), tone(4000, -20)), true]]);
  assert.not(wasKeyed);
  assert.is(audible(await heard(), 0), audible(tone(4000, -20), 0));
});

test('a client who calls during a kerchunk is on the air after it', async () => {
  const { sim, receive, aired, ann } = await onAir(LINES.gpio);
  sim.at(sim.now + 80, () => ann.dial(FIRE));
  await receive([[silence(100), true], [silence(300)]]);
  ann.handset.press();
  await sim.run(10);
  await talk(sim, ann, 50);
  assert.ok(audible(aired(), 1000) > 0);
});

test.run();
