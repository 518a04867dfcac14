// Whatever a front end is sent, and whatever an earlier run left unsaved, the store goes on saving.
import { mkdirSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { text } from 'node:stream/consumers';
import * as assert from 'uvu/assert';
import { connectControl } from '../../src/kit/front-ends/control-path.js';
import { doctor } from '../cli/doctor-support.js';
import { bare, EMS, OK } from '../cli/kit.js';
import { consoleKit } from '../console/stage.js';
import { online, tables } from '../mqtt/kit.js';
import { liveSuite, runningKit, until } from '../support/live.js';
import { runningMosquitto, subscribe } from '../support/mosquitto.js';
import { needing } from '../support/peers.js';
import { journalIn } from './rig.js';

const test = liveSuite('awkward input');

const nested = (depth) => '['.repeat(depth) + ']'.repeat(depth);
/** Too deep for SQLite, too deep for the stack, text that is not Unicode, and a short request with a long error. */
const VALUES = [nested(1000), nested(30_000), '"\\ud800\\u0000\\udc00\\n"', `[${Array(30_000).fill(1)}]`];

/** The kit has no fault, and what it is told now is on the card: nothing in memory survives this restart. */
async function assertSaves(kit, name) {
  assert.equal(bare(await kit.iwf('emergency', name, 'on')), OK);
  assert.equal((await kit.status()).faults, []);
  const history = await kit.events();
  await kit.stop('SIGKILL');
  await kit.start({ env: { ...process.env, RUNTIME_DIRECTORY: join(kit.folder, 'after-a-reboot') } });
  const { groups, faults } = await kit.status();
  assert.equal([groups.find((group) => group.name === name).emergency, faults], [true, []]);
  assert.equal((await kit.events()).slice(0, history.length), history);
}

test('no body sent over HTTP stops the saving', async () => {
  const { kit, send } = await consoleKit();
  for (const body of [...VALUES, ...VALUES.map((value) => `{"name":"x","groups":${value}}`)]) {
    const reply = await send('/api/merge', { body, headers: { 'Content-Type': 'application/json' } });
    assert.is(reply.status, 400, body.slice(0, 30));
  }
  await assertSaves(kit, 'fire');
});

test('no line sent to the command socket stops the saving', async () => {
  const kit = await runningKit(EMS);
  const errors = [];
  for (const value of VALUES) {
    const socket = await connectControl(join(kit.folder, 'state'));
    socket.write(`{"command":"release","args":{"group":${value}}}\n`);
    errors.push(JSON.parse(await text(socket)).error);
  }
  assert.equal(errors.slice(0, 2), Array(2).fill('the arguments are nested too deeply'));
  await assertSaves(kit, 'ems');
});

needing(test, 'mosquitto')('no request over MQTT stops the saving, or has a long error stored', async () => {
  const { url } = await runningMosquitto();
  const subscriber = await subscribe(url);
  const kit = await runningKit(tables(url, 'commands = true'));
  await online(subscriber);
  for (const [index, value] of VALUES.entries()) {
    const id = `\ud800\0${index}`;
    await subscriber.client.publishAsync(
      'iwf/kit-1/request/merge',
      `{"id":${JSON.stringify(id)},"name":"x","groups":${value}}`,
    );
    const latest = () => subscriber.latest('iwf/kit-1/response/merge');
    await until('the response', () => latest()?.id === id);
    assert.ok(latest().error.length <= 2001);
  }
  await assertSaves(kit, 'fire');
});

test("an older kit's spill is saved although SQLite cannot parse it, and only its bad row is set aside", async () => {
  const kit = await runningKit(EMS);
  await kit.stop();
  const event = `{"seq":1,"type":"command/received","time":"2030-01-01T00:00:00.000Z","command":"release","args":${nested(1000)},"source":"http"}`;
  const line = {
    base: { version: 1, seq: 0 },
    rows: [
      { kind: 'request', id: '1', json: `{"serial":1,"digest":"d","result":null,"more":${nested(1001)}}` },
      { kind: 'leg', id: 'torn', json: '{"id":' },
    ],
    events: [{ seq: 1, type: 'command/received', json: event }],
  };
  const { dev, ino } = statSync(join(kit.folder, 'state'));
  mkdirSync(join(kit.folder, `${dev}-${ino}`));
  writeFileSync(join(kit.folder, `${dev}-${ino}`, 'iwf.unsaved'), `${JSON.stringify(line)}\n`);
  (await doctor(kit, undefined, { RUNTIME_DIRECTORY: kit.folder })).finds('records', /will set aside: leg torn /);

  await kit.start();
  const { faults } = await kit.status();
  assert.equal(
    faults.map(({ detail }) => detail),
    ['set aside: leg torn (it is not JSON)'],
  );
  await kit.iwf('reload');
  await assertSaves(kit, 'ems');
  assert.is((await kit.iwf('events', '--json')).stdout.split('\n')[0], event);
});

test('a record or an event that cannot be written as JSON holds up no other, and is no trouble of the disk', async () => {
  const { journal, database, committed, troubles } = await journalIn();
  journal.put('group', 'fire', () => ({ n: 1 }));
  await committed();
  const deep = JSON.parse(nested(100_000));
  journal.put('group', 'fire', () => ({ deep }));
  journal.put('group', 'ems', () => ({ n: 2 }));
  journal.append({ type: 'command/received', command: 'release', args: deep }, 0);
  await committed();
  const [{ json }] = await database.eventsAfter(0, 1);
  assert.equal([JSON.parse(json).command, JSON.parse(json).args, troubles], ['release', null, []]);
  assert.equal(
    (await database.rows('group')).map((row) => row.json),
    ['{"n":2}', '{"n":1}'],
  );
  assert.equal(await until('it to be set aside', () => journal.setAside.unacknowledged[0]?.id), 'fire');
});

test.run();
