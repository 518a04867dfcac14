// Offers and answers as real peers make them: late, early, forked, held and renumbered.
import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { FIRE, fireCall, fireKit } from '../../support/fire.js';
import { infoBody, sdp } from '../../support/phone.js';
import { burst, heard, inCall } from '../../support/speech.js';

const SDP = 'application/sdp';
const about = (service = 'mcptt') => infoBody(service, { 'request-uri': FIRE });
const reliable = (RSeq = 1) => ({ Require: '100rel', RSeq });

/** Responds to the phone's last INVITE by hand. `tag` is the fork's. */
function respond(phone, status, { tag, body = '', headers = {} } = {}) {
  const invite = phone.got('INVITE').at(-1);
  const echoed = ['Via', 'From', 'Call-ID', 'CSeq'].map((name) => `${name}: ${invite.header(name)}`);
  const own = { To: invite.header('To') + (tag ? `;tag=${tag}` : ''), Contact: `<${phone.contact}>`, ...headers };
  const lines = Object.entries({ ...own, ...(body && { 'Content-Type': SDP }), 'Content-Length': body.length });
  phone.send(
    5060,
    [`SIP/2.0 ${status} Whatever`, ...echoed, ...lines.map((pair) => pair.join(': ')), '', body].join('\r\n'),
  );
}

/** ann has called, and bob's invitation is unanswered. `other` stands for another device's media. */
async function ringing() {
  const fire = await fireKit();
  fire.bob.answerWith = null;
  await fire.outcome(fire.ann.dial(FIRE));
  return { ...fire, other: fire.sim.phone('other', 5090) };
}

test('a reliable 183 to our re-INVITE gets a PRACK, and the answer in it counts', async () => {
  const { sim, ann, bob, outcome } = await fireCall();
  const other = sim.phone('other', 5090);
  bob.replies.INVITE = null;
  await outcome(ann.reinvite({ 'emergency-ind': true }));
  for (let copy = 0; copy < 2; copy++) respond(bob, 183, { body: sdp('mcptt', other.media), headers: reliable(7) });
  await sim.run();
  assert.equal(
    bob.got('PRACK').map(({ header }) => header('RAck')),
    [`7 ${bob.got('INVITE').at(-1).header('CSeq')}`],
  );
  respond(bob, 200);
  const said = await burst(sim, ann, 2);
  assert.equal([heard(other), heard(bob), bob.got('ACK').length], [said, [], 2]);
});

for (const restarts of [false, true]) {
  test(`of two forks that answer early, speech goes to the one that sends the 200${restarts ? ', after a restart' : ''}`, async () => {
    const { sim, kit, ann, bob, other } = await ringing();
    respond(bob, 183, { tag: 'first', body: sdp('mcptt', bob.media), headers: reliable() });
    respond(bob, 183, { tag: 'second', body: sdp('mcptt', other.media), headers: reliable() });
    await sim.run();
    if (restarts) await kit.restart();
    respond(bob, 200, { tag: 'first' });
    const said = await burst(sim, ann, 2);
    assert.equal([heard(bob), heard(other)], [said, []]);
  });
}

test('an UPDATE with an offer is taken in an early dialog, once our own offer has been answered', async () => {
  const { sim, ann, bob, other, outcome } = await ringing();
  const early = { ...bob.call, local: `${bob.call.offer.header('To')};tag=first` };
  const update = () => outcome(bob.request(early, 'UPDATE', [[SDP, sdp('mcptt', other.media)]]));
  assert.is((await update()).status, 491);
  respond(bob, 183, { tag: 'first', body: sdp('mcptt', bob.media), headers: reliable() });
  const answer = await update();
  assert.equal([answer.status, /RTP\/AVP (.*)\r/.exec(answer.body)[1]], [200, '97']);
  respond(bob, 200, { tag: 'first', body: sdp('mcptt', bob.media) });
  const said = await burst(sim, ann, 2);
  assert.equal([heard(other), heard(bob)], [said, []]);
});

for (const [status, lastsS] of [
  [480, 90],
  [404, 90],
  [500, 90],
  [491, 90],
  [488, Infinity],
]) {
  test(`a leg whose every refresh gets ${status} ${lastsS === 90 ? 'ends with its session interval' : 'is alive, and stays'}`, async () => {
    const { sim, kit, bob } = await fireCall({ sip: 'session_expires = "90s"', group: 'tng3 = "off"' });
    bob.replies.INVITE = status;
    await sim.run(60_000);
    await kit.restart();
    await sim.run(29_900);
    assert.ok(bob.isInCall);
    await sim.run(lastsS === 90 ? 200 : 600_000);
    assert.is(bob.isInCall, lastsS === Infinity);
  });
}

/** ann calls with no offer, and puts `answer` in her ACK. */
async function withLateAnswer(answer) {
  const fire = await fireKit();
  const { ann, outcome } = fire;
  const request = ann.request.bind(ann);
  ann.request = (dialog, method, parts, ...rest) =>
    request(dialog, method, method === 'ACK' ? answer(ann) : parts, ...rest);
  return { ...fire, response: await outcome(ann.dial(FIRE, { parts: [about()] })) };
}

test('an INVITE with no offer gets one in the 200, and its ACK answers', async () => {
  const { sim, ann, bob, response } = await withLateAnswer((ann) => [[SDP, sdp('mcptt', ann.media)]]);
  assert.match(response.body, /m=audio \d+ RTP\/AVP 97 96 0 8\r.*m=application/s);
  const said = [await burst(sim, ann, 2), await burst(sim, bob, 2)];
  assert.equal([heard(bob), heard(ann)], said);
});

test('F9: if that ACK has no answer that we can use, the caller is hung up on, with an event', async () => {
  for (const parts of [[], [[SDP, sdp('mcptt', { payloadType: 9, rtpmap: 'G722/8000' })]]]) {
    const { kit, ann } = await withLateAnswer(() => parts);
    assert.equal([ann.isInCall, kit.events('media/unheard').map(({ reason }) => reason)], [false, ['no-usable-media']]);
  }
});

test('speech at an IPv6 address is refused by a kit on IPv4: in an offer, a new offer and an answer', async () => {
  const { kit, ann, bob, outcome } = await fireKit();
  for (const address of ['IP6 2001:db8::1', 'IP6 phone.example']) {
    const offer = sdp('mcptt', ann.media).replace('c=IN IP4 127.0.0.1', `c=IN ${address}`);
    assert.is((await outcome(ann.dial(FIRE, { parts: [[SDP, offer], about()] }))).status, 488);
    bob.answerSdp = offer;
  }
  await outcome(ann.dial(FIRE));
  assert.equal(
    [bob.isInCall, kit.events('member/unreachable').map(({ reason }) => reason)],
    [false, ['no-usable-media']],
  );
  assert.is((await outcome(ann.request(ann.call, 'INVITE', [[SDP, bob.answerSdp]]))).status, 488);
});

test("our offer does not repeat a peer's hold, in a re-INVITE or in the 200 to one with no offer", async () => {
  const { sim, ann, bob, outcome } = await fireCall();
  const hold = () =>
    outcome(bob.request(bob.call, 'INVITE', [[SDP, sdp('mcptt', bob.media).replace('t=0 0\r\n', '$&a=sendonly\r\n')]]));
  const direction = ({ body }) => /a=(sendrecv|sendonly|recvonly|inactive)/.exec(body)[1];
  assert.is(direction(await hold()), 'recvonly');
  assert.is(direction(await outcome(bob.request(bob.call, 'INVITE', []))), 'sendrecv');
  await hold();
  await outcome(ann.reinvite({ 'emergency-ind': true }));
  assert.is(direction(bob.got('INVITE').at(-1)), 'sendrecv');
  const said = await burst(sim, ann, 2);
  assert.equal(heard(bob), said);
});

test('an answer that turns speech off stops it, and one that renumbers it may still send under our number', async () => {
  const { sim, ann, bob, cid, outcome } = await inCall({ media: { ann: { payloadType: 114 } } });
  ann.answerSdp = sdp('mcptt', { ...ann.media, payloadType: 120 });
  cid.answerSdp = sdp('mcptt', { ...cid.media, audio: 0 });
  await outcome(bob.reinvite({ 'emergency-ind': true }));
  await burst(sim, ann, 2);
  assert.equal([heard(bob).length, heard(cid).length], [2, 0]);
});

async function show(sim, phone, payloadType = 98) {
  phone.handset.press();
  await sim.run();
  phone.handset.speak(phone.handset.next(payloadType, Buffer.alloc(100)), 'video');
  await sim.run();
}
const watched = ({ handset }) => handset.video.splice(0).map(({ payloadType }) => payloadType);

test('video that is answered under another number is sent under that, and taken under either', async () => {
  const { sim, ann, bob, outcome } = await fireKit();
  bob.answerSdp = sdp('mcvideo', bob.media).replace(/([ :])98\b/g, '$1105');
  await outcome(ann.dial(FIRE, { service: 'mcvideo' }));
  for (const payloadType of [98, 105]) await show(sim, bob, payloadType);
  bob.handset.release();
  await show(sim, ann);
  assert.equal([watched(ann), watched(bob)], [[98, 98], [105]]);
});

test("F9: a joiner gets video only in the call's format, and an event if they have none in common", async () => {
  const { sim, kit, ann, bob, cid, outcome } = await inCall({ service: 'mcvideo' });
  const vp8 = sdp('mcvideo', bob.media).replace('H264', 'VP8');
  const answer = await outcome(bob.dial(FIRE, { service: 'mcvideo', parts: [[SDP, vp8], about('mcvideo')] }));
  assert.match(answer.body, 'm=video 0 ');
  await show(sim, ann);
  assert.equal(
    [watched(bob), watched(cid), kit.events('media/unheard').map(({ reason }) => reason)],
    [[], [98], ['no-common-video']],
  );
});

test("video follows a=rtcp, and each new offer's direction", async () => {
  const { sim, ann, bob, outcome } = await inCall({ service: 'mcvideo' });
  const offer = (phone, line) =>
    outcome(
      phone.request(phone.call, 'INVITE', [[SDP, sdp('mcvideo', phone.media).replace('a=rtpmap:98', `${line}\r\n$&`)]]),
    );
  const reports = [];
  sim.listeners.set(30_001, (datagram) => reports.push(datagram));
  await offer(ann, 'a=rtcp:30001 IN IP4 127.0.0.1');
  await offer(bob, 'a=inactive');
  await show(sim, ann);
  const wish = Buffer.from([0x81, 206, 0, 2, 0, 0, 0, 1, 0, 0, 0, 2]);
  sim.send(bob.media.video + 1, bob.handset.portFor('video') + 1, wish);
  await offer(bob, 'a=sendrecv');
  assert.equal([watched(bob), reports], [[], [wish]]);
  await show(sim, ann);
  assert.equal(watched(bob), [98]);
});

test('a client that names mc_floor_ssrc gets floor messages under it, and speech under the SSRC of Floor Taken', async () => {
  const more = '[[radio]]\nname = "vhf"\ngroup = "fire"\ndriver = "emulated"';
  const media = {
    ann: { fmtp: 'mc_floor_ssrc=4000000000', payloadType: 0, rtpmap: 'PCMU/8000' },
    bob: { payloadType: 0, rtpmap: 'PCMU/8000' },
  };
  const { sim, kit, ann, bob } = await inCall({ media, more });
  assert.match(ann.call.invite.final.body, /a=fmtp:MCPTT .*mc_floor_ssrc=\d+/);
  for (const speak of [() => burst(sim, bob, 3), () => kit.command('radio', { radio: 'vhf', action: 'press' })]) {
    await speak();
    await sim.run(1000);
    const floor = ann.handset.floor.splice(0);
    const named = floor.find(({ kind }) => kind === 'taken').fields[14].readUInt32BE(0);
    assert.equal([...new Set(floor.map(({ packet }) => packet.readUInt32BE(4)))], [4_000_000_000]);
    assert.equal([...new Set(ann.handset.audio.splice(0).map(({ datagram }) => datagram.readUInt32BE(8)))], [named]);
  }
});

test("a member's 302 is followed, for an invitation and for an alert", async () => {
  const { sim, ann, bob, other, outcome } = await ringing();
  respond(bob, 302, { tag: 'gone', headers: { Contact: `<sip:nobody@192.0.2.1>, <${other.contact}>;q=0.5` } });
  await sim.run();
  Object.assign(bob, { replies: { MESSAGE: 302 }, contact: other.contact });
  await outcome(ann.message(FIRE, { 'alert-ind': true }));
  assert.equal([other.isInCall, other.call.offer.uri, other.got('MESSAGE').length], [true, other.contact, 1]);
});

test.run();
