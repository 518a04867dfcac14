// INVITEs that other implementations wrote, read from $IWF_SAMPLES/sip.
import { readdirSync, readFileSync } from 'node:fs';
import { join as joinPath } from 'node:path';
import * as assert from 'uvu/assert';
import { liveSuite } from '../support/live.js';
import { needing } from '../support/peers.js';
import { allPassed, announces, story } from './checks.js';
import { replay } from './replay.js';
import { boundBy } from './sockets.js';
import { stage } from './stage.js';
import { answer, call, invited, join, released } from './steps.js';

const test = liveSuite('real clients');
const { IWF_SAMPLES } = process.env;
const scenario = IWF_SAMPLES ? needing(test, 'sipp', 'mosquitto') : test.skip;

const FILES = {
  rejoin: 'cims-mcptt-rejoin-invite.sip',
  emergency: 'mcop-emergency-invite.sip',
  ordinary: 'mcop-prearranged-invite.sip',
  untagged: 'vectorcore-emergency-invite.sip',
};
const sample = (name) => readFileSync(joinPath(IWF_SAMPLES, 'sip', FILES[name]), 'utf8');
const TIMERS = { tng2: '20m', tng3: '10m' };

function assertUsableAnswer(kit, { invite, response }, speechFormats) {
  assert.is(response.kind, '200 INVITE');
  assert.match(response.body, /^c=IN IP4 127\.0\.0\.1$/m);
  const [audio, control, ...others] = response.streams;
  assert.equal([audio.media, audio.protocol, others], ['audio', 'RTP/AVP', []]);
  assert.equal([control.media, control.protocol, control.formats], ['application', 'udp', ['MCPTT']]);
  assert.ok(speechFormats.includes(audio.formats[0]), `${audio.formats[0]} is no speech format of the offer`);
  for (const format of audio.formats)
    assert.ok(invite.streams[0].formats.includes(format), `${format} was not offered`);
  assert.is.not(audio.port, control.port);
  const held = boundBy(kit.process.pid, 'udp');
  for (const { port } of [audio, control]) assert.ok(held.includes(`127.0.0.1:${port}`), `${port} is not in ${held}`);
}

scenario('every sample has a test', () => {
  const names = readdirSync(joinPath(IWF_SAMPLES, 'sip')).filter((name) => name.endsWith('.sip'));
  assert.equal(names.sort(), Object.values(FILES));
});

for (const [name, events] of [
  ['ordinary', ['call/started', 'timer/started TNG3 600000', 'call/established']],
  ['emergency', ['emergency/started', 'call/started', 'timer/started TNG2 1200000', 'call/established']],
]) {
  scenario(`MCOP's ${name} INVITE starts an ${name} call`, async () => {
    const members = { alice: { uri: 'sip:alice@127.0.0.1' }, bob: {} };
    const { kit, mqtt, bob } = await stage({ uri: 'sip:fire@127.0.0.1', ...TIMERS }, members);
    const member = await bob(join(), released());
    const caller = await replay(kit, sample(name));

    assertUsableAnswer(kit, caller, ['8', '0']);
    for (const header of ['Via', 'Record-Route']) {
      assert.equal(caller.response.headers(header).length, caller.invite.headers(header).length);
    }
    const invitation = await member.received('INVITE');
    assert.is(invitation.info('mcptt-calling-user-id'), 'sip:alice@127.0.0.1');
    if (name === 'emergency') announces(invitation, true);
    else
      assert.equal([invitation.info('emergency-ind'), invitation.header('Resource-Priority')], [undefined, 'mcpttp.0']);
    assert.equal(await story(mqtt, { type: 'call/established' }), events);

    await kit.iwf('release', 'fire');
    const bye = await caller.received(/^BYE/);
    assert.is(bye.line, `BYE ${caller.invite.contact} SIP/2.0`);
    assert.is(bye.header('Route'), caller.invite.header('Record-Route'));
    await member.passed();
  });
}

scenario("CIMS's re-join gets 404 as written, and joins when it names a live call", async () => {
  const uri = 'sip:+82510002001@ptt.cims.example.kr';
  const { kit, mqtt, ann, bob, returner } = await stage(
    { uri: 'tel:g101', name: 'g101', ...TIMERS },
    { ann: {}, bob: {}, returner: { uri } },
  );
  const member = await bob(join(), released());
  const absent = await returner(invited(), answer(480));
  const caller = await ann(call(), released());
  const { contact } = await caller.received('200 INVITE');
  await absent.passed();

  assert.is((await replay(kit, sample('rejoin'))).response.kind, '404 INVITE');
  // A second attempt is a new request, not a retransmission.
  const again = sample('rejoin').replace(/^(Call-ID: )|(branch=z9hG4bK)/gm, '$&again-');
  const rejoined = await replay(kit, again.replace(/^INVITE \S+/, `INVITE ${contact}`));
  assertUsableAnswer(kit, rejoined, ['96']);
  assert.match(rejoined.response.body, /^a=fmtp:96 .*octet-align=1/m);
  assert.is(rejoined.response.contact, contact);
  const joined = await mqtt.event({ type: 'participant/joined', user: uri });
  assert.is(joined.call, (await mqtt.event({ type: 'call/started' })).call);
  assert.equal(await story(mqtt, { type: 'call/established' }), [
    'call/started',
    'timer/started TNG3 600000',
    'call/established',
    'call/refused no-call',
  ]);

  await kit.iwf('release', 'g101');
  await rejoined.received(/^BYE/);
  await allPassed(caller, member);
});

scenario("VectorCore's INVITE has no MCPTT tags, so it gets 403 and starts nothing", async () => {
  const members = { caller: { uri: 'sip:caller@example.test' }, bob: {} };
  const { kit } = await stage({ uri: 'sip:test_group@example.test', ...TIMERS }, members);
  const { response } = await replay(kit, sample('untagged'));

  assert.is(response.kind, '403 INVITE');
  assert.match(response.header('Warning'), 'feature tag');
  assert.equal(
    (await kit.events()).map(({ type, reason }) => [type, reason]),
    [['call/refused', 'no-feature-tags']],
  );
});

test.run();
