import { readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import * as assert from 'uvu/assert';
import { Database } from '../../src/store/database.js';
import { liveSuite, runningKit, until } from '../support/live.js';

const test = liveSuite('a corrupt database');

const PAGE = 4096;
const scribble = (bytes, page) => Buffer.from(bytes).fill(0x5a, page * PAGE, (page + 1) * PAGE);

/** A stopped kit in emergency, with a history of many pages, and its database as `damage` leaves it. */
async function damaged(damage) {
  const kit = await runningKit('[[group]]\nuri = "sip:fire@iwf.example"\ntng2 = "10m"');
  const state = join(kit.folder, 'state');
  await kit.iwf('emergency', 'fire', 'on');
  await kit.stop();
  const database = await Database.open(state);
  const first = (await database.lastSeq()) + 1;
  const heads = Array.from({ length: 2000 }, (_, n) => ({ seq: first + n, type: 'x' }));
  const events = heads.map((head) => ({ ...head, json: JSON.stringify(head) }));
  await database.commit({ rows: [], events, forgetThrough: 0 });
  await database.close();
  const bytes = damage(readFileSync(join(state, 'iwf.db')));
  writeFileSync(join(state, 'iwf.db'), bytes);
  await kit.start();
  await until('the fault', async () => (await kit.status()).faults.some(({ fault }) => fault === 'database'));
  return { kit, state, bytes, lastSeq: first + 1999 };
}

for (const [what, damage] of Object.entries({
  'its header is overwritten': (bytes) => scribble(bytes, 0),
  'its records are overwritten': (bytes) => scribble(bytes, 1),
  'it is cut short': (bytes) => bytes.subarray(0, 5 * PAGE),
  'it is emptied': () => Buffer.alloc(0),
})) {
  test(`field fault 13: when ${what}, it is set aside, the kit works, and seq does not go back`, async () => {
    const { kit, state, bytes, lastSeq } = await damaged(damage);
    assert.ok(readFileSync(join(state, 'iwf.db.corrupt-1')).equals(bytes));
    assert.is((await kit.iwf('emergency', 'fire', 'on')).code, 0);
    await kit.stop('SIGKILL');
    await kit.start();
    const events = await kit.events();
    assert.equal(
      events.map(({ type }) => type),
      ['fault/raised', 'command/received', 'emergency/started', 'timer/started'],
    );
    assert.ok(events[0].seq > lastSeq);
    assert.is((await kit.status()).groups[0].emergency, true);
  });
}

test('field fault 13: damage in the history alone costs no emergency, and the fault goes with the file', async () => {
  const { kit, state, lastSeq } = await damaged((bytes) => scribble(bytes, 9));
  await kit.iwf('reload');
  await kit.stop('SIGKILL');
  await kit.start();
  const { faults, groups } = await kit.status();
  assert.equal([faults.length, groups[0].emergency, (await kit.events())[0].seq], [1, true, lastSeq + 1]);

  for (const name of readdirSync(state).filter((each) => each.includes('corrupt'))) rmSync(join(state, name));
  await kit.iwf('reload');
  assert.equal((await kit.status()).faults, []);
});

test.run();
