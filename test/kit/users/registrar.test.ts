import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { FIRE, fireKit } from '../../support/fire.js';
import { burst, heard } from '../../support/speech.js';
import { manned, ROSTER, station } from '../../support/station.js';

const contactsIn = (response) => response.all('Contact').map((text) => text.replace(/>.*;expires/, '>;expires'));
const comings = (kit) =>
  kit.events('user/').map(({ type, name, reason }) => [type.slice(5), name, reason].join(' ').trim());
const cutOff = (sim, ...phones) =>
  (sim.fate = (from, to) => (phones.some(({ port }) => port === from || port === to) ? [] : [1]));

test('a binding is listed, refreshed, shortened to an hour, removed and expired, with an event for each user', async () => {
  const { sim, kit, ann, bob, outcome, registered } = await station();
  assert.equal(contactsIn(await outcome(ann.register({ expires: 99_999 }))), [`<${ann.contact}>;expires=3600`]);
  await outcome(bob.register({ params: ';expires=100' }));
  await sim.run(60_000);
  assert.equal(contactsIn(await outcome(ann.register({ headers: { Contact: undefined } }))), [
    `<${ann.contact}>;expires=3540`,
  ]);
  await outcome(bob.register({ expires: 100 }));
  assert.equal(contactsIn(await outcome(ann.register({ expires: 0 }))), []);
  await sim.run(99_800);
  assert.equal(registered(), ['Ladder 2']);
  await sim.run(200);
  assert.equal(comings(kit), [
    'registered Engine 1',
    'registered Ladder 2',
    'unregistered Engine 1 logged-out',
    'unregistered Ladder 2 expired',
  ]);
  assert.equal(kit.leftovers(), []);
  assert.ok(kit.logged.includes('Engine 1 <sip:ann@mc.example> registered'));
});

test('a star removes every binding, and a REGISTER that is malformed or out of order changes none', async () => {
  const { kit, ann, phoneOf, outcome } = await manned();
  await outcome(phoneOf('ann').register());
  const statuses = [];
  for (const headers of [{ Contact: '*' }, { Contact: 'mailto:ann@mc.example' }, { CSeq: '1 REGISTER', Expires: 0 }])
    statuses.push((await outcome(ann.register({ headers }))).status);
  assert.equal([statuses, kit.kit.operator.status().users[0].devices], [[400, 400, 500], 2]);
  assert.equal(contactsIn(await outcome(ann.register({ expires: 0, headers: { Contact: '*' } }))), []);
});

test('a user has at most eight bindings, and the oldest makes way', async () => {
  const { phoneOf, outcome } = await station();
  const phones = Array.from({ length: 9 }, () => phoneOf('ann'));
  let last;
  for (const phone of phones) last = await outcome(phone.register());
  assert.equal(
    last.all('Contact').map((text) => /<(.*?)>/.exec(text)[1]),
    phones.slice(1).map(({ contact }) => contact),
  );
});

for (const how of ['restart', 'reboot']) {
  test(`bindings outlive a ${how}, and still expire`, async () => {
    const { sim, kit, ann, bob, outcome, registered } = await manned();
    await kit[how](10_000);
    assert.is((await outcome(ann.dial(FIRE))).status, 200);
    assert.equal([bob.isInCall, comings(kit).length], [true, 3]);
    await sim.run(580_000);
    assert.is(registered().length, 3);
    await sim.run(21_000);
    assert.equal(registered(), []);
  });
}

test('a member is invited where they registered from, else at their contact, else at the next hop', async () => {
  const roster = ROSTER.replace('groups', '$&,contact').replace(',fire\n', ',fire,sip:127.0.0.1:5091\n');
  const { sim, kit, ann, bob, cid, outcome } = await station({ roster, sip: 'next_hop = "sip:127.0.0.1:5092"' });
  const [contact, hop] = [sim.phone('contact', 5091), sim.phone('hop', 5092)];
  await outcome(ann.dial(FIRE));
  assert.equal(
    [contact, hop].map(({ call }) => call.offer.uri),
    [bob.id, cid.uri],
  );
  assert.is(hop.call.offer.info('request-uri'), cid.id);
  await kit.command('release', { group: 'fire' });

  bob.contact = 'sip:bob@10.0.0.2:5060';
  for (const phone of [bob, cid]) await outcome(phone.register());
  await outcome(ann.dial(FIRE));
  await kit.command('release', { group: 'fire' });
  assert.equal(
    [contact, hop, bob, cid].map(({ calls }) => calls.length),
    [1, 1, 1, 1],
  );
  assert.equal(
    [bob.call.offer.uri, bob.call.offer.header('Answer-Mode'), bob.call.state],
    [bob.contact, 'Auto', 'over'],
  );
});

test('the way to a phone is kept open, also after a restart, and at no cost to the card', async () => {
  const { sim, kit, ann } = await manned();
  await kit.restart(5000);
  await sim.run(1000);
  const { commits } = kit.disk;
  await sim.run(100_000);
  const times = ann.got('OPTIONS').map(({ at }) => at);
  assert.ok(times.length >= 5 && times.every((at, n) => at - (times[n - 1] ?? 0) <= 20_010), `${times}`);
  assert.is(kit.disk.commits, commits);
});

test('whoever registers during a call is invited after their 200, and one who hung up is not by a refresh', async () => {
  const { ann, bob, cid, outcome } = await station();
  for (const phone of [ann, bob]) await outcome(phone.register());
  await outcome(ann.dial(FIRE));
  await outcome(cid.register());
  assert.equal(
    cid.heard.map(({ status, method }) => status ?? method),
    [401, 200, 'INVITE', 'ACK'],
  );
  await outcome(cid.hangUp());
  await outcome(cid.register());
  assert.is(cid.calls.length, 1);
  await outcome(cid.register({ isRestart: true }));
  assert.ok(cid.isInCall);
});

test('a phone that missed the invitation is invited once it is back in coverage, without registering again', async () => {
  const { sim, ann, cid, outcome } = await manned();
  cutOff(sim, cid);
  await outcome(ann.dial(FIRE));
  await sim.run(60_000);
  cutOff(sim);
  await sim.run(20_100);
  assert.ok(cid.isInCall);
});

test('a phone that has fallen silent shows as not answering, and is sent the BYE that it missed once it is back', async () => {
  const { sim, kit, ann, cid, outcome } = await manned();
  const answering = () => kit.kit.operator.status().users.map((user) => user.answering);
  await outcome(ann.dial(FIRE));
  cutOff(sim, cid);
  await kit.command('release', { group: 'fire' });
  await sim.run(120_000);
  assert.equal([cid.isInCall, answering()], [true, [true, true, false]]);
  cutOff(sim);
  await sim.run(25_000);
  assert.equal([cid.isInCall, answering()], [false, [true, true, true]]);
});

test('a BYE that no phone answers is given up after half an hour', async () => {
  const { sim, kit, ann, cid, outcome } = await manned();
  await outcome(ann.dial(FIRE));
  cutOff(sim, cid);
  await kit.command('release', { group: 'fire' });
  await sim.run(31 * 60_000);
  cutOff(sim);
  await sim.run(60_000);
  assert.equal(cid.got('BYE'), []);
});

test('a phone that logs out and in during a call keeps its one leg', async () => {
  const { sim, ann, bob, outcome } = await manned();
  await outcome(ann.dial(FIRE));
  await outcome(bob.register({ expires: 0 }));
  await outcome(bob.register());
  await sim.run();
  const spoken = await burst(sim, ann, 3);
  assert.equal([heard(bob), bob.calls.length], [spoken, 1]);
});

test('one who hung up is not invited back for moving, and one who was dropped not even for restarting', async () => {
  const { sim, kit, ann, bob, cid, outcome } = await manned({
    more: '[[radio]]\nname = "vhf"\ngroup = "fire"\ndriver = "emulated"',
  });
  await outcome(ann.dial(FIRE));
  await outcome(bob.hangUp());
  await kit.command('drop', { group: 'fire', user: 'cid' });
  await sim.run();
  sim.hosts.set(bob.port, '192.168.4.99');
  assert.is((await outcome(bob.register())).status, 200);
  await outcome(cid.register({ isRestart: true }));
  await sim.run();
  assert.equal(
    [ann, bob, cid].map((phone) => phone.isInCall),
    [true, false, false],
  );
  await outcome(bob.register({ isRestart: true }));
  await sim.run();
  assert.ok(bob.isInCall);
});

test('a phone may register with a capital letter that its identity does not have', async () => {
  const { ann, bob, outcome } = await station();
  bob.uri = 'sip:Bob@mc.example';
  await outcome(bob.register());
  await outcome(ann.dial(FIRE));
  assert.ok(bob.isInCall);
});

test('F3: a phone that restarts in a call is put back in it, and is told again of what stands', async () => {
  const { sim, kit, ann, bob, cid, outcome } = await manned();
  await outcome(ann.dial(FIRE));
  await outcome(cid.message(FIRE, { 'alert-ind': true }));
  bob.calls.length = bob.heard.length = 0;
  await outcome(bob.register({ isRestart: true }));
  await sim.run();
  assert.equal([bob.isInCall, bob.got('MESSAGE').map(({ info }) => info('alert-ind'))], [true, ['true']]);
  assert.is(kit.events('participant/left').length, 1);
});

test('a call follows a phone that registers from a new address', async () => {
  const { sim, kit, ann, bob, phoneOf, outcome } = await station();
  const params = ';+g.3gpp.mcptt;+sip.instance="<urn:uuid:1>"';
  await outcome(bob.register({ params }));
  await outcome(ann.dial(FIRE));
  const moved = phoneOf('bob');
  moved.calls.push(bob.call);
  await outcome(moved.register({ params }));
  // Some phones then remove their old address, under the same instance ID.
  await outcome(moved.register({ headers: { Contact: `<${bob.contact}>${params};expires=0` } }));
  const spoken = await burst(sim, ann, 3);
  assert.equal([heard(moved), heard(bob), moved.calls.length], [spoken, [], 1]);
  assert.is(kit.kit.operator.status().users[1].devices, 1);
});

test("each of a user's devices is invited, hears the call and gets the alerts, and they count as one participant", async () => {
  const { sim, kit, ann, bob, cid, phoneOf, outcome } = await manned({ group: 'max_participants = 3' });
  const tablet = phoneOf('bob');
  await outcome(tablet.register());
  await outcome(ann.dial(FIRE));
  const spoken = await burst(sim, ann, 3);
  await outcome(ann.message(FIRE, { 'alert-ind': true }));
  for (const phone of [bob, tablet, cid]) assert.equal([heard(phone), phone.got('MESSAGE').length], [spoken, 1]);
  for (const phone of [ann, cid]) await outcome(phone.hangUp());
  assert.equal(
    kit.events('call/released').map(({ reason }) => reason),
    ['one-participant-left'],
  );
});

test('B2: a required member counts as answered on any device, and has refused only once all have', async () => {
  for (const [tabletSays, status] of [
    [200, 200],
    [486, 486],
  ]) {
    const { sim, kit, ann, bob, phoneOf, outcome } = await manned({
      group: 'members = [{ uri = "sip:bob@mc.example", required = true }]',
    });
    const tablet = phoneOf('bob');
    await outcome(tablet.register());
    [bob.answerWith, tablet.answerWith] = [480, 180];
    const invite = ann.dial(FIRE);
    await sim.run(1000);
    assert.is(invite.final, undefined);
    tablet.pickUp(tabletSays);
    assert.equal([(await outcome(invite)).status, kit.events('member/unreachable')], [status, []]);
  }
});

test('hanging up or declining on one device stops the ringing of the others', async () => {
  for (const answer of [200, 603]) {
    const { sim, ann, bob, phoneOf, outcome } = await manned();
    const desk = Object.assign(phoneOf('bob'), { answerWith: 180 });
    bob.answerWith = answer;
    await outcome(desk.register());
    await outcome(ann.dial(FIRE, { info: { 'emergency-ind': true } }));
    if (answer === 200) bob.hangUp();
    await sim.run(60_000);
    assert.equal([desk.got('CANCEL').length, desk.calls.length, bob.calls.length], [1, 1, 1]);
  }
});

test('a device with no MCPTT tags is invited as a plain phone and sent no MESSAGE, if plain_clients allows', async () => {
  for (const isAllowed of [true, false]) {
    const { kit, ann, bob, cid, outcome } = await station({ sip: `plain_clients = ${isAllowed}` });
    await outcome(bob.register({ params: '' }));
    await outcome(cid.register());
    await outcome(ann.dial(FIRE));
    await outcome(ann.message(FIRE, { 'alert-ind': true }));
    assert.equal(
      [bob.got('MESSAGE'), bob.calls.map(({ offer }) => offer.header('Content-Type'))],
      [[], isAllowed ? ['application/sdp'] : []],
    );
    const reasons = kit
      .events('member/unreachable')
      .filter(({ user }) => user === bob.id)
      .map(({ reason }) => reason);
    assert.equal(reasons, isAllowed ? [] : ['unsuitable-phone']);
  }
});

test("a plain phone's registration stands for its affiliation, and its own presence cannot undo that", async () => {
  const { ann, bob, outcome } = await station({ sip: 'plain_clients = true\naffiliation = "published"' });
  await outcome(bob.register({ params: '' }));
  const available = `<presence xmlns="urn:ietf:params:xml:ns:pidf" entity="${bob.uri}"><tuple id="a"><status><basic>open</basic></status></tuple></presence>`;
  for (const Expires of [600, 0, 4_294_967_295]) {
    const headers = { Event: 'presence', Expires };
    assert.is((await outcome(bob.ask('PUBLISH', [['application/pidf+xml', available]], { headers }))).status, 489);
  }
  await outcome(ann.dial(FIRE, { info: { 'imminentperil-ind': true } }));
  assert.ok(bob.isInCall);
});

test('a device is invited only to the services that it registered for', async () => {
  const { ann, bob, cid, outcome } = await manned();
  await outcome(cid.register({ params: ';+g.3gpp.icsi-ref="urn%3Aurn-7%3A3gpp-service.ims.icsi.mcvideo"' }));
  await outcome(ann.dial(FIRE, { service: 'mcvideo' }));
  assert.equal([bob.isInCall, cid.isInCall], [false, true]);
});

test('with no [sip.registrar], a trusted phone registers unasked, and one behind a proxy is reached by its Path', async () => {
  const { sim, ann, bob, cid, outcome } = await fireKit();
  const [handset, proxy] = [sim.phone('bob', 5090), sim.phone('proxy', 5091)];
  assert.is((await outcome(handset.register())).status, 200);
  const Path = ['<sip:127.0.0.1:5091;lr>', '<sip:edge.example;lr>'];
  proxy.uri = cid.uri;
  await outcome(proxy.register({ headers: { Path, Contact: '<sip:cid@10.0.0.2>;+g.3gpp.mcptt' } }));
  await outcome(ann.dial(FIRE));
  assert.equal([handset.isInCall, bob.calls, cid.calls], [true, [], []]);
  assert.equal([proxy.call.offer.uri, proxy.call.offer.all('Route')], ['sip:cid@10.0.0.2', Path]);
});

test.run();
