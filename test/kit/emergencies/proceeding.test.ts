import * as assert from 'uvu/assert';
import { FIRE, fireKit } from '../../support/fire.js';
import { infoBody, sdp } from '../../support/phone.js';
import { inEachService } from '../../support/scene.js';

const [UP, DOWN] = [{ 'emergency-ind': true }, { 'emergency-ind': false }];
const radio = (name) => `[[radio]]\nname = "${name}"\ngroup = "fire"\ndriver = "emulated"`;

inEachService('an emergency call', (test, service) => {
  const declare = (phone, options) => phone.dial(FIRE, { service, info: UP, ...options });
  async function inCall(plan) {
    const fire = await fireKit(plan);
    await fire.outcome(fire.ann.dial(FIRE, { service }));
    return fire;
  }

  for (const [what, answerWith] of [
    ['busy', 486],
    ['silent', null],
    ['only ringing', 180],
  ]) {
    test(`F1: it proceeds with warning 111 when a required member is ${what}`, async () => {
      const { sim, ann, bob, cid, outcome } = await fireKit({ members: { bob: 'required = true' } });
      bob.answerWith = answerWith;
      const { status, warnings } = await outcome(declare(ann));
      await sim.run(70_000);
      assert.equal([status, warnings, ann.isInCall, cid.isInCall], [200, [111], true, true]);
    });
  }

  test('F1: it proceeds below its minimums, for a caller who may neither start nor join a call', async () => {
    const group = 'minimum_to_start = 2';
    const { ann, bob, outcome } = await fireKit({ group, members: { ann: 'may_initiate = false, may_join = false' } });
    bob.answerWith = 480;
    const info = { ...UP, 'session-type': 'chat' };
    const { status, warnings } = await outcome(declare(ann, { info }));
    assert.equal([status, warnings], [200, [111]]);
  });

  test('F1: an upgrade during set-up is not abandoned for a required member', async () => {
    const { sim, kit, ann, bob, cid } = await fireKit({ members: { bob: 'required = true' } });
    bob.answerWith = null;
    const invite = ann.dial(FIRE, { service });
    await sim.run(4000);
    await kit.command('emergency', { group: 'fire', service, on: true });
    await sim.run(10_000);
    assert.equal([invite.final.status, cid.isInCall], [200, true]);
  });

  test('F1: it waits past the set-up limit for a phone that still rings', async () => {
    const { sim, ann, bob, cid, outcome } = await fireKit();
    bob.answerWith = cid.answerWith = 180;
    const invite = declare(ann);
    await sim.run(45_000);
    bob.pickUp();
    assert.is((await outcome(invite)).status, 200);
  });

  test('F1: it waits for a member who was out of reach at first, and whose phone now rings', async () => {
    const { sim, ann, bob, cid, outcome } = await fireKit();
    [bob.answerWith, cid.answerWith] = [480, null];
    const invite = declare(ann);
    await sim.run(1000);
    bob.answerWith = 180;
    await sim.run(45_000);
    bob.pickUp();
    assert.is((await outcome(invite)).status, 200);
  });

  test('F1: a late copy of its INVITE, just after a restart, does not end its leg', async () => {
    const { sim, kit, ann, outcome } = await fireKit();
    const invite = declare(ann);
    await outcome(invite);
    await kit.restart();
    invite.repeat();
    await sim.run(40_000);
    assert.equal([ann.got('BYE'), kit.group('fire', service).call.participants.length], [[], 3]);
  });

  for (const type of ['prearranged', 'chat']) {
    for (const answerWith of [480, 180, null]) {
      test(`F1: when every member of a ${type} group gives ${answerWith}, it fails and the emergency stands`, async () => {
        const { sim, kit, ann, bob, cid } = await fireKit({ group: `type = "${type}"` });
        bob.answerWith = cid.answerWith = answerWith;
        const invite = declare(ann);
        await sim.run(61_000);
        assert.ok(invite.final.status >= 400);
        assert.equal(kit.timers('fire', service), ['TNG2']);
      });
    }
  }

  test('F1: the hang time does not run during it, and starts afresh after it', async () => {
    const { sim, ann, bob, outcome } = await inCall({ group: 'hang_time = "4s"' });
    await sim.run(3500);
    await outcome(ann.reinvite(UP));
    await sim.run(100_000);
    await outcome(ann.reinvite(DOWN));
    await sim.run(3900);
    assert.ok(bob.isInCall);
    await sim.run(200);
    assert.not(bob.isInCall);
  });

  test('F1: it is kept for a caller who is left alone while another rings, and ends when that one declines', async () => {
    const { sim, ann, bob, cid, outcome } = await fireKit();
    cid.answerWith = 180;
    await outcome(declare(ann));
    await outcome(bob.hangUp());
    assert.equal([ann.isInCall, cid.got('CANCEL')], [true, []]);
    cid.pickUp(603);
    await sim.run();
    assert.not(ann.isInCall);
  });

  for (const [how, parts, restarts] of [
    ['with its group', (info) => ({ info }), false],
    ['and no group', (info) => ({ parts: [['application/sdp', sdp(service)], infoBody(service, info)] }), false],
    [
      'that a restart has forgotten',
      (info) => ({ parts: [['application/sdp', sdp(service)], infoBody(service, info)] }),
      true,
    ],
  ]) {
    test(`F1: one that names a finished call ${how} starts a new one`, async () => {
      const { kit, ann, bob, outcome } = await inCall();
      const uri = ann.call.target;
      await kit.command('release', { group: 'fire', service });
      if (restarts) await kit.restart();
      assert.is((await outcome(ann.dial(FIRE, { service, uri }))).status, 404);
      const { status } = await outcome(ann.dial(FIRE, { service, uri, ...parts(UP) }));
      assert.equal([status, bob.isInCall, bob.call.offer.info('emergency-ind')], [200, true, 'true']);
    });
  }

  for (const afterMs of [0, 2, 40]) {
    test(`F1: an upgrade sent ${afterMs} ms after the call's release still declares the emergency`, async () => {
      const { sim, kit, ann, bob } = await inCall();
      void kit.kit.operator.run('release', { group: 'fire', service }, { source: 'cli' });
      await sim.run(afterMs);
      ann.reinvite(UP);
      await sim.run();
      assert.equal([kit.timers('fire', service), bob.got('MESSAGE').at(-1).info('emergency-ind')], [['TNG2'], 'true']);
    });
  }

  test('F1: an offer that cannot be used fails the call, and not the emergency', async () => {
    const { ann, bob, outcome } = await fireKit();
    Object.assign(ann.media, { payloadType: 18, rtpmap: 'G729/8000' });
    assert.is((await outcome(declare(ann))).status, 488);
    assert.equal(['emergency-ind', 'calling-user-id'].map(bob.got('MESSAGE')[0].info), ['true', ann.uri]);
  });

  test('F1: a receive-only member is heard during their own emergency, and no longer', async () => {
    const { sim, ann, bob, outcome } = await inCall({ members: { bob: 'receive_only = true' } });
    await outcome(bob.reinvite(UP));
    bob.handset.press();
    await sim.run();
    await outcome(bob.reinvite(DOWN));
    assert.equal(
      bob.handset.news().flatMap((kind) => /granted|revoke|deny/.exec(kind)?.[0] ?? []),
      ['granted', 'revoke'],
    );
    assert.ok(ann.isInCall);
  });

  if (service !== 'mcptt') return;

  test("F1: a radio's button stops the hang time", async () => {
    const { sim, kit, bob } = await inCall({ group: 'hang_time = "4s"', more: radio('red') });
    await sim.run(3500);
    kit.radio('red').act('emergency');
    await sim.run(60_000);
    assert.ok(bob.isInCall);
  });

  test('F1: it proceeds without a required radio that is unplugged', async () => {
    const { sim, kit, ann, bob, outcome } = await fireKit();
    const members = [ann.member(), bob.member(), '{ uri = "sip:red@iwf.example", required = true }'];
    kit.reload(`[[group]]\nuri = "${FIRE}"\ntng1 = "5s"\nmembers = [${members}]\n${radio('red')}`);
    await sim.run();
    kit.radio('red').report({ type: 'unavailable', cause: 'unplugged' });
    const { status, warnings } = await outcome(declare(ann));
    await sim.run(40_000);
    assert.equal([status, warnings, bob.isInCall], [200, [111], true]);
  });
});
