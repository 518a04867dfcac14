import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { isRight, parseCredentials, secretHash } from '../../../src/sip/registrar/digest.js';
import { pidfBody, regroupBody } from '../../support/bodies.js';
import { FIRE } from '../../support/fire.js';
import { authorization, infoBody, tags } from '../../support/phone.js';
import { EMS, manned, PASSWORDS, ROSTER, setPasswords, station, stationTables } from '../../support/station.js';

const PRESENCE = { Event: 'presence', Expires: 4_294_967_295 };
const algorithmsIn = (response) => response.all('WWW-Authenticate').map((text) => /algorithm=([\w-]+)/.exec(text)[1]);

/** A phone that leaves its challenges to the test. */
async function byHand({ outcome }, phone) {
  const { login } = phone;
  phone.login = undefined;
  const challenges = (await outcome(phone.register())).all('WWW-Authenticate');
  const proof = (nc = 1, keys = {}, index = 0) =>
    authorization(challenges[index], { ...login, ...keys }, 'REGISTER', 'sip:mc.example', nc);
  return { proof, send: (Authorization, from = phone) => outcome(from.register({ headers: { Authorization } })) };
}

for (const [algorithm, response] of [
  ['MD5', '8ca523f5e9506fed4657c9700eebdbec'],
  ['SHA-256', '753927fa0e85d155564e2e272a28d1802ca10daf4496794697cf8db5856cb6c1'],
]) {
  test(`the example of RFC 7616 3.9.1 verifies with ${algorithm}`, () => {
    const credentials = parseCredentials(
      `Digest username="Mufasa", realm="http-auth@example.org", uri="/dir/index.html", algorithm=${algorithm}, nonce="7ypf/xlj9XXwfDPEoM4URrv/xwf94BcCAzFZH4GiTo0v", nc=00000001, cnonce="f2/wE4q74E6zIJEtWaHKaf5wv/H5QzzpXusqGemxURZJ", qop=auth, response="${response}"`,
    );
    const secret = (password) => secretHash(credentials.algorithm, 'Mufasa', 'http-auth@example.org', password);
    assert.equal(
      ['Circle of Life', 'Circle Of Life'].map((each) => isRight(credentials, 'GET', secret(each))),
      [true, false],
    );
  });
}

test('SHA-256 is offered before MD5, and either logs in', async () => {
  const scene = await station();
  const { proof, send } = await byHand(scene, scene.ann);
  assert.equal(algorithmsIn(scene.ann.heard[0]), ['SHA-256', 'MD5']);
  assert.equal([(await send(proof(1))).status, (await send(proof(2, {}, 1))).status], [200, 200]);
});

test('a phone that is known to give up on SHA-256 is offered only MD5, unless that is turned off', async () => {
  for (const [registrar, offered] of [
    ['', ['MD5']],
    ['algorithms = ["sha-256"]', ['SHA-256']],
  ]) {
    const { ann, outcome } = await station({ registrar });
    ann.login = undefined;
    for (const headers of [{ 'User-Agent': 'baresip v1.0.0' }, { 'P-Access-Network-Info': 'ADSL' }])
      assert.equal(algorithmsIn(await outcome(ann.register({ headers }))), offered);
    const md5 = ann.heard.at(-1).header('WWW-Authenticate').replace('SHA-256', 'MD5');
    const Authorization = authorization(
      md5,
      { username: 'ann', password: PASSWORDS.ann },
      'REGISTER',
      'sip:mc.example',
    );
    assert.is((await outcome(ann.register({ headers: { Authorization } }))).status, registrar ? 401 : 200);
  }
});

test('a wrong password is refused, and an unknown user gets the very same answer', async () => {
  const scene = await station();
  const { proof, send } = await byHand(scene, scene.ann);
  const shape = ({ text }) => text.replace(/(nonce|tag|branch)=[^,;\r]+|CSeq: \d+/g, '');
  const [wrong, unknown] = [await send(proof(1, { password: 'guess' })), await send(proof(1, { username: 'eve' }))];
  assert.equal([wrong.status, shape(wrong), scene.registered()], [401, shape(unknown), []]);
  assert.equal(scene.kit.logged, [
    'log-in as "ann" from 192.168.4.10 refused: wrong password',
    'log-in as "eve" from 192.168.4.10 refused: no user has a password under that name',
  ]);
});

test('a response cannot be replayed: in a new request, from another port or address, or after a restart', async () => {
  const scene = await station();
  const { sim, kit, ann, phoneOf } = scene;
  const { proof, send } = await byHand(scene, ann);
  const request = ann.register({ headers: { Authorization: proof(1) } });
  await sim.run();
  request.repeat();
  await sim.run();
  assert.is(request.final.status, 200);
  assert.is((await send(proof(1))).status, 401);
  for (const eve of [phoneOf('ann', '192.168.4.10'), phoneOf('ann')]) {
    eve.login = undefined;
    sim.send(eve.port, kit.port, request.text);
    assert.is((await send(proof(1), eve)).status, 401);
    assert.equal(
      eve.heard.map(({ status }) => status),
      [401, 401],
    );
  }
  await kit.restart();
  assert.is((await send(proof(1))).status, 401);
  assert.is(kit.kit.operator.status().users[0].devices, 1);
});

test('a nonce lasts five minutes, and is then called stale whether or not the password is right', async () => {
  const scene = await station();
  const { proof, send } = await byHand(scene, scene.ann);
  await scene.sim.run(299_000);
  assert.is((await send(proof(1))).status, 200);
  await scene.sim.run(1000);
  for (const keys of [{}, { password: 'guess' }])
    assert.match((await send(proof(2, keys))).header('WWW-Authenticate'), 'stale=true');
});

test('guesses are slowed, and the real user still logs in, even from behind the same NAT', async () => {
  const scene = await station();
  const { sim, ann, phoneOf, outcome } = scene;
  const eve = phoneOf('ann', '192.168.4.10');
  const { proof, send } = await byHand(scene, eve);
  const statuses = [];
  for (let n = 0; n < 20; n++) statuses.push((await send(proof(1, { password: `guess${n}` }))).status);
  assert.equal(statuses, [...Array(5).fill(401), ...Array(15).fill(503)]);
  assert.is((await send(proof(1))).status, 503, 'a lucky guess is not looked at');
  assert.is((await outcome(ann.register())).status, 200);

  // A guesser who changes ports gains little, and does not hold up the phone that has registered.
  let checked = 0;
  for (let n = 0; n < 100; n++) {
    const other = Object.assign(phoneOf('ann', '192.168.4.10'), { login: undefined });
    if ((await send(proof(1, { password: `more${n}` }), other)).status === 401) checked++;
  }
  assert.ok(checked >= 15 && checked <= 22, `${checked} guesses were checked in 5 s`);
  assert.is((await outcome(ann.message(FIRE, { 'alert-ind': true }))).status, 200);
  await sim.run(2000);
  assert.is((await send(proof(1))).status, 200);
});

test('nothing is stored, opened or declared for someone unproven, whatever they send', async () => {
  const { sim, kit, ann, bob, outcome } = await station();
  await outcome(bob.register());
  ann.login = undefined;
  const [{ commits }, held] = [kit.disk, kit.leftovers()];
  const emergency = { 'emergency-ind': true };
  const requests = [
    ann.register(),
    ann.dial(FIRE, { info: emergency }),
    ann.dial(FIRE, { info: emergency, headers: { Require: 'magic' } }),
    ann.dial(FIRE, { info: emergency, headers: { To: `<${FIRE}>;tag=gone` } }),
    ann.message(FIRE, { 'alert-ind': true }),
    ann.ask('PUBLISH', [infoBody('mcptt', { 'request-uri': ann.id })], { headers: PRESENCE }),
    ann.ask('SUBSCRIBE', [infoBody('mcptt', { 'request-uri': ann.id })], { headers: PRESENCE }),
    ann.ask('OPTIONS', [infoBody('mcptt', { 'request-uri': FIRE })]),
  ];
  assert.is((await outcome(ann.ask('OPTIONS', []))).status, 200);
  await sim.run(5000);
  assert.equal(
    requests.map(({ final }) => final.status),
    Array(8).fill(401),
  );
  assert.equal([kit.disk.commits, kit.leftovers(), bob.calls, kit.group('fire').declarations], [commits, held, [], []]);
});

for (const [what, claim] of Object.entries({
  From: { headers: { From: '<sip:bob@mc.example>;tag=1' } },
  'P-Asserted-Identity': { headers: { 'P-Asserted-Identity': '<sip:ann@mc.example>, <sip:bob@mc.example>' } },
  'P-Preferred-Identity, by SIP identity': { headers: { 'P-Preferred-Identity': '<sip:1003@mc.example>' } },
  "the kit's own domain": { headers: { From: '<sip:bob@iwf.example>;tag=1' } },
  'the body': { info: { 'calling-user-id': 'sip:bob@mc.example' } },
})) {
  test(`a claim to be someone else is refused: ${what}`, async () => {
    const { kit, ann, bob, outcome } = await manned();
    const call = await outcome(ann.dial(FIRE, claim));
    const headers = { ...tags('mcptt'), ...claim.headers };
    const alert = await outcome(ann.message(FIRE, { 'alert-ind': true, ...claim.info }, { headers }));
    assert.equal(
      [call.status, call.warnings, alert.status, bob.calls, kit.group('fire').alerts],
      [403, [101], 403, [], []],
    );
    assert.equal(
      kit.events('call/refused').map(({ name, reason }) => `${name} ${reason}`),
      Array(2).fill('Engine 1 not-that-user'),
    );
  });
}

test("a phone cannot register, authorise, affiliate or subscribe as another user, or use another's entity tag", async () => {
  const { kit, ann, bob, outcome, registered } = await station();
  const about = (phone) => infoBody('mcptt', { 'request-uri': phone.id });
  const tag = (
    await outcome(bob.ask('PUBLISH', [pidfBody('mcptt', bob.id, 'one', [`group="${FIRE}"`])], { headers: PRESENCE }))
  ).header('SIP-ETag');
  const statuses = [];
  for (const request of [
    () => ann.register({ headers: { To: `<${bob.uri}>` } }),
    () => ann.register({ parts: [about(bob)] }),
    () => ann.ask('PUBLISH', [about(bob)], { headers: { Event: 'poc-settings' } }),
    () => ann.ask('PUBLISH', [about(bob)], { headers: { ...PRESENCE, Expires: 0 } }),
    () => ann.ask('PUBLISH', [pidfBody('mcptt', bob.id, 'one', [])], { headers: PRESENCE }),
    () => ann.ask('SUBSCRIBE', [about(bob)], { headers: PRESENCE }),
    () => ann.ask('PUBLISH', [], { headers: { ...PRESENCE, Expires: 0, 'SIP-If-Match': tag } }),
  ])
    statuses.push((await outcome(request())).status);
  assert.equal([statuses, registered(), kit.events('member/')], [[403, 403, 403, 403, 403, 403, 412], [], []]);
});

test('an anonymous From is no claim: the emergency is that of the user who logged in', async () => {
  const { kit, ann, outcome } = await manned();
  ann.uri = 'sip:anonymous@anonymous.invalid';
  assert.is((await outcome(ann.dial(FIRE, { info: { 'emergency-ind': true } }))).status, 200);
  assert.equal(
    kit.group('fire').declarations.map(({ name }) => name),
    ['Engine 1'],
  );
});

test('a phone cannot act as another host', async () => {
  const { kit, ann, outcome } = await manned();
  const headers = { ...tags('mcptt'), Contact: `<${ann.contact}>;isfocus` };
  const info = { 'calling-group-id': 'sip:patch@far.example', 'emergency-ind': true };
  const foreign = regroupBody('mcptt', 'create', 'sip:patch@far.example', {
    template: FIRE,
    groups: [FIRE, 'sip:x@far.example'],
  });
  const answers = [
    await outcome(ann.dial(FIRE, { info, headers })),
    await outcome(ann.message(FIRE, info, { headers })),
    await outcome(ann.message(FIRE, {}, { headers, parts: [foreign] })),
    await outcome(ann.message(FIRE, {}, { parts: [foreign] })),
  ];
  const { emergency, mergedInto, call } = kit.group('fire');
  assert.equal(
    [answers.map(({ status }) => status), emergency, mergedInto, call],
    [[403, 403, 403, 403], false, null, null],
  );
});

test('E9: a phone may regroup only the groups that its user is in, unless may_regroup says otherwise', async () => {
  const rights = (ann, bob) =>
    ROSTER.replace('groups', '$&,may_regroup').replace('fire|ems', `$&,${ann}`).replace(',fire\n', `,fire,${bob}\n`);
  for (const [roster, expected] of [
    [ROSTER, [200, 403]],
    [rights('no', 'yes'), [403, 200]],
  ]) {
    const statuses = [];
    for (const name of ['ann', 'bob']) {
      const scene = await manned({ roster });
      const create = regroupBody('mcptt', 'create', 'sip:patch@iwf.example', { template: FIRE, groups: [FIRE, EMS] });
      const { status } = await scene.outcome(scene[name].message(FIRE, {}, { parts: [create] }));
      if (status !== 200) await scene.kit.command('merge', { name: 'patch', groups: ['fire', 'ems'] });
      const remove = regroupBody('mcptt', 'remove', 'sip:patch@iwf.example');
      assert.is((await scene.outcome(scene[name].message(FIRE, {}, { parts: [remove] }))).status, status);
      statuses.push(status);
    }
    assert.equal(statuses, expected);
  }
});

test("a phone cannot touch another's call, invitation or subscription", async () => {
  const { sim, kit, ann, bob, cid, phoneOf, outcome } = await manned();
  const eve = phoneOf('bob', '192.168.4.10');
  bob.answerWith = cid.answerWith = 180;
  const invite = ann.dial(FIRE);
  await sim.run();
  eve.cancel(ann.call);
  await sim.run();
  cid.pickUp();
  assert.is((await outcome(invite)).status, 200);

  const subscription = ann.ask('SUBSCRIBE', [infoBody('mcptt', { 'request-uri': ann.id })], { headers: PRESENCE });
  await sim.run();
  const stolen = (dialog) => ({ ...dialog, cseq: 100 });
  const attempts = () => [
    eve.request(stolen(ann.call), 'BYE'),
    eve.request({ ...ann.call, cseq: 200 }, 'INFO', [infoBody('mcptt', { 'alert-ind': true })]),
    eve.request(stolen(subscription.dialog), 'SUBSCRIBE', [], { ...PRESENCE, Expires: 0 }),
  ];
  for (const status of [403, 401]) {
    const made = attempts();
    await sim.run();
    assert.equal(
      made.map(({ final }) => final.status),
      Array(3).fill(status),
    );
    eve.login = undefined;
  }
  assert.equal(
    [kit.group('fire').call.participants, kit.group('fire').alerts, ann.got('NOTIFY').length],
    [[ann.id, cid.id], [], 1],
  );
});

test('a request in a call is not challenged, unless the phone has moved; its dialog then follows it', async () => {
  const { sim, kit, ann, phoneOf, outcome } = await manned();
  await outcome(ann.dial(FIRE));
  const upgrade = ann.reinvite({ 'emergency-ind': true });
  assert.equal([(await outcome(upgrade)).status, upgrade.second], [200, undefined]);
  const moved = phoneOf('ann');
  moved.calls.push(ann.call);
  assert.is((await outcome(moved.reinvite({}))).status, 200);
  await kit.command('release', { group: 'fire' });
  await sim.run();
  assert.equal([moved.got('BYE').length, ann.got('BYE').length], [1, 0]);
});

test('a trusted peer is asked for nothing, and may still speak for anyone', async () => {
  const { sim, kit, outcome } = await manned();
  const core = sim.phone('core', 5090);
  assert.is((await outcome(core.dial(FIRE, { info: { 'calling-user-id': 'sip:bob@mc.example' } }))).status, 200);
  assert.equal(
    [core.heard.filter(({ status }) => status === 401), kit.events('call/started')[0].name],
    [[], 'Ladder 2'],
  );
});

test('a new password shuts the old phone out within seconds, and a file that is only being replaced loses nothing', async () => {
  const { sim, kit, ann, bob, outcome, registered } = await manned();
  setPasswords(kit, {});
  await sim.run(2000);
  setPasswords(kit, { ...PASSWORDS, bob: 'new-secret' });
  await sim.run(2000);
  assert.equal(registered(), ['Engine 1', 'Medic 3']);
  await outcome(ann.dial(FIRE));
  assert.equal([bob.calls, (await outcome(bob.register())).status], [[], 401]);
  bob.login.password = 'new-secret';
  await outcome(bob.register());
  assert.ok(bob.isInCall);
});

test('F8: a user whom a reload removes can log in only while their own emergency stands', async () => {
  const { kit, bob, outcome, registered } = await manned();
  await outcome(bob.message(FIRE, { 'emergency-ind': true }));
  kit.files = { 'roster.csv': ROSTER.replace(/.*bob.*\n/, '') };
  kit.reload(stationTables());
  assert.is((await outcome(bob.message(FIRE, { 'emergency-ind': false }))).status, 200);
  assert.equal([(await outcome(bob.register())).status, registered()], [401, ['Engine 1', 'Medic 3']]);
});

test.run();
