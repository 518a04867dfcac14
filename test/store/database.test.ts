import { copyFileSync, readFileSync, writeFileSync } from 'node:fs';
import * as assert from 'uvu/assert';
import { Database, databasePath } from '../../src/store/database.js';
import { ForeignDatabase, migrate, MIGRATIONS, versionOf } from '../../src/store/schema.js';
import { Sqlite } from '../../src/store/sqlite.js';
import { afterTest, liveSuite, scratch } from '../support/live.js';

const test = liveSuite('database');

const refusalOf = (promise) =>
  promise.then(
    () => assert.unreachable('it was accepted'),
    (error) => error,
  );
const event = (seq, fields = {}) => ({ seq, type: 'x', json: JSON.stringify({ seq, type: 'x', ...fields }) });
const batch = (parts) => ({ rows: [], events: [], forgetThrough: 0, ...parts });

async function open(folder = scratch()) {
  const database = await Database.open(folder);
  afterTest(() => database.close());
  return database;
}

async function raw(folder, use) {
  const db = await Sqlite.open(databasePath(folder), 'write');
  try {
    return await use(db);
  } finally {
    await db.close();
  }
}

async function created() {
  const folder = scratch();
  await (await Database.open(folder)).close();
  return folder;
}

test('a new database has the current schema version, and a write-ahead log', async () => {
  await raw(await created(), async (db) => {
    assert.equal(await db.query('PRAGMA user_version'), [{ user_version: MIGRATIONS.length }]);
    assert.equal(await db.query('PRAGMA journal_mode'), [{ journal_mode: 'wal' }]);
  });
});

test('an empty file, as a power cut at the first start leaves, becomes a database', async () => {
  const folder = scratch();
  writeFileSync(databasePath(folder), '');
  assert.is(await (await open(folder)).lastSeq(), 0);
});

test('migration runs only the missing steps, in order and once', async () => {
  const later = [...MIGRATIONS, `UPDATE records SET body = body || 'b'`, `UPDATE records SET body = body || 'c'`];
  await raw(await created(), async (db) => {
    await db.exec(`INSERT INTO records VALUES ('group', 'fire', 'a')`);
    await migrate(db, 'iwf.db', later);
    await migrate(db, 'iwf.db', later);
    assert.equal(await db.query('SELECT body FROM records'), [{ body: 'abc' }]);
    assert.is(await versionOf(db, 'iwf.db', later), later.length);
  });
});

test('a step that fails undoes the steps before it', async () => {
  await raw(await created(), async (db) => {
    await db.exec(`INSERT INTO records VALUES ('group', 'fire', 'a')`);
    const error = await refusalOf(migrate(db, 'iwf.db', [...MIGRATIONS, 'DELETE FROM records', 'DROP TABLE absent']));
    assert.match(error.message, 'no such table');
    assert.equal(await db.query('SELECT body FROM records'), [{ body: 'a' }]);
    assert.is(await versionOf(db, 'iwf.db'), MIGRATIONS.length);
  });
});

test('a newer database is untouched even when its version is still in the write-ahead log', async () => {
  const [live, crashed] = [await created(), scratch()];
  const files = (folder) => [databasePath(folder), `${databasePath(folder)}-wal`];
  await raw(live, async (db) => {
    await migrate(db, 'iwf.db', [...MIGRATIONS, 'CREATE TABLE future (x)']);
    files(live).forEach((file, i) => copyFileSync(file, files(crashed)[i]));
  });
  const before = files(crashed).map((file) => readFileSync(file));
  assert.ok(before[1].length > 0);
  const error = await refusalOf(Database.open(crashed));
  assert.instance(error, ForeignDatabase);
  assert.match(error.message, 'newer version');
  files(crashed).forEach((file, i) => assert.ok(readFileSync(file).equals(before[i]), file));
});

for (const version of [0, 99]) {
  test(`another program's database, at its version ${version}, is named as such and untouched`, async () => {
    const folder = scratch();
    await raw(folder, (db) => db.exec(`CREATE TABLE recipes (name); PRAGMA user_version = ${version}`));
    const before = readFileSync(databasePath(folder));
    assert.match((await refusalOf(Database.open(folder))).message, "another program's database");
    assert.ok(readFileSync(databasePath(folder)).equals(before));
  });
}

test('a batch saves, replaces and deletes records, each within its kind', async () => {
  const database = await open();
  const row = (kind, id, json) => ({ kind, id, json });
  await database.commit(batch({ rows: [row('leg', '1', '{}'), row('leg', '2', '{}'), row('group', '1', '{}')] }));
  await database.commit(batch({ rows: [row('leg', '1', null), row('leg', '2', '{"n":2}')] }));
  assert.equal(await database.rows('leg'), [{ id: '2', json: '{"n":2}' }]);
  assert.equal(await database.rows('group'), [{ id: '1', json: '{}' }]);
});

test('a batch that fails part of the way saves nothing, and the next is saved', async () => {
  const database = await open();
  const rows = [{ kind: 'leg', id: '1', json: '{}' }];
  await refusalOf(database.commit(batch({ rows, events: [event(1), event('two')] })));
  assert.equal([await database.rows('leg'), await database.lastSeq()], [[], 0]);
  await database.commit(batch({ rows, events: [event(1)] }));
  assert.equal([(await database.rows('leg')).length, await database.lastSeq()], [1, 1]);
});

test('awkward text and numbers come back byte for byte', async () => {
  const database = await open();
  const id = `o'brien "a\\b"; -- ? é🚒\n`;
  const saved = event(1, { text: `${id}\0\ud800\u2028`, numbers: [0.1 + 0.2, 1e21, 2 ** 53 - 1] });
  await database.commit(batch({ rows: [{ kind: 'leg', id, json: saved.json }], events: [saved] }));
  assert.equal(await database.rows('leg'), [{ id, json: saved.json }]);
  assert.equal(await database.eventsAfter(0, 10), [saved]);
});

test('events are read in pages, and forgotten from the oldest', async () => {
  const database = await open();
  await database.commit(batch({ events: [1, 2, 3, 4, 5].map((seq) => event(seq)) }));
  assert.equal(await database.eventsAfter(1, 2), [event(2), event(3)]);
  await database.commit(batch({ forgetThrough: 3 }));
  assert.equal(await database.eventsAfter(0, 10), [event(4), event(5)]);
});

test.run();
