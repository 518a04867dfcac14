// A kit that is frozen across a deadline, while input that would have put the deadline off waits for it.
import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { EmulatedClock } from '../../../hal/emulated/clock.js';
import { FOR_CALLS, inputFirst } from '../../../src/kit/input-first.js';
import { FIRE, fireCall, fireKit } from '../../support/fire.js';
import { patchKits } from '../../support/patch.js';
import { inCall, talk } from '../../support/speech.js';

const RADIO = '[[radio]]\nname = "vhf"\ngroup = "fire"\ndriver = "emulated"';
const endings = (kit) => kit.events('call/released').map(({ reason }) => reason);

async function runUntil(sim, isSo) {
  for (let ms = 0; ms < 100 && !isSo(); ms++) await sim.run(1);
  assert.ok(isSo());
}

test('F7: an upgrade that came before TNG3 ran out saves the call', async () => {
  const { sim, kit, ann, bob } = await fireCall();
  await sim.run(50_000);
  kit.stall(12_000);
  await sim.run(2000);
  const upgrade = ann.reinvite({ 'emergency-ind': true });
  await sim.run(9000);
  assert.is(upgrade.final, undefined);
  await sim.run(2000);
  assert.equal([upgrade.final.status, bob.isInCall, kit.timers('fire'), endings(kit)], [200, true, ['TNG2'], []]);
});

for (const [when, endsAt] of [
  ['at the deadline', 60_001],
  ['just after it', 60_010],
  ['long after it', 70_000],
]) {
  test(`F7: so does one behind 600 other datagrams, when the stall ends ${when}`, async () => {
    const { sim, kit, ann, cid } = await fireCall();
    await sim.run(55_000);
    kit.stall(endsAt - sim.now);
    for (let count = 0; count < 600; count++) cid.ask('OPTIONS');
    const upgrade = ann.reinvite({ 'emergency-ind': true });
    await sim.run(20_000);
    assert.equal([upgrade.final.status, endings(kit)], [200, []]);
  });
}

for (const [what, name, args] of [
  ["the operator's emergency", 'emergency', { group: 'fire', on: true }],
  ["a radio's emergency", 'radio', { radio: 'vhf', action: 'emergency' }],
]) {
  test(`F7: ${what} during the stall saves the call`, async () => {
    const { sim, kit } = await fireCall({ more: RADIO });
    await sim.run(55_000);
    kit.stall(10_000);
    assert.ok((await kit.command(name, args)).ok);
    await sim.run(1000);
    assert.equal([kit.timers('fire'), endings(kit)], [['TNG2'], []]);
  });
}

test('F7: a required member who answered before TNG1 ran out is in time', async () => {
  const { sim, kit, ann, bob } = await fireKit({ members: { bob: 'required = true' } });
  bob.answerWith = 180;
  const invite = ann.dial(FIRE);
  await sim.run(1000);
  kit.stall(40_000);
  bob.pickUp();
  await sim.run(41_000);
  assert.equal([invite.final.status, invite.final.warnings, bob.isInCall], [200, [], true]);
  assert.equal(kit.events('timer/expired'), []);
});

test('F7: a cancel that came before TNG2 ran out is what ends the emergency', async () => {
  const { sim, kit, ann, outcome } = await fireCall();
  await outcome(ann.reinvite({ 'emergency-ind': true }));
  await sim.run(170_000);
  kit.stall(20_000);
  ann.reinvite({ 'emergency-ind': false });
  await sim.run(21_000);
  assert.is(kit.events('emergency/ended')[0].reason, 'cancelled');
});

test('F7: a floor request that came within the hang time keeps the call', async () => {
  const { sim, kit, bob } = await inCall({ group: 'hang_time = "4s"' });
  await sim.run(3000);
  kit.stall(1500);
  bob.handset.press();
  await sim.run(2000);
  assert.equal([bob.handset.news().at(-1), endings(kit)], ['granted', []]);
});

test('F7: a talker whose speech is waiting does not lose the floor to T1', async () => {
  const { sim, kit, ann } = await inCall();
  ann.handset.press();
  await talk(sim, ann, 5);
  kit.stall(6000);
  await talk(sim, ann, 350);
  assert.equal([ann.handset.news(), kit.events('floor/idle')], [['granted'], []]);
});

test('F7: an ACK and an answer that are waiting beat their SIP time-outs', async () => {
  const { sim, kit, ann, bob } = await fireKit({ group: 'tng3 = "5m"' });
  ann.dial(FIRE);
  await runUntil(sim, () => ann.isInCall);
  kit.stall(40_000);
  await sim.run(41_000);
  const known = bob.got('INVITE').length;
  ann.reinvite({ 'emergency-ind': true });
  await runUntil(sim, () => bob.got('INVITE').length > known);
  kit.stall(40_000);
  await sim.run(41_000);
  assert.equal([ann.got('BYE'), bob.got('BYE'), kit.events('participant/left')], [[], [], []]);
});

test('F7: a refresh that came before the session expired keeps it', async () => {
  const { sim, kit, ann, outcome } = await fireKit({ group: 'tng3 = "5m"' });
  const headers = { Supported: 'timer', 'Session-Expires': '90;refresher=uac' };
  await outcome(ann.dial(FIRE, { headers }));
  await sim.run(44_000);
  kit.stall(50_000);
  const refresh = ann.request(ann.call, 'UPDATE', [], headers);
  await sim.run(51_000);
  assert.equal([refresh.final.status, ann.isInCall], [200, true]);
});

test('F7: a link is not given up while the answer to a heartbeat is waiting', async () => {
  const { sim, kit, other, callFire, merge } = await patchKits('mcptt', { apart: true });
  await callFire();
  await merge();
  await sim.run(100);
  other.stall(27_000);
  await sim.run(26_000);
  kit.stall(6000);
  await sim.run(8000);
  assert.equal([kit.events('link/up').length, kit.events('link/down'), other.events('link/down')], [1, [], []]);
});

test('F7: with no such input, the deadline follows the stall, and without a stall it is on time', async () => {
  const [prompt, stalled] = [await fireCall(), await fireCall()];
  stalled.kit.stall(70_000 - stalled.sim.now);
  for (const { sim } of [prompt, stalled]) await sim.run(71_000);
  assert.is(prompt.bob.got('BYE')[0].at, 60_002);
  assert.is(stalled.bob.got('BYE')[0].at, 70_001 + FOR_CALLS.settleMs);
});

/** A clock under the rule, on which each turn of the event loop takes 10 ms. */
function busyLoop(inputs) {
  const inner = new EmulatedClock();
  return { inner, clock: inputFirst(inner, (run) => inner.at(inner.now() + 10, run), FOR_CALLS, inputs) };
}

test('F7: input that never lets up holds a deadline back for two seconds, and no longer', () => {
  let count = 0;
  const { inner, clock } = busyLoop(() => count++);
  const rung = [];
  clock.at(100, () => rung.push(clock.now()));
  inner.advance(10_000);
  assert.equal(rung, [2100]);
});

test('F7: alarms that wait keep their order, can be cancelled, and outlive one that throws', () => {
  const { inner, clock } = busyLoop();
  const rung = [];
  const [, , cancelled] = [3, 1, 4, 2].map((deadline) => clock.at(deadline, () => rung.push(deadline)));
  clock.at(2.5, () => {
    throw new Error('a bug');
  });
  inner.advance(5);
  cancelled.cancel();
  assert.throws(() => inner.advance(100), /a bug/);
  inner.advance(100);
  assert.equal(rung, [1, 2, 3]);
});

test.run();
