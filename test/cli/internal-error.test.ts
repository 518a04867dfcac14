// The built binary, with a bug planted in its handling of one group.
import { rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import * as assert from 'uvu/assert';
import { liveSuite, prepareKit, until } from '../support/live.js';
import { udpPhone } from '../support/udp.js';
import { bare, durations, fire, OK, radios } from './kit.js';

const test = liveSuite('an internal error');

const FIRE = 'sip:fire@iwf.example';
const FAULT = 'group/fire/mcptt';

/** Ann is in a call of fire, which has two radios, and bob in one of ems. */
async function twoCalls({ tng2 = '30m', tng3 = '10m' } = {}) {
  const [ann, bob] = [await udpPhone('ann'), await udpPhone('bob')];
  const kit = await prepareKit(`${radios(tng3, `members = [${ann.member()}]`).replace('30m', tng2)}
    [[group]]
    uri = "sip:ems@iwf.example"
    type = "chat"
    hang_time = "off"
    members = [${bob.member()}]`);
  const file = join(kit.folder, 'bug');
  const env = {
    ...process.env,
    IWF_BUG: file,
    NODE_OPTIONS: `--import ${join(import.meta.dirname, '../support/bug.js')}`,
  };
  const start = () => kit.start({ env });
  const call = async (phone, group) => {
    phone.dial(group, { kit: kit.port });
    await until(`${phone.name} to be connected`, () => phone.isInCall);
  };
  await start();
  await call(bob, 'sip:ems@iwf.example');
  return {
    kit,
    ann,
    start,
    annCalls: () => call(ann, FIRE),
    plant: (place) => writeFileSync(file, place),
    mend: () => rmSync(file),
    /** The kit has one fault, has logged the bug once, and still runs the other group's call. */
    async assertContained() {
      const { faults, groups } = await kit.status();
      assert.equal([faults.map(({ fault }) => fault), groups[1].call.participants], [[FAULT], [bob.uri]]);
      assert.is(kit.process.stderr.match(/internal error: Error: a bug/g).length, 1);
      assert.ok(bob.isInCall);
    },
  };
}

const eventsOf = async (kit, type) => (await kit.events()).filter((event) => event.type === type);

test('in a command, it releases that call, unkeys its radio and keeps its emergency, until a reload clears the fault', async () => {
  const { kit, ann, annCalls, plant, mend, assertContained } = await twoCalls();
  await annCalls();
  await kit.iwf('emergency', 'fire', 'on');
  await kit.iwf('radio', 'vhf', 'press');
  const isKeyed = async () => (await kit.status()).radios.some(({ keyed }) => keyed);
  await until('uhf to be keyed', isKeyed);
  plant('everything');
  assert.match((await kit.iwf('emergency', 'fire', 'off')).stderr, 'fire met an internal error');

  await until('a BYE to ann', () => !ann.isInCall);
  const { call, emergency } = await fire(kit);
  assert.equal([call, emergency, await isKeyed()], [null, true, false]);
  assert.equal(
    (await eventsOf(kit, 'call/released')).map(({ reason }) => reason),
    ['internal-error'],
  );
  await assertContained();

  mend();
  await kit.iwf('reload');
  assert.equal([(await kit.status()).faults, durations(await fire(kit))], [[], { TNG2: 1_800_000 }]);
  await annCalls();
});

test('at a deadline, it releases that call and leaves no timer to bring it back', async () => {
  const { kit, ann, annCalls, plant, assertContained } = await twoCalls({ tng3: '1s' });
  plant('timer/expired');
  await annCalls();
  await until('a BYE to ann', () => !ann.isInCall);
  const { call, timers } = await fire(kit);
  assert.equal([call, timers], [null, []]);
  await assertContained();
  assert.equal(bare(await kit.iwf('emergency', 'fire', 'on')), OK);
});

test("at the end of an emergency's time, it keeps the emergency and does not start the timer again", async () => {
  const { kit, plant, assertContained } = await twoCalls({ tng2: '1s' });
  plant('timer/expired');
  await kit.iwf('emergency', 'fire', 'on');
  await until('the fault', async () => (await kit.status()).faults.length > 0);
  const { emergency, timers } = await fire(kit);
  assert.equal([emergency, timers], [true, []]);
  await assertContained();
});

test('at the start, it costs that group its call and not its emergency, and the kit runs', async () => {
  const { kit, ann, start, annCalls, plant, assertContained } = await twoCalls();
  await annCalls();
  await kit.iwf('emergency', 'fire', 'on');
  await kit.stop();
  plant('everything');
  await start();
  await until('a BYE to ann', () => !ann.isInCall);
  const { call, emergency, timers } = await fire(kit);
  assert.equal([call, emergency, timers], [null, true, []]);
  await assertContained();
});

test('in an emergency call, it refuses the caller with 500, and the emergency stands with its TNG2', async () => {
  const { kit, ann, plant, assertContained } = await twoCalls();
  await kit.iwf('peril', 'fire', 'on');
  // Imminent peril gives way before the emergency is set, so this bug strikes first.
  plant('peril/ended');
  const invite = ann.dial(FIRE, { kit: kit.port, info: { 'emergency-ind': true } });
  assert.is((await until('the answer', () => invite.final)).status, 500);
  const group = await fire(kit);
  assert.equal([group.call, group.emergency, durations(group)], [null, true, { TNG2: 1_800_000 }]);
  assert.equal(
    (await eventsOf(kit, 'emergency/started')).map(({ user }) => user),
    [ann.uri],
  );
  await assertContained();
});

test('in a view, it leaves the call running, and the emergency on show, with whose it is', async () => {
  const { kit, ann, annCalls, plant, mend, assertContained } = await twoCalls();
  await annCalls();
  ann.reinvite({ 'emergency-ind': true });
  await until('the emergency', async () => (await fire(kit)).emergency);
  plant('the view');
  const { emergency, declarations } = await fire(kit);
  assert.equal([emergency, declarations.map(({ kind, user }) => [kind, user])], [true, [['emergency', ann.uri]]]);
  await assertContained();
  mend();
  assert.ok((await fire(kit)).call.participants.includes(ann.uri));
});

test.run();
