import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { bridgedCall } from '../../support/bridged.js';
import { FIRE, fireKit } from '../../support/fire.js';
import { amplitudeAt } from '../../support/handset.js';
import { sdp } from '../../support/phone.js';
import { burst, PLAIN, SILENCE, talk } from '../../support/speech.js';

const EVENTS = { 5: 5, '*': 10, '#': 11 };

/** ann has a plain phone with a keypad. */
async function phoneCall(more) {
  const scene = await bridgedCall({ media: { ann: { ...PLAIN, digits: 101 } }, more });
  const { sim, ann } = scene;
  /** As RFC 4733 has it: updates under one timestamp, and the last three times. Gives the packets. */
  const dial = async (digit) => {
    const packets = [160, 320, 480, 480, 480].map((ticks, n) =>
      ann.handset.next(
        101,
        Buffer.from([EVENTS[digit], n < 2 ? 10 : 0x8a, ticks >> 8, ticks & 255]),
        n === 4 ? 800 : 0,
      ),
    );
    for (const packet of packets) await sim.run(20, ann.handset.speak(packet));
    return packets;
  };
  const wordsAired = () => scene.aired.splice(0).filter(({ samples }) => amplitudeAt(samples) > 7900).length;
  return { ...scene, dial, wordsAired };
}

for (const [how, held] of Object.entries({
  sendonly: { attributes: ['sendonly'] },
  inactive: { attributes: ['inactive'] },
  'the address 0.0.0.0': { host: '0.0.0.0' },
})) {
  test(`a phone that holds with ${how} keys no radio with its music, and is heard again afterwards`, async () => {
    const { sim, ann, bridge, outcome, dial, wordsAired } = await phoneCall();
    const { media } = ann;
    await talk(sim, ann, 20);
    assert.ok(bridge.keyed);
    ann.media = { ...media, ...held };
    await outcome(ann.reinvite({}));
    await talk(sim, ann, 15);
    assert.not.ok(bridge.keyed);
    await dial('*');
    await talk(sim, ann, 250);
    assert.equal([bridge.transmissions.length, wordsAired()], [1, 20]);

    ann.media = media;
    await outcome(ann.reinvite({}));
    await talk(sim, ann, 20);
    await talk(sim, ann, 50, SILENCE);
    assert.equal([bridge.transmissions.length, wordsAired()], [2, 20]);
  });
}

test('* keeps the radio keyed through a silence, # unkeys it, and no digit is relayed', async () => {
  const { sim, kit, ann, bob, bridge, dial, wordsAired } = await phoneCall();
  await dial('5');
  assert.not.ok(bridge.keyed);
  await dial('*');
  assert.ok(bridge.keyed);
  await talk(sim, ann, 250, SILENCE);
  await dial('5');
  await talk(sim, ann, 20);
  await talk(sim, ann, 100, SILENCE);
  assert.ok(bridge.keyed);
  await dial('#');
  await sim.run(100);
  assert.equal([bridge.keyed, bridge.transmissions.length, wordsAired()], [false, 1, 20]);
  assert.ok(bob.handset.audio.every(({ payloadType, payload }) => payloadType === 0 && payload.length === 160));
  assert.equal(kit.events('media/'), []);
});

test('after # the voice keys again only once it has paused, and a late packet of * does not', async () => {
  const { sim, ann, bridge, dial } = await phoneCall();
  const star = await dial('*');
  await talk(sim, ann, 20);
  await dial('#');
  ann.handset.speak(star.at(-1));
  await talk(sim, ann, 100);
  assert.equal([bridge.keyed, bridge.transmissions.length], [false, 1]);
  await talk(sim, ann, 40, SILENCE);
  await talk(sim, ann, 10);
  assert.ok(bridge.keyed);
});

test('comfort noise keeps a * keyed beyond T1, but not beyond T2', async () => {
  const { sim, ann, bridge, dial } = await phoneCall('[floor]\nt2 = "10s"');
  await dial('*');
  for (const isKeyed of [true, false]) {
    for (let n = 0; n < 70; n++) await sim.run(100, ann.handset.speak(ann.handset.next(13, Buffer.of(70), 800)));
    assert.is(bridge.keyed, isKeyed);
  }
});

test('a * that is forgotten ends at T2, and its user is heard when they next speak', async () => {
  const { sim, ann, bridge, dial, wordsAired } = await phoneCall('[floor]\nt2 = "5s"');
  await dial('*');
  await talk(sim, ann, 300, SILENCE);
  assert.not.ok(bridge.keyed);
  await talk(sim, ann, 20);
  await talk(sim, ann, 50, SILENCE);
  assert.equal([wordsAired(), bridge.keyed], [20, false]);
});

test('a * waits its turn behind a talker, and a # gives the turn up', async () => {
  const { sim, bob, bridge, dial } = await phoneCall();
  for (const [digits, isKeyed] of [
    ['*#', false],
    ['*', true],
  ]) {
    bob.handset.press();
    await sim.run();
    for (const digit of digits) await dial(digit);
    await burst(sim, bob, 5);
    await sim.run(500);
    assert.is(bridge.keyed, isKeyed);
  }
});

test("a phone's keypad is agreed at its codec's rate, and is offered to a phone but not to a client", async () => {
  const { ann, bob, cid, outcome } = await fireKit({ sip: 'plain_clients = true', members: { cid: 'plain = true' } });
  const offer = sdp('mcptt', {
    ...ann.media,
    control: null,
    digits: 101,
    attributes: ['rtpmap:110 telephone-event/16000'],
  }).replace('97 101', '97 101 110');
  const { body } = await outcome(
    ann.dial(FIRE, { uri: FIRE, parts: [['application/sdp', offer]], headers: { 'Accept-Contact': [] } }),
  );
  assert.match(body, /m=audio \d+ RTP\/AVP 97 110\r\n[^]*a=rtpmap:110 telephone-event\/16000\r\n/);
  assert.equal(
    [bob, cid].map((phone) => phone.got('INVITE')[0].body.includes('telephone-event/8000')),
    [false, true],
  );
});

test.run();
