import * as assert from 'uvu/assert';
import { announcements, pidfBody } from '../../support/bodies.js';
import { FIRE, fireKit } from '../../support/fire.js';
import { patchKits } from '../../support/patch.js';
import { infoBody } from '../../support/phone.js';
import { inEachService } from '../../support/scene.js';

const UP = { 'emergency-ind': true };

inEachService('reaching every member', (test, service) => {
  const cutOff = (sim, { port }) => (sim.fate = (from, to) => ([from, to].includes(port) ? [] : [1]));
  const mend = (sim) => (sim.fate = () => [1]);
  const restart = (phone) => (phone.calls = []);
  const told = (phone, indicator) => phone.got('MESSAGE').flatMap((message) => message.info(indicator) ?? []);
  const isInEmergencyCall = (phone) => phone.isInCall && phone.call.offer.info('emergency-ind') === 'true';
  const affiliate = (phone) =>
    phone.ask(
      'PUBLISH',
      [infoBody(service, { 'request-uri': phone.uri }), pidfBody(service, phone.uri, 'urn:c1', [`group="${FIRE}"`])],
      { headers: { Event: 'presence', Expires: 4294967295 } },
    );
  async function inCall() {
    const fire = await fireKit();
    await fire.outcome(fire.ann.dial(FIRE, { service }));
    return fire;
  }

  test('F3: a phone that answers the upgrade with 481 is invited again, even if it was the only other', async () => {
    const { ann, bob, cid, outcome } = await inCall();
    await outcome(cid.hangUp());
    restart(bob);
    await outcome(ann.reinvite(UP));
    assert.equal([ann.isInCall, isInEmergencyCall(bob), cid.isInCall], [true, true, false]);
  });

  for (const awayMs of [34_000, 100_000]) {
    test(`F3: a phone that is out of coverage for ${awayMs / 1000} s is back in the call within 30 s`, async () => {
      const { sim, ann, bob, outcome } = await inCall();
      cutOff(sim, bob);
      await outcome(ann.reinvite(UP));
      await sim.run(awayMs);
      mend(sim);
      await sim.run(30_000);
      assert.ok(isInEmergencyCall(bob));
    });
  }

  test('F3: a phone that restarts unnoticed during the emergency is invited again within 30 s', async () => {
    const { sim, ann, bob, outcome } = await inCall();
    await outcome(ann.reinvite(UP));
    restart(bob);
    await sim.run(30_000);
    assert.ok(isInEmergencyCall(bob));
  });

  test('F3: one that restarts and affiliates is invited at once, and told of the alert again', async () => {
    const { ann, bob, outcome } = await inCall();
    await outcome(ann.reinvite({ ...UP, 'alert-ind': true }));
    restart(bob);
    bob.heard.length = 0;
    await outcome(affiliate(bob));
    assert.equal([isInEmergencyCall(bob), told(bob, 'alert-ind').includes('true')], [true, true]);
  });

  test('F3: in an ordinary call too, a forgotten leg does not stand in the way of late entry', async () => {
    const { ann, bob, cid, outcome } = await inCall();
    await outcome(cid.hangUp());
    restart(bob);
    await outcome(affiliate(bob));
    assert.equal([ann.isInCall, bob.isInCall], [true, true]);
  });

  test('F3: one who hung up or declined is told, and not invited again', async () => {
    const { sim, kit, ann, bob, cid, outcome } = await fireKit({ group: 'type = "chat"' });
    await outcome(ann.dial(FIRE, { service }));
    cid.answerWith = 603;
    await outcome(ann.reinvite(UP));
    await outcome(bob.hangUp());
    await kit.restart();
    await sim.run(120_000);
    assert.equal([bob.got('INVITE').length, cid.got('INVITE').length, told(cid, 'emergency-ind')], [1, 1, ['true']]);
  });

  test('F3: one who could not be reached at the start is invited until they can', async () => {
    const { sim, ann, bob, outcome } = await fireKit();
    bob.answerWith = 480;
    await outcome(ann.dial(FIRE, { service, info: UP }));
    await sim.run(100_000);
    bob.answerWith = 200;
    await sim.run(30_000);
    assert.ok(isInEmergencyCall(bob));
  });

  test('F3: in a call with a limit, the place of a member who is out of reach goes to another', async () => {
    const { sim, ann, bob, cid } = await fireKit({ group: 'max_participants = 2' });
    bob.answerWith = null;
    const invite = ann.dial(FIRE, { service, info: UP });
    await sim.run(33_000);
    assert.equal([invite.final.status, isInEmergencyCall(cid)], [200, true]);
  });

  test('F3: the user in emergency is invited back even into a full call', async () => {
    const { sim, ann, cid, outcome } = await fireKit({ group: 'max_participants = 2' });
    await outcome(ann.dial(FIRE, { service }));
    await outcome(cid.dial(FIRE, { service, info: UP }));
    restart(cid);
    await sim.run(30_000);
    assert.ok(isInEmergencyCall(cid));
  });

  test('a call that waits only for a lost member ends when that member is struck off', async () => {
    const { sim, kit, ann, bob, cid, outcome } = await inCall();
    cutOff(sim, bob);
    await outcome(ann.reinvite(UP));
    await sim.run(33_000);
    for (const phone of [cid, ann]) await outcome(phone.hangUp());
    assert.ok(kit.group('fire', service).call);
    kit.reload(`[[group]]\nuri = "${FIRE}"\nservices = ["${service}"]\nmembers = [${ann.member()}]`);
    assert.is(kit.group('fire', service).call, null);
  });

  for (const indicator of ['emergency-ind', 'imminentperil-ind', 'alert-ind']) {
    test(`F3: ${indicator} is repeated at most 30 s apart until it is confirmed, and so is its end`, async () => {
      const { sim, kit, ann, bob, outcome } = await fireKit();
      for (const on of [true, false]) {
        bob.heard.length = 0;
        bob.replies.MESSAGE = 480;
        await outcome(ann.message(FIRE, { [indicator]: on }, { service }));
        await sim.run(on ? 100_000 : 5_000_000);
        bob.replies.MESSAGE = 200;
        await sim.run(30_000);
        const times = bob.got('MESSAGE').map(({ at }) => at);
        await sim.run(40_000);
        assert.ok(
          times.every((at, index) => at - (times[index - 1] ?? at) <= 30_000) && times.at(-1) > sim.now - 70_000,
        );
        assert.equal(
          told(bob, indicator),
          times.map(() => String(on)),
        );
      }
      await kit.acknowledgeMissed();
      assert.equal(kit.leftovers(), []);
    });
  }

  for (const [how, away] of [
    ['got 480', (_, phone) => (phone.replies.MESSAGE = 480)],
    ['went unanswered', cutOff],
  ]) {
    test(`F3: an alert that ${how} is sent at once when anything comes from the member`, async () => {
      const { sim, ann, bob, outcome } = await fireKit();
      away(sim, bob);
      await outcome(ann.message(FIRE, { 'alert-ind': true }, { service }));
      await sim.run(41_000);
      mend(sim);
      bob.replies = {};
      bob.heard.length = 0;
      await outcome(bob.ask('OPTIONS'));
      assert.equal(told(bob, 'alert-ind'), ['true']);
    });
  }

  test('F3: a participant who refuses the re-INVITE gets a MESSAGE', async () => {
    const { ann, bob, outcome } = await inCall();
    bob.replies.INVITE = 488;
    await outcome(ann.reinvite(UP));
    assert.equal([told(bob, 'emergency-ind'), bob.isInCall], [['true'], true]);
  });

  test('F3: a regroup and its removal reach a member who was away, and waiting for them writes nothing', async () => {
    const { sim, kit, dee, merge, split } = await patchKits(service);
    for (const change of [() => merge({ preconfigured: 'template' }), split]) {
      cutOff(sim, dee);
      await change();
      await sim.run(60_000);
      const { commits } = kit.disk;
      await sim.run(600_000);
      assert.is(kit.disk.commits, commits);
      mend(sim);
      await sim.run(30_000);
    }
    assert.equal([announcements(dee), kit.leftovers()], [['create', 'remove'], []]);
  });

  test('F3: a caller who never got our answer about an emergency is still told that the peril has ended', async () => {
    const { sim, kit, bob } = await fireKit();
    const set = (name, on) => kit.command(name, { group: 'fire', service, on });
    await set('peril', true);
    sim.fate = (_, to) => (to === bob.port ? [] : [1]);
    await set('emergency', true);
    bob.dial(FIRE, { service });
    await sim.run(33_000);
    await set('emergency', false);
    mend(sim);
    await sim.run(30_000);
    assert.equal(told(bob, 'imminentperil-ind'), ['true', 'false']);
  });

  test("F3: an old regroup's removal does not undo a new one of the same name", async () => {
    const { sim, kit, ann, bob, cid, dee, EMS, merge, split } = await patchKits(service);
    const table = (name, phones) =>
      `[[group]]\nuri = "sip:${name}@iwf.example"\nservices = ["${service}"]\nmembers = [${phones.map((phone) => phone.member())}]\n`;
    kit.reload(table('fire', [ann, dee]) + table('ems', [cid, dee]) + table('sea', [bob]) + table('template', []));
    await merge({ groups: [EMS, 'sea'], preconfigured: 'template' });
    dee.replies.MESSAGE = 480;
    await split();
    await merge({ groups: ['fire', 'sea'], preconfigured: 'template' });
    await sim.run(2000);
    dee.replies = {};
    dee.heard.length = 0;
    await sim.run(60_000);
    assert.equal(announcements(dee), ['create']);
  });

  test('an end does not overtake a slow start even if a merge comes between them', async () => {
    const { sim, kit, bob, merge } = await patchKits(service);
    sim.fate = (_, to) => (to === bob.port ? [900] : [1]);
    await kit.command('emergency', { group: 'fire', service, on: true });
    mend(sim);
    await merge({ inEmergency: true });
    await kit.command('emergency', { group: 'patch', service, on: false });
    await sim.run(3000);
    assert.is(told(bob, 'emergency-ind').at(-1), 'false');
  });

  test('an end does not overtake a start that is slow on its way', async () => {
    const { sim, kit, bob } = await fireKit();
    sim.fate = (_, to) => (to === bob.port ? [900] : [1]);
    await kit.command('emergency', { group: 'fire', service, on: true });
    mend(sim);
    await kit.command('emergency', { group: 'fire', service, on: false });
    await sim.run(3000);
    assert.equal(told(bob, 'emergency-ind'), ['true', 'false']);
  });
});
