import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { FIRE, fireKit } from '../../support/fire.js';
import { floorPacket } from '../../support/handset.js';
import { heard, inCall, talk } from '../../support/speech.js';

test('the floor messages carry their fields', async () => {
  const { sim, ann, bob, outcome } = await inCall({ members: { ann: 'priority = 9' } });
  await outcome(ann.reinvite({ 'emergency-ind': true }));
  ann.handset.press(200);
  await sim.run();
  ann.handset.say('release', {}, true);
  await sim.run();
  const [granted, ack] = ann.handset.floor;
  const [taken, idle] = bob.handset.floor;
  assert.equal([granted.kind, granted.seconds, granted.priority, granted.indicator], ['granted', 30, 5, 0x1400]);
  assert.equal([ack.kind, [...ack.fields[10]], [...ack.fields[12]]], ['ack', [0, 2], [4, 0]]);
  assert.equal(
    [taken.party, taken.fields[14].readUInt32BE(0), idle.kind, idle.sequence - taken.sequence],
    [ann.uri, ann.port, 'idle', 1],
  );
});

test('the implicit request is echoed in the answer, which comes before its grant, and in no later offer', async () => {
  const { kit, ann, outcome } = await fireKit();
  ann.media.fmtp = 'mc_queueing;mc_implicit_request;mc_granted';
  const answer = await outcome(ann.dial(FIRE));
  assert.match(answer.body, 'a=fmtp:MCPTT mc_queueing;mc_implicit_request\r\n');
  assert.ok(ann.handset.floor[0].at >= answer.at);
  assert.equal(ann.handset.news(), ['granted']);
  await kit.command('emergency', { group: 'fire', on: true });
  assert.match(ann.got('INVITE')[0].body, 'a=fmtp:MCPTT mc_queueing\r\n');
});

test('an upgrade with an implicit request pre-empts the talker', async () => {
  const { sim, ann, bob, outcome } = await inCall();
  ann.handset.press();
  await sim.run();
  bob.media.fmtp = 'mc_implicit_request';
  await outcome(bob.reinvite({ 'emergency-ind': true }));
  ann.handset.release();
  await sim.run();
  assert.equal(
    [ann.handset.news(), bob.handset.news()],
    [
      ['granted', 'revoke 4', 'taken'],
      ['taken', 'granted'],
    ],
  );
});

test('stray RTCP, junk and strangers on the floor port change nothing, and one datagram may hold several packets', async () => {
  const { sim, kit, ann, bob } = await inCall();
  const port = ann.handset.portFor('control');
  const report = Buffer.from([0x80, 201, 0, 1, 0, 0, 0, 1]);
  const request = floorPacket('mcptt', 'request', 1, { 102: [3, 0], 77: [1, 2, 3] });
  for (const junk of [report, Buffer.alloc(0), request.subarray(0, 14), floorPacket('mcvideo', 'request', 1)]) {
    sim.send(ann.media.control, port, junk);
  }
  sim.send(bob.media.control, port, request);
  await sim.run();
  assert.equal([kit.group('fire').call.talker, ann.handset.news()], [null, []]);
  sim.send(ann.media.control, port, Buffer.concat([report, request, floorPacket('mcptt', 'release', 1)]));
  await sim.run();
  assert.equal(ann.handset.news(), ['granted', 'idle']);
});

test('T1 runs from the last packet, and T8 paces the revokes for speech out of turn', async () => {
  const { sim, kit, ann, bob } = await inCall();
  ann.handset.press();
  await talk(sim, ann, 300);
  await talk(sim, bob, 10);
  assert.equal(bob.handset.news(), ['taken']);
  await talk(sim, bob, 120);
  assert.equal(bob.handset.news(), Array(3).fill('revoke 3'));
  await sim.run(1370);
  assert.is(kit.group('fire').call.talker, ann.uri);
  await sim.run(20);
  assert.is(kit.group('fire').call.talker, null);
});

test('MCVideo: one transmitter at a time, whose audio and video are relayed untouched', async () => {
  const { sim, ann, bob, cid } = await inCall({ service: 'mcvideo', media: { cid: { fmtp: 'mc_priority=1' } } });
  ann.handset.press();
  await sim.run();
  cid.handset.press();
  bob.handset.say('receive-request');
  const picture = (phone) => phone.handset.speak(phone.handset.next(98, Buffer.alloc(1200, phone.port)), 'video');
  picture(cid);
  const [video, audio] = [[picture(ann)], await talk(sim, ann, 2)];
  ann.handset.say('end-request');
  await sim.run();
  assert.equal([bob.handset.video.map(({ datagram }) => datagram), heard(bob), ann.handset.video], [video, audio, []]);
  assert.equal(
    [ann, bob, cid].map(({ handset }) => handset.news()),
    [
      ['granted', 'end-response', 'end-notify', 'idle'],
      ['taken', 'receive-response', 'end-notify', 'idle'],
      ['taken', 'deny 1', 'end-notify', 'idle'],
    ],
  );
});

test('a client has one claim, whatever Track Info it sends', async () => {
  const { sim, kit, ann, bob, cid } = await inCall();
  ann.handset.press();
  for (let n = 0; n < 15; n++) bob.handset.say('request', { 11: [1, 0, 0, 0, 0, n] });
  cid.handset.press();
  await sim.run();
  assert.is(cid.handset.floor.at(-1).position, 2);
  for (const { handset } of [ann, bob]) handset.release();
  await sim.run();
  assert.is(kit.group('fire').call.talker, cid.uri);
});

test('a flood of floor messages costs few events and writes, and does not keep others from the floor', async () => {
  const { sim, kit, ann, bob } = await inCall();
  const before = kit.disk.commits;
  for (let n = 0; n < 400; n++) {
    ann.handset.say(n % 2 ? 'release' : 'request');
    await sim.run(5);
  }
  assert.ok(kit.events('floor/').length <= 80, `${kit.events('floor/').length} events`);
  assert.ok(kit.disk.commits - before <= 80, `${kit.disk.commits - before} commits`);
  await sim.run(200);
  ann.handset.release();
  bob.handset.press();
  await sim.run();
  assert.is(kit.group('fire').call.talker, bob.uri);
});

test.run();
