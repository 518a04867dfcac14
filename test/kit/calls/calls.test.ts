import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { FIRE, fireCall, fireKit } from '../../support/fire.js';
import { infoBody, sdp } from '../../support/phone.js';

const withSdp = (text) => ({ parts: [['application/sdp', text], infoBody('mcptt', { 'request-uri': FIRE })] });
const withXml = (text) => ({
  parts: [
    ['application/sdp', sdp()],
    ['application/vnd.3gpp.mcptt-info+xml', text],
  ],
});

test('a member is invited as TS 24.379 6.3.3.1.2 says, and the caller gets the same session identity', async () => {
  const { ann, bob } = await fireCall({ members: { bob: 'priority = 9' } });
  const [invite] = bob.got('INVITE');
  assert.is(invite.uri, bob.uri);
  assert.match(
    invite.header('Contact'),
    /^<sip:iwf@127.0.0.1:5060;gr=[\w-]+>;\+g.3gpp.mcptt;\+g.3gpp.icsi-ref=".*mcptt";isfocus$/,
  );
  assert.equal(
    ['session-type', 'request-uri', 'calling-user-id', 'calling-group-id', 'emergency-ind'].map(invite.info),
    ['prearranged', bob.uri, ann.uri, FIRE, undefined],
  );
  assert.equal([invite.all('Accept-Contact').length, invite.header('Resource-Priority')], [2, 'mcpttp.0']);
  assert.match(invite.body, /mc_priority=9/);
  assert.is(ann.call.invite.final.header('Contact'), invite.header('Contact'));
});

for (const [what, plan, dial, status, warnings] of [
  ['no speech codec', {}, withSdp(sdp().replace('AMR-WB/16000', 'opus/48000')), 488, []],
  ['encrypted speech only', {}, withSdp(sdp().replace('RTP/AVP', 'RTP/SAVP')), 488, []],
  ['no feature tags', {}, { headers: { 'Accept-Contact': undefined } }, 403, []],
  ['one feature tag', {}, { headers: { 'Accept-Contact': '*;+g.3gpp.mcptt' } }, 403, []],
  ['a template', { group: 'preconfigured_only = true' }, {}, 403, [167]],
  ['an unknown group', {}, { info: { 'request-uri': 'sip:police@iwf.example' } }, 404, [113]],
  ['a disabled group', { group: 'disabled = true' }, {}, 403, [115]],
  ['a stranger', {}, { info: { 'calling-user-id': 'sip:eve@mc.example' } }, 403, [116]],
  [
    'an asserted stranger',
    {},
    { headers: { 'P-Asserted-Identity': '"Ann, honest" <sip:eve@mc.example>' } },
    403,
    [116],
  ],
  ['chat to a prearranged group', {}, { info: { 'session-type': 'chat' } }, 404, [117]],
  ['prearranged to a chat group', { group: 'type = "chat"' }, { info: { 'session-type': 'prearranged' } }, 404, [118]],
  ['no right to initiate', { members: { ann: 'may_initiate = false' } }, {}, 403, [119]],
  ['no affiliation', { sip: 'affiliation = "published"' }, {}, 403, [120]],
  ['our emergency priority with no indicator', {}, { headers: { 'Resource-Priority': 'mcpttp.15' } }, 403, []],
  ['contradictory indicators', {}, { info: { 'emergency-ind': true, 'imminentperil-ind': true } }, 403, [150]],
  ['a call that is over', {}, { uri: 'sip:iwf@127.0.0.1:5060;gr=gone' }, 404, []],
  ['malformed SDP', {}, withSdp('v=0\r\nm=audio many'), 400, []],
  ['malformed XML', {}, withXml('<mcpttinfo>'), 400, []],
  ['an XML entity', {}, withXml('<!DOCTYPE a [<!ENTITY b "c">]><mcpttinfo>&b;</mcpttinfo>'), 400, []],
  ['an indicator that is neither true nor false', {}, { info: { 'emergency-ind': 'yes' } }, 400, []],
  ['a user ID with a line break', {}, { info: { 'calling-user-id': 'sip:ann@mc.example&#13;&#10;Via: x' } }, 400, []],
  ['no Contact', {}, { headers: { Contact: undefined } }, 400, []],
]) {
  test(`an INVITE with ${what} gets ${status} ${warnings}, and sets nothing up`, async () => {
    const { kit, ann, bob, outcome } = await fireKit(plan);
    const response = await outcome(ann.dial(FIRE, dial));
    assert.equal([response.status, response.warnings], [status, warnings]);
    assert.equal([bob.heard, kit.events().map(({ type }) => type), kit.leftovers()], [[], ['call/refused'], []]);
  });
}

test('with no info body, the group is the Request-URI, at our domain or our address', async () => {
  for (const uri of [FIRE, 'sip:fire@IWF.example:5060;transport=udp', 'sip:fire@127.0.0.1:5060']) {
    const { ann, outcome } = await fireKit();
    assert.is((await outcome(ann.dial(FIRE, { uri, parts: [['application/sdp', sdp()]] }))).status, 200, uri);
  }
});

test('the answer keeps the offered packing, turns down what we cannot use, and caps the floor priority', async () => {
  const { ann, outcome } = await fireKit({ members: { ann: 'priority = 3' } });
  const offer = sdp()
    .replace('RTP/AVP 97', 'RTP/AVP 9 97 0')
    .replace('m=application', 'a=fmtp:97 mode-set=0,2; octet-align=1\r\nm=video 5 RTP/AVP 31\r\nm=application');
  const lines = (await outcome(ann.dial(FIRE, withSdp(offer)))).body.split('\r\n');
  assert.equal(
    lines.filter((line) => /^(m=|a=fmtp)/.test(line)),
    [
      'm=audio 20000 RTP/AVP 97',
      'a=fmtp:97 octet-align=1;mode-set=0,2',
      'm=video 0 RTP/AVP 31',
      'm=application 20001 udp MCPTT',
      'a=fmtp:MCPTT mc_queueing;mc_priority=3',
    ],
  );
});

test('a member whose answer has no usable speech is hung up on, and does not count', async () => {
  const { kit, ann, bob, outcome } = await fireKit({ members: { bob: 'required = true' } });
  bob.answerSdp = sdp().replace('audio 40000', 'audio 0');
  const response = await outcome(ann.dial(FIRE));
  assert.equal([response.status, response.warnings, bob.got('BYE').length, kit.leftovers()], [480, [112], 1, []]);
});

test("a required member's refusal reaches the caller, with warning 112", async () => {
  const { ann, bob, outcome } = await fireKit({ members: { bob: 'required = true' } });
  bob.answerWith = 486;
  const response = await outcome(ann.dial(FIRE));
  assert.equal([response.status, response.warnings], [486, [112]]);
});

test("the caller's CANCEL gets 487, and the members' legs are ended", async () => {
  const { kit, ann, bob, cid, outcome } = await fireKit({ members: { bob: 'required = true' } });
  bob.answerWith = 180;
  await outcome(ann.dial(FIRE));
  ann.cancel();
  assert.is((await outcome(ann.call.invite)).status, 487);
  assert.equal([bob.got('CANCEL').length, cid.got('BYE').length, kit.leftovers()], [1, 1, []]);
});

test('joining gets warning 123; re-joining by the session identity gets none', async () => {
  const { kit, bob, cid, outcome } = await fireCall();
  await outcome(bob.hangUp());
  assert.equal((await outcome(bob.dial(FIRE))).warnings, [123]);
  const response = await outcome(cid.dial(FIRE, { uri: cid.call.target, parts: [['application/sdp', sdp()]] }));
  assert.equal([response.status, response.warnings, cid.calls.map(({ state }) => state)], [200, [], ['over', 'up']]);
  assert.is(kit.group('fire').call.participants.length, 3);
});

test('C3: at TNG3 each leg gets BYE or CANCEL on time, even while the disk is busy, and nothing is left', async () => {
  const { sim, kit, ann, bob, cid } = await fireKit({ group: 'tng3 = "20s"' });
  cid.answerWith = 180;
  ann.dial(FIRE);
  await sim.run(19_000);
  kit.disk.commitMs = 200;
  await sim.run(5000);
  assert.equal([ann.got('BYE')[0].at, bob.got('BYE')[0].at, cid.got('CANCEL')[0].at], [20_002, 20_002, 20_002]);
  assert.equal(kit.leftovers(), []);
});

test('an invitation that rings on after the call has started is withdrawn after a minute', async () => {
  const { sim, kit, ann, cid } = await fireKit({ group: 'tng3 = "10m"' });
  cid.answerWith = 180;
  ann.dial(FIRE);
  await sim.run(61_000);
  assert.equal([cid.got('CANCEL').length, kit.group('fire').call.participants.length], [1, 2]);
});

test('nothing is sent for a call until it is on the disk', async () => {
  const { sim, kit, ann, bob } = await fireKit({ group: 'type = "chat"' });
  await sim.run();
  kit.disk.commitMs = 100;
  ann.dial(FIRE, { info: { 'emergency-ind': true } });
  await sim.run(100);
  assert.equal([ann.heard, bob.heard], [[], []]);
  await sim.run(5);
  assert.equal([ann.call.invite.final, bob.got('INVITE').length], [undefined, 1]);
  await sim.run(100);
  assert.is(ann.call.invite.final.status, 200);
});

test('E3: a leap of the wall clock moves no timer, and events keep their order', async () => {
  const { sim, kit, ann } = await fireCall();
  kit.wallOffsetMs += 86_400_000 * 400;
  await sim.run(30_000);
  kit.wallOffsetMs = 0;
  await sim.run(31_000);
  assert.is(ann.got('BYE')[0].at, 60_002);
  assert.equal(
    kit.events().map(({ seq }) => seq),
    kit.events().map((_, index) => index + 1),
  );
});

test.run();
