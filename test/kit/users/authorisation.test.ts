import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { pidfBody } from '../../support/bodies.js';
import { FIRE, fireKit } from '../../support/fire.js';
import { infoBody } from '../../support/phone.js';
import { manned } from '../../support/station.js';

const PRESENCE = { Event: 'presence', Expires: 4_294_967_295 };
const settings = (mode) => [
  'application/poc-settings+xml',
  `<poc-settings xmlns="urn:oma:params:xml:ns:poc:poc-settings"><entity id="1"><am-settings><answer-mode>${mode}</answer-mode></am-settings></entity></poc-settings>`,
];
const as = (id) => infoBody('mcptt', { 'request-uri': id, 'client-id': 'urn:uuid:7' });
const authorise = (phone, id, mode = 'automatic', headers = {}) =>
  phone.ask('PUBLISH', [as(id), settings(mode)], { headers: { ...PRESENCE, Event: 'poc-settings', ...headers } });

for (const way of ['PUBLISH', 'REGISTER']) {
  test(`a ${way} binds a SIP identity to an MCPTT ID: it calls, affiliates and is invited as that user, also after a restart`, async () => {
    const { sim, kit, ann, bob, outcome } = await fireKit();
    const handset = sim.phone('4711', 5090);
    assert.is((await outcome(handset.dial(FIRE))).status, 403);
    assert.is(
      (await outcome(handset.register({ params: '', parts: way === 'REGISTER' ? [as(bob.uri)] : [] }))).status,
      200,
    );
    if (way === 'PUBLISH') assert.is((await outcome(authorise(handset, bob.uri))).status, 200);
    await kit.restart();

    await outcome(handset.dial(FIRE));
    assert.is(ann.call.offer.info('calling-user-id'), bob.uri);
    await kit.command('release', { group: 'fire' });
    await outcome(ann.dial(FIRE));
    assert.equal(
      [handset.call.offer.info('request-uri'), handset.call.offer.header('To'), bob.calls],
      [bob.uri, `<${handset.uri}>`, []],
    );
    await outcome(handset.ask('PUBLISH', [pidfBody('mcptt', handset.uri, 'urn:uuid:7', [])], { headers: PRESENCE }));
    assert.equal(
      kit.events('member/deaffiliated').map(({ user }) => user),
      [bob.uri],
    );
  });
}

test("a handset that changes hands is the new user's alone, and is nobody's once its authorisation is removed", async () => {
  const { sim, kit, bob, cid, outcome } = await fireKit();
  const handset = sim.phone('4711', 5090);
  await outcome(handset.register());
  assert.equal((await outcome(authorise(handset, 'sip:eve@mc.example'))).warnings, [101]);
  await outcome(authorise(handset, bob.uri));
  const tag = (await outcome(authorise(handset, cid.uri))).header('SIP-ETag');
  await outcome(handset.ask('PUBLISH', [], { headers: { Event: 'poc-settings', Expires: 0, 'SIP-If-Match': tag } }));
  assert.equal(
    kit.events('user/').map(({ type, user }) => `${user.slice(4, 7)} ${type.slice(5)}`),
    ['bob registered', 'bob unregistered', 'cid registered', 'cid unregistered'],
  );
  assert.equal((await outcome(handset.dial(FIRE))).warnings, [116]);
});

test('a client that asks to answer by hand is invited so, except to an emergency', async () => {
  const { kit, ann, bob, cid, outcome } = await manned();
  await outcome(authorise(cid, cid.id, 'manual'));
  assert.is((await outcome(authorise(cid, cid.id, 'sometimes'))).status, 400);
  const modes = [];
  for (const info of [{}, { 'emergency-ind': true }]) {
    await outcome(ann.dial(FIRE, { info }));
    modes.push([bob, cid].map(({ call }) => call.offer.header('Answer-Mode')));
    await kit.command('release', { group: 'fire' });
  }
  assert.equal(modes, [
    ['Auto', 'Manual'],
    ['Auto', 'Auto'],
  ]);
});

test("a client's NOTIFY is about its MCPTT ID, and has its own tuple first", async () => {
  const { cid, phoneOf, outcome } = await manned();
  await outcome(
    phoneOf('cid').ask('PUBLISH', [pidfBody('mcptt', cid.id, 'other', [`group="${FIRE}"`])], { headers: PRESENCE }),
  );
  await outcome(authorise(cid, cid.id));
  await outcome(cid.ask('SUBSCRIBE', [infoBody('mcptt', { 'request-uri': cid.uri })], { headers: PRESENCE }));
  const { body } = cid.got('NOTIFY')[0];
  assert.equal(
    [...body.matchAll(/(?:entity|tuple id)="(.*?)"/g)].map(([, id]) => id),
    [cid.id, 'urn:uuid:7', 'other'],
  );
});

test('either identity in P-Asserted-Identity may be the member', async () => {
  for (const both of ['<tel:+15550100>, <sip:ann@mc.example>', '<sip:ann@mc.example>, <tel:+15550100>']) {
    const { sim, kit, ann, outcome } = await fireKit({ more: '[[user]]\nuri = "tel:+15550100"' });
    const core = sim.phone('core', 5090);
    assert.is((await outcome(core.dial(FIRE, { headers: { 'P-Asserted-Identity': both } }))).status, 200);
    assert.is(kit.events('call/started')[0].user, ann.uri);
  }
});

test.run();
