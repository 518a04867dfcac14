import * as assert from 'uvu/assert';
import { liveSuite, scratch, until } from '../support/live.js';
import { journalIn } from './rig.js';

const test = liveSuite('spill');

/** A run whose disk has taken ems, yard and one event, and has then failed. Since then fire has come and ems has gone. */
async function failingRun() {
  const rig = await journalIn();
  const { journal, raise, committed } = rig;
  for (const id of ['ems', 'yard']) journal.put('group', id, () => ({ n: 0 }));
  raise();
  await committed();
  rig.fail();
  for (const n of [1, 2]) {
    journal.put('group', 'fire', () => ({ n }));
    raise();
    await committed();
  }
  journal.put('group', 'ems', () => undefined);
  await committed();
  return rig;
}

const groupsOf = async ({ journal }) => Object.fromEntries(await journal.load('group', (json) => JSON.parse(json)));
const groupsOnDisk = async ({ database }) => (await database.rows('group')).map(({ id, json }) => `${id} ${json}`);

test('what a failing disk has not taken is there for the next run, and the one after, and is saved in the end', async () => {
  const { folder, file } = await failingRun();
  const second = await journalIn(folder, true, file);
  assert.equal(await groupsOf(second), { yard: { n: 0 }, fire: { n: 2 } });
  second.fail();
  second.raise();
  await second.committed();

  const third = await journalIn(folder, true, file);
  assert.equal(await groupsOf(third), { yard: { n: 0 }, fire: { n: 2 } });
  assert.equal([third.journal.log.deliveredSeq, (await third.journal.log.after(1, 10)).length], [0, 3]);
  await third.pass(1000);
  await until('the spill to go', () => file.text === undefined);
  assert.equal([await groupsOnDisk(third), await third.database.lastSeq()], [['fire {"n":2}', 'yard {"n":0}'], 4]);
});

test('a crash just after the disk has recovered does not bring older records back', async () => {
  const { folder, file, journal, mend, stall, pass, committed, troubles } = await failingRun();
  const resume = stall();
  await pass(1000);
  journal.put('group', 'fire', () => ({ n: 3 }));
  await committed();
  file.remove = () => undefined;
  journal.onTrouble = (detail) => (troubles.push(detail), journal.put('group', 'fire', () => ({ n: 4 })));
  resume();
  mend();
  await until('the trouble to end', () => troubles.at(-1) === null);
  await committed();
  assert.equal((await groupsOf(await journalIn(folder, true, file))).fire, { n: 4 });
});

test('a line of the spill that a crash cut short is left out', async () => {
  const { folder, file } = await failingRun();
  file.text = file.text.slice(0, -5);
  const next = await journalIn(folder, true, file);
  assert.equal([Object.keys(await groupsOf(next)), next.errors], [['ems', 'yard', 'fire'], []]);
});

for (const [what, cause, spoil] of [
  ['of another database', /do not follow/, (rig) => (rig.folder = scratch())],
  ['of another version', /another version/, ({ file }) => file.replace(file.text.replace('"version":', '$&9'))],
  ['that is damaged', /JSON/, ({ file }) => file.append('}\n')],
  [
    'that the database has passed',
    /do not follow/,
    async ({ folder }) => {
      const { raise, committed } = await journalIn(folder);
      raise(3);
      await committed();
    },
  ],
]) {
  test(`a spill ${what} is refused with the cause`, async () => {
    const first = await failingRun();
    await spoil(first);
    const next = await journalIn(first.folder, true, first.file);
    assert.match(next.errors.join(), cause);
    assert.equal([(await groupsOf(next)).fire, first.file.text], [undefined, undefined]);
  });
}

test('a spill that cannot be written holds nothing up, is reported once, and is made whole when it can be', async () => {
  const { folder, file, journal, pass, committed, errors, troubles } = await failingRun();
  const { append, replace } = file;
  file.append = file.replace = () => assert.unreachable('no room');
  for (const n of [3, 4]) {
    journal.put('group', 'fire', () => ({ n }));
    await committed();
    await pass(1000);
  }
  assert.equal([errors, file.text], [['no room'], undefined]);
  Object.assign(file, { append, replace });
  const tries = troubles.length;
  await until('the next try', () => pass(1000).then(() => troubles.length > tries));
  assert.equal(await groupsOf(await journalIn(folder, true, file)), { yard: { n: 0 }, fire: { n: 4 } });
});

test('field fault 14: the spill does not grow with the changes to one record', async () => {
  const { folder, file, journal, committed } = await failingRun();
  const padding = 'x'.repeat(10_000);
  for (let n = 0; n < 1000; n++) {
    journal.put('group', 'fire', () => ({ n, padding }));
    await committed();
    assert.ok(file.text.length < 1.1 * 2 ** 20);
  }
  const groups = await groupsOf(await journalIn(folder, true, file));
  assert.equal([Object.keys(groups), groups.fire.n], [['yard', 'fire'], 999]);
});

test.run();
