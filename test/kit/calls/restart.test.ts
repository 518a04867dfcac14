import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { Leg } from '../../../src/signalling/calls/leg.js';
import { FIRE, fireCall, fireKit } from '../../support/fire.js';
import { PATCH, patchKits } from '../../support/patch.js';

const UP = { 'emergency-ind': true };

test('E6: after a crash the BYEs go at the original deadline', async () => {
  const { sim, kit, ann, bob } = await fireCall();
  await sim.run(10_000);
  await kit.restart(20_000);
  await sim.run(40_000);
  assert.equal([ann.got('BYE')[0].at, bob.got('BYE')[0].at, kit.leftovers()], [60_002, 60_002, []]);
});

test('after a crash, in-dialog requests work in both directions, on the same media ports', async () => {
  const { kit, ann, bob, outcome } = await fireCall();
  const ports = [...kit.ports];
  await kit.restart(1000);
  assert.is((await outcome(ann.reinvite(UP))).status, 200);
  assert.equal([bob.got('INVITE').at(-1).info('emergency-ind'), [...kit.ports].sort()], ['true', ports.sort()]);
});

test('a caller who has missed the 200 gets it after two restarts, and no BYE', async () => {
  const { sim, kit, ann } = await fireKit();
  sim.fate = (_from, to) => (to === ann.port ? [] : [1]);
  const invite = ann.dial(FIRE);
  await sim.run();
  for (const downMs of [100, 100]) await kit.restart(downMs).then(() => sim.run());
  sim.fate = () => [1];
  invite.repeat();
  await sim.run(5000);
  assert.equal([invite.final.status, ann.isInCall, ann.got('BYE')], [200, true, []]);
});

test('a leg whose port was taken meanwhile is moved by re-INVITE', async () => {
  const { sim, kit, ann } = await fireCall();
  kit.foreignPorts.add(20_000);
  await kit.restart();
  await sim.run();
  assert.match(ann.got('INVITE')[0].body, /^o=- \d+ 2 .*m=audio (?!20000)\d+/ms);
});

/** Crashes once at every millisecond of what `act` sets off. Peers repeat what went unanswered, as real ones do. */
function crashingThroughout(name, prepare, act, check) {
  test(`a crash at any moment of ${name}`, async () => {
    for (let moment = 0; moment < 20; moment++) {
      const fire = await prepare();
      const transaction = act(fire);
      await fire.sim.run(moment);
      await fire.kit.restart(100);
      if (!transaction.final) transaction.repeat();
      await fire.sim.run(3000);
      await check(fire, transaction, `at ${moment} ms`);
    }
  });
}

crashingThroughout(
  'set-up still connects the call, once',
  () => fireKit({ members: { bob: 'required = true' } }),
  ({ ann }) => ann.dial(FIRE),
  async ({ sim, kit, ann, bob, cid }, invite, when) => {
    assert.equal([invite.final?.status, kit.group('fire').call.participants.length], [200, 3], when);
    await sim.run(60_000);
    assert.equal(
      [ann, bob, cid].map((phone) => [phone.calls.length, phone.got('BYE').length]),
      [
        [1, 1],
        [1, 1],
        [1, 1],
      ],
      when,
    );
    assert.equal([kit.events('call/started').length, kit.leftovers()], [1, []], when);
  },
);

crashingThroughout(
  'an upgrade loses neither the emergency nor the telling of it',
  fireCall,
  ({ ann }) => ann.reinvite(UP),
  ({ kit, bob }, upgrade, when) => {
    assert.equal([upgrade.final?.status, kit.events('emergency').length], [200, 1], when);
    assert.is(bob.got('INVITE').at(-1).info('emergency-ind'), 'true', when);
  },
);

crashingThroughout(
  'a release leaves nobody in the call',
  () => fireCall({ group: 'max_participants = 2' }),
  ({ ann }) => ann.hangUp(),
  ({ kit, bob }, _, when) => assert.equal([bob.isInCall, kit.leftovers()], [false, []], when),
);

test('with the disk taking 600 ms a commit, a crash at any moment loses no accepted call, emergency or event', async () => {
  let emergencies = 0;
  for (let moment = 0; moment < 4000; moment += 50) {
    const { sim, kit, ann } = await fireKit();
    const heard = [];
    kit.kit.journal.log.listen((events) => heard.push(...events));
    kit.disk.commitMs = 600;
    const invite = ann.dial(FIRE);
    let upgrade;
    sim.at(700, () => (upgrade = ann.reinvite(UP)));
    sim.at(2000, () => (kit.disk.commitMs = 2));
    await sim.run(moment);
    const [isUp, isUrgent] = [invite, upgrade].map((request) => request?.final?.status === 200);
    kit.crash();
    await kit.start();
    const { call, emergency } = kit.group('fire');
    assert.ok(!isUp || call?.participants.includes(ann.uri), `the call, at ${moment} ms`);
    assert.ok(!isUrgent || emergency, `the emergency, at ${moment} ms`);
    emergencies += isUrgent;
    kit.disk.commitMs = 2;
    await sim.run(50);
    if (moment < 700) continue;
    await sim.run(300_000);
    assert.equal(kit.disk.events.slice(0, heard.length), heard, `the events, at ${moment} ms`);
    await kit.acknowledgeMissed();
    assert.equal([kit.leftovers(), kit.spillFile.text], [[], undefined], `at ${moment} ms`);
  }
  assert.ok(emergencies > 60);
});

test('E7: after a reboot each timer has what was left at the last checkpoint, and a leg that is gone is dropped', async () => {
  const { sim, kit, ann, bob, cid } = await fireCall();
  await sim.run(23_000);
  cid.call.state = 'over';
  await kit.reboot(600_000);
  await sim.run();
  const [{ remainingMs }] = kit.group('fire').timers;
  assert.ok(remainingMs > 39_900 && remainingMs <= 40_000, `${remainingMs} ms are left`);
  assert.equal(kit.group('fire').call.participants, [ann.uri, bob.uri]);
});

for (const service of ['mcptt', 'mcvideo']) {
  for (const [before, after] of [
    [true, true],
    [true, false],
    [false, true],
  ]) {
    const clocks = `the clock ${before ? 'right' : 'adrift'} before and ${after ? 'right' : 'adrift'} after`;
    test(`E7: downtime is ${before && after ? '' : 'not '}subtracted with ${clocks} (${service})`, async () => {
      const { sim, kit } = await fireKit();
      kit.isSynchronised = before;
      await kit.command('emergency', { group: 'fire', service, on: true });
      await sim.run(19_990);
      kit.isSynchronised = after;
      await kit.reboot(60_000);
      const { emergency, timers } = kit.group('fire', service);
      assert.equal([emergency, timers[0].remainingMs], [true, before && after ? 99_960 : 160_000]);
    });
  }
}

test('E7: a timer that the downtime used up fires at once, and a clock that went back adds no time', async () => {
  for (const [leapMs, left] of [
    [0, []],
    // The last checkpoint went with the members' answers, 4 ms into the emergency.
    [-3_600_000, [179_996]],
  ]) {
    const { sim, kit } = await fireKit();
    kit.isSynchronised = true;
    await kit.command('emergency', { group: 'fire', on: true });
    kit.wallOffsetMs += leapMs;
    await kit.reboot(600_000);
    await sim.run(0);
    assert.equal(
      kit.group('fire').timers.map(({ remainingMs }) => remainingMs),
      left,
    );
  }
});

test('E7: regroups come back, and two reboots in a row subtract each downtime once', async () => {
  const { kit, merge } = await patchKits('mcptt');
  kit.isSynchronised = true;
  await merge();
  await kit.command('emergency', { group: 'patch', on: true });
  for (let count = 0; count < 2; count++) {
    await kit.reboot(30_000);
    await kit.simulation.run();
  }
  assert.equal([kit.group('fire').mergedInto, kit.group('patch').timers[0].remainingMs], [PATCH, 119_850]);
});

test('field fault 14: an idle kit writes nothing', async () => {
  const { sim, kit } = await fireCall();
  await sim.run(70_000);
  const { commits } = kit.disk;
  await sim.run(3_600_000);
  assert.is(kit.disk.commits, commits);
});

test('a radio that was keyed at a crash is unkeyed in the history, once', async () => {
  const { sim, kit, ann } = await fireCall({ more: '[[radio]]\nname = "red"\ngroup = "fire"\ndriver = "emulated"' });
  ann.handset.press();
  await sim.run();
  // The talker still has the floor after the first restart, until T1. The second finds the radio at rest.
  for (let restarts = 0; restarts < 2; restarts++) {
    await kit.restart();
    await sim.run(10_000);
  }
  assert.equal(
    kit.events('radio/').map(({ type }) => type),
    ['radio/keyed', 'radio/unkeyed', 'radio/keyed', 'radio/unkeyed'],
  );
});

/** Lets the kit log errors, which otherwise fail a test, and returns its faults. */
function faultsAllowed(kit) {
  kit.allowsErrors = true;
  return () => kit.kit.operator.faults().map(({ fault }) => fault);
}

test('a leg that cannot be resumed is dropped once, and the rest of its call goes on', async () => {
  const { sim, kit, ann, bob, cid } = await fireCall();
  const faults = faultsAllowed(kit);
  const { resume } = Leg.prototype;
  Leg.prototype.resume = function (...args) {
    if (this.record.user === cid.uri) throw new Error('a bug');
    resume.apply(this, args);
  };
  await kit.restart().finally(() => (Leg.prototype.resume = resume));
  await sim.run();
  assert.equal([kit.group('fire').call.participants, faults()], [[ann.uri, bob.uri], ['group/fire/mcptt']]);
  assert.is(kit.leftovers().filter((row) => String(row).startsWith('leg ')).length, 2);
});

test('an exception in a SIP timer is a fault, and TNG3 still ends the call', async () => {
  const { sim, kit, bob } = await fireCall();
  const faults = faultsAllowed(kit);
  kit.kit.endpoint.around.clock.at(0, () => assert.unreachable('a bug'));
  await sim.run(61_000);
  assert.equal([faults(), bob.isInCall], [['group'], false]);
});

test.run();
