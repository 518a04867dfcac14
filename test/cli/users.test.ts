import { execFileSync, spawnSync } from 'node:child_process';
import { appendFileSync, readFileSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import * as assert from 'uvu/assert';
import { consoleKit } from '../console/stage.js';
import { BINARY, liveSuite, prepareKit, until } from '../support/live.js';
import { udpPhone } from '../support/udp.js';
import { refuses } from './kit.js';

const test = liveSuite('users on the command line');

const ROSTER =
  'id,name,sip,groups\nsip:ann@mc.example,Engine 1,sip:1001@mc.example,fire\nsip:bob@mc.example,,,fire\nsip:bob@ems.example,Medic,,';

async function rosterKit() {
  const tables = 'trusted = []\n[sip.registrar]\nnetworks = ["127.0.0.1"]\n[[group]]\nuri = "sip:fire@iwf.example"';
  const kit = await prepareKit(tables, { kitKeys: 'roster = "roster.csv"' });
  writeFileSync(join(kit.folder, 'roster.csv'), ROSTER);
  return Object.assign(kit, { passwords: join(kit.folder, 'passwords') });
}

let phones = 0;

async function logsIn(kit, identity, login) {
  const phone = Object.assign(await udpPhone(`phone${++phones}`), { uri: identity, login });
  const request = phone.register({ kit: kit.port });
  return (await until('an answer', () => request.final)).status === 200;
}

test('a password is made, shown once and kept only as hashes, and a running kit takes it at once', async () => {
  const kit = await (await rosterKit()).start();
  const { ok, username, password } = JSON.parse((await kit.iwf('password', 'engine 1', '--json')).stdout);
  assert.equal(
    [ok, username, /^[a-z2-9]{16}$/.test(password), statSync(kit.passwords).mode & 0o077],
    [true, '1001', true, 0],
  );
  for (const name of [username, '1001@mc.example'])
    assert.ok(await logsIn(kit, 'sip:1001@mc.example', { username: name, password }));

  assert.equal((await kit.iwf('users')).stdout.split('\n'), [
    'Engine 1  sip:ann@mc.example   registered on 2 devices (as sip:1001@mc.example)',
    'bob       sip:bob@mc.example   not registered',
    'Medic     sip:bob@ems.example  not registered',
    '1 of 3 registered',
    '',
  ]);
  const { users } = await kit.status();
  assert.equal(JSON.parse((await kit.iwf('users', '--json')).stdout), { ok: true, users });
  assert.equal(users[0], {
    uri: 'sip:ann@mc.example',
    name: 'Engine 1',
    sip: 'sip:1001@mc.example',
    registered: true,
    devices: 2,
    answering: true,
  });
  assert.match((await kit.iwf('events')).stdout, /^.*Engine 1 <sip:ann@mc.example> registered\n$/);

  await kit.stop();
  const [, , , hash] = readFileSync(kit.passwords, 'utf8').split('\n')[1].split(' ');
  assert.is(spawnSync('grep', ['-r', password, kit.folder]).status, 1);
  assert.is(spawnSync('grep', ['-r', hash, join(kit.folder, 'state')]).status, 1);
  assert.not.match(kit.process.stderr, password);
});

test('--stdin takes a password, a new one replaces the old, and users who share a first part get different names', async () => {
  const kit = await rosterKit();
  const set = (user, input) =>
    JSON.parse(
      execFileSync(process.execPath, [BINARY, 'password', user, '--stdin', '--json', '-c', kit.file], {
        input,
        stdio: 'pipe',
      }),
    ).username;
  const names = [
    set('sip:bob@mc.example', 'first\n'),
    set('Medic', 'pässword one\r\n'),
    set('sip:bob@mc.example', 'second'),
  ];
  assert.equal(names, ['bob', 'bob@ems.example', 'bob']);
  for (const input of ['', '\n', 'one\ntwo\n']) assert.throws(() => set('Medic', input));
  await kit.start();
  const outcomes = [
    await logsIn(kit, 'sip:bob@mc.example', { username: 'bob', password: 'first' }),
    await logsIn(kit, 'sip:bob@mc.example', { username: 'bob', password: 'second' }),
    await logsIn(kit, 'sip:bob@ems.example', { username: 'bob@ems.example', password: 'pässword one' }),
  ];
  assert.equal(outcomes, [false, true, true]);
  await refuses(kit, 2, {
    'password bob': '"bob" could be sip:bob@mc.example or sip:bob@ems.example; give the URI',
    'password nobody': 'there is no user "nobody" (users: Engine 1, sip:bob@mc.example, Medic)',
    'password Medik': 'there is no user "Medik"; did you mean "Medic"?',
  });
});

test('passwords that are set at the same time are all kept, and a damaged line is a fault that spares the others', async () => {
  const kit = await rosterKit();
  const made = await Promise.all(
    ['1001', 'Medic', 'bob@mc.example'].map((user) => kit.iwf('password', user, '--json')),
  );
  appendFileSync(kit.passwords, 'damaged\n');
  await kit.start();
  for (const { stdout } of made) assert.ok(await logsIn(kit, JSON.parse(stdout).sip, JSON.parse(stdout)));
  assert.match((await kit.iwf('status')).stdout, /FAULT passwords: line \d of the passwords file is damaged/);
});

test('names work wherever URIs do, in any case, and every command says what it did', async () => {
  const more = '[[user]]\nuri = "sip:bob@mc.example"\nname = "Ladder 2"\n[[group]]\nuri = "sip:tac@iwf.example"';
  const { kit, bob, send, callBoth } = await consoleKit({ more });
  await callBoth();
  bob.message('sip:fire@iwf.example', { 'alert-ind': true }, { kit: kit.port });
  await until('the alert', async () =>
    (await kit.iwf('status')).stdout.includes('ALERT from Ladder 2 <sip:bob@mc.example>'),
  );
  for (const [command, said] of [
    [['acknowledge', 'fire', 'bob'], 'acknowledged the alarms of Ladder 2 in fire'],
    [['acknowledge', 'fire'], 'acknowledged every alarm in fire'],
    [['cancel-alert', 'Fire', 'ladder 2'], 'cancelled the alert of Ladder 2 in fire'],
    [['drop', 'fire', 'Ladder 2'], 'hung up on Ladder 2 in fire'],
    [['emergency', 'fire', 'ON', '--service', 'MCPTT'], 'fire is now in emergency'],
    [['emergency', 'fire', 'Off'], 'fire is no longer in emergency'],
    [['peril', 'fire', 'off'], 'fire was not in imminent peril'],
    [['merge', 'tac', 'fire', 'ems'], 'merged fire, ems into the existing group tac'],
    [['release', 'tac'], 'ended the call of tac'],
    [['split', 'tac'], 'split tac into fire, ems'],
    [
      ['merge', 'pair', '--preconfigured', 'tac', '--user', 'Ladder 2', '--user', 'cid'],
      'merged Ladder 2, cid into the new temporary group pair',
    ],
    [['split', 'pair'], 'removed the temporary group pair'],
    [['radio', 'vhf', 'PRESS'], 'vhf is receiving'],
  ]) {
    assert.equal(await kit.iwf(...command), { code: 0, stdout: `ok: ${said}\n`, stderr: '' });
  }
  await kit.iwf('radio', 'vhf', 'release');

  for (const name of ['ems', 'pair']) {
    const byName = await (await send(`/api/history?group=${name}`)).json();
    assert.ok(byName.length > 0 && byName.every(({ group }) => group === `sip:${name}@iwf.example`));
  }
  assert.is((await send('/api/history?group=nothing')).status, 404);
  assert.equal(await (await send('/api/users', { json: {} })).json(), { ok: true, users: (await kit.status()).users });
});

test.run();
