import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { FIRE, fireKit } from '../../support/fire.js';
import { infoBody, sdp } from '../../support/phone.js';

const service = 'mcvideo';
const lines = ({ body }, pattern) => body.split('\r\n').filter((line) => pattern.test(line));

test("an MCVideo call has its own tags, body and SDP, and members are offered the caller's video", async () => {
  const { ann, bob, outcome } = await fireKit();
  const answer = await outcome(ann.dial(FIRE, { service }));
  const [invite] = bob.got('INVITE');
  assert.is(invite.header('P-Asserted-Service'), 'urn:urn-7:3gpp-service.ims.icsi.mcvideo');
  assert.match(invite.body, '<mcvideoinfo xmlns="urn:3gpp:ns:mcvideoInfo:1.0"><mcvideo-Params>');
  for (const message of [answer, invite]) {
    assert.not.match(message.text.replace(/mcpttp\.0/, ''), /mcptt/i);
    assert.equal(lines(message, /^i=|:98 /), [
      'i=audio component of MCVideo',
      'i=video component of MCVideo',
      'a=rtpmap:98 H264/90000',
      'a=fmtp:98 profile-level-id=42e01f',
    ]);
    assert.match(lines(message, /^a=fmtp:MCVideo/)[0], /;mc_transmission_ssrc=\d+$/);
    assert.is(new Set(lines(message, /^m=/).map((line) => line.split(' ')[1])).size, 3);
  }
});

test('H.264 is chosen from among several formats', async () => {
  const { ann, outcome } = await fireKit();
  const offer = sdp(service).replace('AVP 98\r\n', 'AVP 100 98\r\na=rtpmap:100 VP8/90000\r\n');
  const parts = [['application/sdp', offer], infoBody(service, { 'request-uri': FIRE })];
  assert.match(lines(await outcome(ann.dial(FIRE, { service, parts })), /^m=video/)[0], /AVP 98$/);
});

test("a group's two calls have separate timers and emergencies", async () => {
  const { sim, kit, ann, bob, outcome } = await fireKit();
  await outcome(ann.dial(FIRE, { info: { 'emergency-ind': true } }));
  await outcome(ann.dial(FIRE, { service }));
  assert.equal(
    (await outcome(bob.dial(FIRE, { service }))).header('Warning'),
    '399 iwf.example "123 MCVideo session already exists"',
  );
  await kit.restart();
  await sim.run(60_000);
  assert.equal(
    ann.calls.map(({ state }) => state),
    ['up', 'over'],
  );
  assert.equal([kit.timers('fire'), kit.timers('fire', service)], [['TNG2'], []]);
});

test.run();
