import { setImmediate as turn } from 'node:timers/promises';
import * as assert from 'uvu/assert';
import { HISTORY_EVENTS, OUTBOX_EVENTS, UNSAVED_EVENTS } from '../../src/store/event-log.js';
import { PATIENCE_MS } from '../../src/store/journal.js';
import { liveSuite, scratch, until } from '../support/live.js';
import { journalIn } from './rig.js';

const test = liveSuite('journal');

test('a burst is one commit, with each record once, as it stands at the end', async () => {
  const { journal, raise, committed, batches } = await journalIn();
  const fire = { n: 0 };
  for (; fire.n < 50; fire.n++) {
    journal.put('group', 'fire', () => fire);
    raise();
  }
  await committed();
  assert.is(batches.length, 1);
  assert.is(batches[0].events.length, 50);
  assert.is(batches[0].rows.filter(({ kind }) => kind === 'group').length, 1);
  assert.equal((await journal.load('group', (json) => JSON.parse(json))).get('fire'), { n: 50 });

  journal.put('group', 'fire', () => undefined);
  await committed();
  assert.is((await journal.load('group', (json) => JSON.parse(json))).size, 0);
});

test('afterCommit runs in order, each after the commit of what came before it', async () => {
  const { journal, raise, stall, committed, batches } = await journalIn();
  const ran = [];
  const note = (name) => journal.afterCommit(() => ran.push(`${name} after ${batches.length}`));
  const resume = stall();
  raise();
  note('a');
  await turn();
  note('b');
  raise();
  note('c');
  await turn();
  assert.equal([ran, journal.log.lastSeq, await journal.log.after(0, 10)], [[], 0, []]);
  resume();
  await committed();
  assert.equal([ran, journal.log.lastSeq], [['a after 1', 'b after 2', 'c after 2'], 2]);
});

test('with nothing to save, afterCommit writes nothing, and still does not run from inside the call', async () => {
  const { journal, batches } = await journalIn(scratch(), false);
  let ran = false;
  journal.afterCommit(() => (ran = true));
  assert.not(ran);
  await turn();
  assert.equal([ran, batches], [true, []]);
});

test('a waiter or a listener that throws is reported, and stops neither the rest nor the next commit', async () => {
  const { journal, raise, committed, errors, database } = await journalIn();
  const heard = [];
  journal.log.listen(() => assert.unreachable('listener'));
  journal.log.listen((events) => heard.push(...events.map(({ seq }) => seq)));
  raise();
  journal.afterCommit(() => assert.unreachable('waiter'));
  await committed();
  assert.equal(errors, ['waiter', 'listener']);
  raise();
  await committed();
  assert.equal([heard, await database.lastSeq()], [[1, 2], 2]);
});

test('a slow disk is waited for only so long, and the trouble ends with a prompt commit', async () => {
  const { journal, raise, stall, pass, committed, troubles, database } = await journalIn();
  const resume = stall();
  let ran = false;
  raise();
  journal.afterCommit(() => (ran = true));
  await turn();
  await pass(PATIENCE_MS - 1);
  assert.equal([ran, troubles], [false, []]);
  await pass(1);
  assert.equal([ran, troubles, journal.log.lastSeq], [true, ['a commit took over 250 ms'], 1]);

  raise();
  await committed();
  assert.equal([journal.log.lastSeq, await database.lastSeq()], [2, 0]);
  resume();
  await until('the slow commit', () => journal.log.unsaved().length === 1);
  await pass(1000);
  await until('the trouble to end', () => troubles.at(-1) === null);
  assert.is(await database.lastSeq(), 2);
});

test('a commit that was done while we ourselves were held up is no trouble', async () => {
  const { raise, stall, pass, troubles, journal, database } = await journalIn();
  const resume = stall();
  database.commit = () => Promise.resolve();
  raise();
  await turn();
  resume();
  await pass(PATIENCE_MS);
  assert.equal([troubles, journal.log.unsaved()], [[], []]);
});

test('a failing disk holds nothing up, is tried once a second, and gets everything when it is well', async () => {
  const { journal, raise, fail, mend, pass, committed, troubles, batches, database } = await journalIn();
  const heard = [];
  journal.log.listen((events) => heard.push(...events.map(({ seq }) => seq)));
  fail();
  journal.put('group', 'ems', () => ({ n: 0 }));
  for (const n of [1, 2, 3]) {
    journal.put('group', 'fire', () => ({ n }));
    raise();
    await committed();
  }
  assert.equal([troubles, batches.length, heard], [['disk full'], 1, [1, 2, 3]]);
  await pass(1000);
  await until('the second failure', () => troubles.length === 2);

  mend();
  await pass(1000);
  await until('the trouble to end', () => troubles.at(-1) === null);
  assert.equal(Object.fromEntries(await journal.load('group', (json) => JSON.parse(json))), {
    ems: { n: 0 },
    fire: { n: 3 },
  });
  assert.equal([batches.length, heard, (await database.eventsAfter(0, 10)).length], [3, [1, 2, 3], 3]);
});

test('closing saves the events of a commit that failed, or says that it could not', async () => {
  for (const mended of [true, false]) {
    const { journal, raise, fail, mend, committed, database } = await journalIn(scratch(), false);
    fail();
    raise();
    await committed();
    if (mended) mend();
    assert.equal([await journal.close(), await database.lastSeq()], [mended, mended ? 1 : 0]);
  }
});

test('seq and the place in the outbox carry on in the next run', async () => {
  const first = await journalIn();
  first.raise(3);
  await first.committed();
  first.journal.delivered(2);
  await first.journal.close();
  const { journal, raise, committed } = await journalIn(first.folder);
  raise();
  await committed();
  assert.equal([journal.log.deliveredSeq, journal.log.lastSeq], [2, 4]);
});

test('a broker is not owed the history from before it was configured', async () => {
  const first = await journalIn(scratch(), false);
  first.raise(3);
  await first.journal.close();
  assert.is((await journalIn(first.folder)).journal.log.deliveredSeq, 3);
});

test('field fault 16: a long backlog is kept on disk, not in memory, and trimmed only once delivered', async () => {
  const { journal, raise, committed, database } = await journalIn();
  const total = HISTORY_EVENTS + 2000;
  for (let raised = 0; raised < total; raised += 1000) {
    raise(1000);
    await committed();
    assert.ok(journal.log.recent.length <= 1024);
  }
  let seq = 0;
  while (seq < total) for (const event of await journal.log.after(seq, 5000)) assert.is(event.seq, ++seq);
  journal.delivered(total);
  await journal.close();
  assert.is((await database.eventsAfter(0, 1))[0].seq, 2001);
});

test('field fault 14: an outbox past its bound drops the oldest, keeps emergencies, and reports the loss', async () => {
  const { journal, raise, emergency, committed, folder } = await journalIn();
  const losses = [];
  journal.log.onLoss = (isLosing) => losses.push(isLosing);
  emergency();
  for (let raised = 0; raised < OUTBOX_EVENTS + 6000; raised += 2000) {
    assert.equal(losses, raised > OUTBOX_EVENTS + 2000 ? [true] : []);
    raise(2000);
    await committed();
  }
  const oldest = await journal.log.after(0, 2);
  assert.equal(
    oldest.map(({ seq, type }) => [seq, type]),
    [
      [1, 'emergency/started'],
      [4001, 'fault/raised'],
    ],
  );
  assert.is((await journalIn(folder)).journal.log.isLosing, true);
  journal.delivered(4001);
  assert.equal(losses, [true, false]);
});

test('field fault 14: what waits for a failing disk is bounded, emergencies last', async () => {
  const { journal, raise, emergency, committed, fail, mend, pass, database, troubles } = await journalIn();
  fail();
  emergency();
  for (let round = 0; round < 50; round++) {
    raise(2000);
    for (let n = 0; n < 200; n++) journal.put('leg', `${round} ${n}`, () => undefined);
    await committed();
    assert.ok(journal.log.recent.length < UNSAVED_EVENTS + 2000 && journal.changes.size <= 1000);
  }
  assert.ok(journal.log.isLosing);
  mend();
  await pass(1000);
  await until('the disk to be well', () => troubles.at(-1) === null);
  assert.equal([(await database.eventsAfter(0, 1))[0].type, await database.lastSeq()], ['emergency/started', 100_001]);
});

test.run();
