import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { FIRE, fireKit } from '../../support/fire.js';
import { infoBody, sdp } from '../../support/phone.js';
import { Simulation } from '../../support/simulation.js';
import { manned } from '../../support/station.js';

test('a next hop that is a loose router goes in a Route, even with a user part', async () => {
  const sim = new Simulation();
  const [ann, core] = [sim.phone('ann', 5071), sim.phone('core', 5090)];
  const hop = 'sip:orig@127.0.0.1:5090;lr';
  await sim.kit(`next_hop = "${hop}"\n[[group]]\nuri = "${FIRE}"\nmembers = [${ann.member()}, "sip:bob@mc.example"]`);
  ann.dial(FIRE, { info: { 'alert-ind': true, 'emergency-ind': true } });
  await sim.run();
  for (const method of ['INVITE', 'MESSAGE'])
    assert.equal(
      core.got(method).map(({ uri, header }) => [uri, header('Route')]),
      [['sip:bob@mc.example', `<${hop}>`]],
    );
});

test('F1: a required Resource-Priority in an unknown namespace gets 417, but never in an emergency', async () => {
  const { kit, ann, bob, outcome } = await fireKit();
  const requiring = (value) => ({ Require: 'resource-priority', 'Resource-Priority': value });
  const refusal = await outcome(ann.dial(FIRE, { headers: requiring('dsn.flash') }));
  assert.equal([refusal.status, refusal.header('Accept-Resource-Priority')], [417, 'mcpttp.0, mcpttp.8, mcpttp.15']);
  assert.equal(
    kit.events('call/refused').map(({ reason }) => reason),
    ['unknown-priority'],
  );
  const accepted = [
    [ann, { headers: requiring('dsn.flash, mcpttq.2') }],
    [ann, { headers: { 'Resource-Priority': 'dsn.flash' } }],
    [ann, { headers: requiring('dsn.flash'), info: { 'emergency-ind': true } }],
    [bob, { headers: requiring('dsn.flash') }],
  ];
  for (const [phone, options] of accepted) assert.is((await outcome(phone.dial(FIRE, options))).status, 200);
});

test('a control character is taken in a display name if it is escaped, and only then', async () => {
  const { ann, outcome } = await fireKit();
  const from = (name) => ({ headers: { From: `${name} <${ann.uri}>;tag=${name.length}` } });
  assert.is((await outcome(ann.dial(FIRE, from('"BEL:\\\x07 NUL:\\\x00 DEL:\\\x7f"')))).status, 200);
  for (const name of ['"BEL:\x07"', 'B\\\x07'])
    assert.is(
      (await outcome(ann.dial(FIRE, { headers: { 'P-Preferred-Identity': from(name).headers.From } }))).status,
      400,
    );
});

test("F1: a private call is refused as not offered, and an emergency in it is declared in the caller's group", async () => {
  const { kit, ann, bob, outcome } = await fireKit({ sip: 'plain_clients = true' });
  const offer = ['application/sdp', sdp('mcptt', ann.media)];
  const answers = [
    await outcome(ann.ask('INVITE', [offer], { uri: bob.uri })),
    await outcome(
      ann.dial(FIRE, { parts: [offer, infoBody('mcptt', { 'session-type': 'private', 'emergency-ind': true })] }),
    ),
  ];
  for (const { status, header } of answers)
    assert.equal([status, /private calls are not offered/.test(header('Warning'))], [403, true]);
  assert.equal([kit.group('fire').emergency, bob.got('MESSAGE').length], [true, 1]);
});

test('a phone that has logged in cannot redirect its invitation', async () => {
  const { sim, ann, bob, outcome } = await manned();
  const other = sim.phone('other', 5090);
  Object.assign(bob, { answerWith: 302, contact: other.contact });
  await outcome(ann.dial(FIRE));
  assert.equal([bob.calls.length, other.heard], [1, []]);
});

test.run();
