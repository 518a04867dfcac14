// The built binary, started on a database that has been damaged in one place.
import { cpSync, readdirSync } from 'node:fs';
import { join } from 'node:path';
import * as assert from 'uvu/assert';
import { READERS } from '../../src/kit/storage/kinds.js';
import { Database, databasePath } from '../../src/store/database.js';
import { Sqlite } from '../../src/store/sqlite.js';
import { doctor } from '../cli/doctor-support.js';
import { bare, durations, EMS, fire, OK, radios, startWithCaller } from '../cli/kit.js';
import { liveSuite, prepareKit, runningKit, scratch, until } from '../support/live.js';

const test = liveSuite('a bad record');

const FIRE = `kind = 'group' AND id = 'mcptt sip:fire@iwf.example'`;

async function sql(kit, statement, ...values) {
  const db = await Sqlite.open(databasePath(join(kit.folder, 'state')), 'write');
  return db.query(statement, ...values).finally(() => db.close());
}

/** Restarts the kit with the bodies that `where` picks changed to `body`. Both are SQL. */
async function restartWith(kit, body, where) {
  await kit.stop();
  const changed = await sql(kit, `UPDATE records SET body = ${body} WHERE ${where} RETURNING body`);
  assert.ok(changed.length > 0, `no record has ${where}`);
  await kit.start();
  return changed[0].body;
}

const faultsOf = async (kit) => (await kit.status()).faults.map(({ fault, detail }) => `${fault}: ${detail}`);
const groupIn = async (kit, name) => (await kit.status()).groups.find((group) => group.name === name);
const textsAside = async (kit) =>
  (await sql(kit, `SELECT body ->> 'text' AS text FROM records WHERE kind = 'set-aside'`)).map(({ text }) => text);

test('every record that a release wrote passes its check', async () => {
  const seen = new Set();
  for (const id of ['kit-1', 'kit-2']) {
    const folder = scratch();
    cpSync(join(import.meta.dirname, '../released/schema-1', id, 'state'), folder, { recursive: true });
    const database = await Database.open(folder);
    for (const [kind, read] of Object.entries(READERS)) {
      for (const row of await database.rows(kind)) seen.add(read(row.json, row.id) && kind);
    }
    await database.close();
  }
  const newer = ['publication', 'registration'];
  assert.equal(seen, new Set(Object.keys(READERS).filter((kind) => !newer.includes(kind))));
});

test('an empty record of each kind is set aside, doctor says so with no kit running, and a reload clears the fault', async () => {
  const kit = await runningKit(radios() + EMS);
  await kit.iwf('emergency', 'ems', 'on');
  await kit.stop();
  const kinds = [...Object.keys(READERS), 'outbox'];
  for (const kind of kinds) await sql(kit, `INSERT INTO records VALUES (?, 'odd', '{}')`, kind);
  const files = readdirSync(join(kit.folder, 'state'));
  (await doctor(kit)).finds('records', /^failure: the next start will set aside: group odd \("group" is missing\), /);
  assert.equal(readdirSync(join(kit.folder, 'state')), files);

  await kit.start();
  assert.match((await faultsOf(kit)).join(), RegExp(`^record: set aside: .*, and ${kinds.length - 3} more$`));
  assert.is((await groupIn(kit, 'ems')).emergency, true);
  (await doctor(kit)).finds('records', /^failure: set aside: .* => .*iwf reload/);
  await kit.stop('SIGKILL');
  (await doctor(kit)).finds('records', /^failure: set aside: /);

  await kit.start();
  assert.is((await faultsOf(kit)).length, 1);
  await kit.iwf('reload');
  assert.equal(await faultsOf(kit), []);
  await kit.stop();
  await kit.start();
  assert.equal([await faultsOf(kit), await textsAside(kit)], [[], kinds.map(() => '{}')]);
  (await doctor(kit)).finds('records', RegExp(`^ok: every record can be read, apart from ${kinds.length} `));
});

for (const [what, body, problem, declarations] of [
  ['has lost a field', `json_remove(body, '$.keptApart')`, '"keptApart" is missing', 1],
  ['has a timer with no deadline', `json_remove(body, '$.timers.TNG2.deadline')`, '"timers.TNG2', 1],
  [
    'has an emergency with no details',
    `json_set(body, '$.declarations', json('[{"kind":"emergency"}]'))`,
    '"declarations.0.',
    2,
  ],
  [
    'is of schema 1, and lacks its alerts',
    `json_set(json_remove(body, '$.declarations'), '$.emergency', json('{"startedBy":null,"others":[],"units":[]}'), '$.peril', null)`,
    '"alerts" is missing',
    1,
  ],
  ['is cut short', 'substr(body, 1, length(body) - 9)', 'it is not JSON', 2],
]) {
  test(`a group whose record ${what} loses its call and keeps its emergency, and the others go on`, async () => {
    const kit = await prepareKit('');
    const ann = await startWithCaller(kit, EMS);
    await kit.iwf('emergency', 'fire', 'on');
    await kit.iwf('peril', 'ems', 'on');
    const text = await restartWith(kit, body, FIRE);

    await until('a BYE to ann', () => !ann.isInCall);
    const group = await fire(kit);
    assert.equal([group.call, group.emergency, durations(group)], [null, true, { TNG2: 1_800_000 }]);
    assert.is((await kit.events()).filter(({ type }) => type === 'emergency/started').length, declarations);
    assert.is((await groupIn(kit, 'ems')).peril, true);
    assert.match((await faultsOf(kit)).join(), `record: set aside: group mcptt sip:fire@iwf.example (${problem}`);
    assert.equal(await textsAside(kit), [text]);
    ann.dial('sip:fire@iwf.example', { kit: kit.port });
    await until('ann to be connected again', () => ann.isInCall);
  });
}

test('no emergency is made up for a bad record that shows none', async () => {
  const kit = await prepareKit('');
  await startWithCaller(kit);
  await restartWith(kit, 'substr(body, 1, length(body) - 9)', FIRE);
  const { emergency, peril, call } = await fire(kit);
  assert.equal([emergency, peril, call], [false, false, null]);
});

test('a leg whose record is bad leaves its call', async () => {
  const kit = await prepareKit('');
  await startWithCaller(kit);
  await restartWith(kit, `json_remove(body, '$.session.dialog')`, `kind = 'leg'`);
  assert.is((await fire(kit)).call, null);
  assert.match((await faultsOf(kit)).join(), '("session.dialog" is missing)');
});

for (const name of ['patch', 'fire']) {
  test(`a merge outlasts the loss of the record of ${name}, and can be split`, async () => {
    const kit = await runningKit(radios() + EMS);
    await kit.iwf('merge', 'patch', 'fire', 'ems');
    await restartWith(kit, `'{}'`, `kind = 'group' AND id LIKE '%:${name}@%'`);
    assert.equal(bare(await kit.iwf('emergency', 'fire', 'on')), OK);
    const { emergency, regroup } = await groupIn(kit, 'patch');
    assert.equal([emergency, regroup.constituents.toSorted()], [true, ['sip:ems@iwf.example', 'sip:fire@iwf.example']]);
    await kit.iwf('emergency', 'patch', 'off');
    assert.equal(bare(await kit.iwf('split', 'patch')), OK);
    assert.is((await fire(kit)).mergedInto, null);
  });
}

test('without the record of the clocks, a deadline from another boot does not end an emergency', async () => {
  const kit = await runningKit(EMS);
  await kit.iwf('emergency', 'ems', 'on');
  await kit.stop();
  await sql(kit, `UPDATE records SET body = json_set(body, '$.timers.TNG2.deadline', 1800001) WHERE kind = 'group'`);
  await restartWith(kit, `'garbled'`, `kind = 'clock'`);
  const [{ remainingMs }] = (await groupIn(kit, 'ems')).timers;
  assert.ok(remainingMs > 1_740_000 && remainingMs <= 1_800_000, String(remainingMs));
});

test('stored events that cannot be read are skipped and copied aside, and the rest are shown', async () => {
  const kit = await runningKit(EMS);
  for (const state of ['on', 'off']) await kit.iwf('emergency', 'ems', state);
  const rest = (await kit.events()).slice(3);
  await kit.stop();
  await sql(kit, `UPDATE events SET body = 'garbled' WHERE seq = 1`);
  await sql(kit, `UPDATE events SET type = 'emergency/#' WHERE seq = 2`);
  await sql(kit, `UPDATE events SET body = json_set(body, '$.group', 7) WHERE seq = 3`);
  assert.equal(await kit.events(), rest);

  await kit.start();
  assert.equal((await kit.events()).slice(0, rest.length), rest);
  assert.match((await faultsOf(kit)).join(), /^record: set aside: event 1 \(it is not JSON\), event 2 .*, event 3 /);
  await kit.iwf('reload');
  await kit.events();
  assert.equal([await faultsOf(kit), (await textsAside(kit)).length], [[], 3]);
});

test.run();
