import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { FIRE, fireKit } from '../../support/fire.js';
import { fromMuLaw } from '../../support/handset.js';
import { AMR_LIBRARIES, needing } from '../../support/peers.js';
import { sdp } from '../../support/phone.js';
import { burst, EFFICIENT, heard, inCall, isTone, PCMU, PLAIN, SILENCE, talk, TONE } from '../../support/speech.js';

const tones = ({ handset }) => handset.audio.filter(({ payload }) => payload.equals(TONE)).length;
const withAmr = needing(test, ...AMR_LIBRARIES);
const PCMA = { payloadType: 8, rtpmap: 'PCMA/8000' };
/** The frame of `EFFICIENT`, octet-aligned. */
const ALIGNED = Buffer.from([0xf0, 0x04, ...Array(16).fill(0xff), 0xf0]);

test("the floor holder's packets are relayed untouched, and nobody else's", async () => {
  const { sim, ann, bob, cid } = await inCall();
  await talk(sim, ann, 2);
  ann.handset.press();
  await sim.run();
  await talk(sim, bob, 2);
  sim.send(bob.media.audio, ann.handset.portFor('audio'), ann.handset.next(97, EFFICIENT));
  const sent = await talk(sim, ann, 5);
  ann.handset.release();
  await sim.run();
  await talk(sim, ann, 2);
  assert.equal([ann, bob, cid].map(heard), [[], sent, sent]);
});

test('AMR-WB is repacked or renumbered, but not transcoded, for a listener with other terms', async () => {
  const media = { bob: { payloadType: 96, codecFmtp: 'octet-align=1' }, cid: { payloadType: 101 } };
  const { sim, ann, bob, cid } = await inCall({ media });
  await burst(sim, ann, 1);
  assert.equal(
    [bob, cid].map(({ handset }) => handset.audio.map(({ payloadType, payload }) => [payloadType, payload])),
    [[[96, ALIGNED]], [[101, EFFICIENT]]],
  );
});

withAmr('G.711 reaches A-law and AMR-WB listeners, and that AMR-WB comes back as the tone', async () => {
  const { sim, ann, bob, cid } = await inCall({ media: { ann: PCMU, cid: PCMA } });
  await burst(sim, ann, 25);
  assert.equal(
    [bob, cid].map(({ handset }) => handset.audio.length),
    [25, 25],
  );
  const steps = bob.handset.audio.slice(1).map(({ timestamp }, n) => timestamp - bob.handset.audio[n].timestamp);
  assert.equal([[...new Set(steps)], bob.handset.audio.filter(({ marker }) => marker).length], [[320], 1]);

  bob.handset.press();
  await sim.run();
  for (const { payload } of bob.handset.audio) await talk(sim, bob, 1, payload);
  assert.is(ann.handset.audio.length, 25);
  assert.ok(ann.handset.audio.slice(5).every(({ payload }) => isTone([...payload].map(fromMuLaw))));
});

test('E6: speech goes on after a restart, with no new request', async () => {
  const { sim, kit, ann, bob } = await inCall();
  ann.handset.press();
  await talk(sim, ann, 190);
  await kit.restart(1000);
  await sim.run();
  bob.handset.audio.length = 0;
  const sent = await talk(sim, ann, 5);
  assert.equal(heard(bob), sent);
});

test('a plain phone dials the group, takes the floor by talking, and is sent no MCPTT', async () => {
  const { sim, kit, ann, bob, cid, outcome } = await fireKit({
    sip: 'plain_clients = true',
    members: { cid: 'plain = true' },
  });
  for (const phone of [ann, bob, cid]) Object.assign(phone.media, phone === bob ? PCMU : PLAIN);
  const dial = { uri: FIRE, parts: [['application/sdp', sdp('mcptt', ann.media)]], headers: { 'Accept-Contact': [] } };
  assert.is((await outcome(ann.dial(FIRE, dial))).status, 200);
  await talk(sim, ann, 50, SILENCE);
  assert.equal([kit.group('fire').call.talker, heard(bob)], [null, []]);
  await talk(sim, ann, 20);
  assert.is(kit.group('fire').call.talker, ann.uri);
  await talk(sim, ann, 50, SILENCE);
  assert.is(tones(bob), 20);
  assert.is(kit.group('fire').call.talker, null);

  await outcome(bob.reinvite({ 'emergency-ind': true }));
  await burst(sim, bob, 3);
  assert.equal([ann, cid].map(tones), [3, 23]);
  for (const phone of [ann, cid]) assert.not.match(phone.heard.map(({ body }) => body).join(), /mcptt/i);

  await talk(sim, ann, 10);
  await sim.run(700);
  assert.is(kit.group('fire').call.talker, null);
});

test('a re-INVITE loses no speech or grant while its host name is looked up again', async () => {
  const { sim, kit, ann, bob, outcome } = await inCall();
  kit.lookUpMs = 500;
  ann.media.fmtp = 'mc_implicit_request';
  await outcome(ann.reinvite({ 'emergency-ind': true }));
  const sent = await talk(sim, ann, 3);
  assert.equal([ann.handset.news(), heard(bob)], [['granted'], sent]);
});

test.run();
