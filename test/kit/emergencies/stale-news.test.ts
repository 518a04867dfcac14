import * as assert from 'uvu/assert';
import { pidfBody } from '../../support/bodies.js';
import { FIRE, fireKit } from '../../support/fire.js';
import { patchKits } from '../../support/patch.js';
import { infoBody } from '../../support/phone.js';
import { inEachService } from '../../support/scene.js';

inEachService('news that is overtaken by events', (test, service) => {
  const ON = { 'emergency-ind': true };
  const OFF = { 'emergency-ind': false };
  const told = (phone) => phone.got('MESSAGE').flatMap((message) => message.info('emergency-ind') ?? []);
  const emergency = (kit, on, group = 'fire') => kit.command('emergency', { group, service, on });

  test('F3: a receipt names the group that the request named, as the end of the emergency does', async () => {
    const { kit, ann, merge, outcome } = await patchKits(service);
    await merge();
    await outcome(ann.message(FIRE, ON, { service }));
    await emergency(kit, false, 'patch');
    const news = ann.got('MESSAGE').map(({ info }) => [info('calling-group-id'), info('emergency-ind')]);
    assert.equal(news, [
      [FIRE, 'true'],
      [FIRE, 'false'],
    ]);
  });

  test('F2: a cancel that ends its own leg is answered with the true state', async () => {
    const { kit, ann, bob, outcome } = await fireKit();
    await outcome(ann.dial(FIRE, { service, info: ON }));
    kit.reload(`[[group]]\nuri = "${FIRE}"\nservices = ["${service}"]\nmembers = [${bob.member()}]`);
    const answer = await outcome(ann.reinvite(OFF));
    assert.equal([answer.status, answer.info('emergency-ind'), ann.isInCall], [200, 'false', false]);
  });

  test('F3: a member who is still ringing is told when the emergency that ended is declared again', async () => {
    const { ann, cid, outcome } = await fireKit();
    cid.answerWith = 180;
    await outcome(ann.dial(FIRE, { service, info: ON }));
    for (const info of [OFF, ON]) await outcome(ann.reinvite(info));
    assert.equal(told(cid), ['false', 'true']);
  });

  test('F3: one who picks up after the emergency has ended is told that the call is an ordinary one', async () => {
    const { sim, ann, cid, outcome } = await fireKit();
    cid.answerWith = 180;
    await outcome(ann.dial(FIRE, { service, info: ON }));
    await outcome(ann.reinvite(OFF));
    cid.pickUp();
    await sim.run();
    assert.equal(
      cid.got('INVITE').map(({ info }) => info('emergency-ind')),
      ['true', 'false'],
    );
  });

  test('F3: a phone that restarts while it rings is told of the emergency when it affiliates', async () => {
    const { ann, cid, outcome } = await fireKit();
    cid.answerWith = 180;
    await outcome(ann.dial(FIRE, { service, info: ON }));
    const parts = [
      infoBody(service, { 'request-uri': FIRE, 'calling-user-id': cid.uri }),
      pidfBody(service, FIRE, cid.uri, ['client="urn:c1"']),
    ];
    await outcome(cid.ask('PUBLISH', parts, { headers: { Event: 'presence', Expires: 4_294_967_295 } }));
    assert.equal(told(cid), ['true']);
  });

  test('F3: a caller who is waiting for an answer is told of an emergency at once', async () => {
    const { kit, ann, bob, cid, outcome } = await fireKit();
    bob.answerWith = cid.answerWith = 180;
    await outcome(ann.dial(FIRE, { service }));
    await emergency(kit, true);
    assert.equal([ann.call.state, told(ann)], ['calling', ['true']]);
  });

  for (const [ending, end] of Object.entries({
    emergency: ({ kit }) => emergency(kit, false),
    call: ({ kit }) => kit.command('release', { group: 'fire', service }),
  })) {
    test(`F3: an invitation to an emergency call is not repeated once the ${ending} has ended`, async () => {
      const fire = await fireKit();
      const { sim, ann, cid, outcome } = fire;
      sim.fate = (_, to) => (to === cid.port ? [] : [1]);
      await outcome(ann.dial(FIRE, { service, info: ON }));
      await end(fire);
      sim.fate = () => [1];
      await sim.run(30_000);
      assert.equal(cid.got('INVITE'), []);
    });
  }

  test('F3: a re-INVITE that tells of an emergency is not repeated once the call has ended', async () => {
    const { sim, kit, ann, cid, outcome } = await fireKit();
    await outcome(ann.dial(FIRE, { service }));
    sim.fate = (_, to) => (to === cid.port ? [] : [1]);
    await emergency(kit, true);
    await kit.command('release', { group: 'fire', service });
    sim.fate = () => [1];
    await sim.run(30_000);
    assert.is(cid.got('INVITE').length, 1);
  });

  test('F3: an invitation to an emergency that has ended is not sent again after a restart', async () => {
    const { sim, kit, ann, cid, outcome } = await fireKit();
    sim.fate = (_, to) => (to === cid.port ? [] : [1]);
    await outcome(ann.dial(FIRE, { service, info: ON }));
    await emergency(kit, false);
    sim.fate = () => [1];
    await kit.restart();
    await sim.run(30_000);
    assert.equal(cid.got('INVITE'), []);
  });

  test('F3: a caller who cancels just before the 200 is told what that would have said', async () => {
    const { sim, ann, bob, cid, outcome } = await fireKit();
    cid.answerWith = 486;
    await outcome(ann.dial(FIRE, { service }));
    ann.reinvite(ON);
    cid.dial(FIRE, { service });
    cid.cancel();
    await sim.run();
    assert.equal([cid.call.invite.final.status, told(cid).at(-1), bob.isInCall], [487, 'true', true]);
  });

  test('F4: an alert that reaches a kit which was silent at the merge leaves it at the split', async () => {
    const { sim, other, ann, startMerge, split, outcome } = await patchKits(service, { apart: true });
    sim.fate = (_, to) => (to === other.port ? [] : [1]);
    void startMerge();
    await sim.run(2100);
    sim.fate = () => [1];
    await outcome(ann.message(FIRE, { 'alert-ind': true }, { service }));
    assert.equal(other.group('ems', service).alerts, [ann.uri]);
    await split();
    assert.equal(other.group('ems', service).alerts, []);
  });

  test('F3: an invitation is sent only once if its emergency ended before it was on the disk', async () => {
    const { sim, ann, cid } = await fireKit();
    sim.fate = (_, to) => (to === cid.port ? [] : [1]);
    ann.dial(FIRE, { service, info: ON });
    ann.message(FIRE, OFF, { service });
    await sim.run();
    sim.fate = () => [1];
    await sim.run(30_000);
    assert.equal(cid.got('INVITE'), []);
  });

  test('an invitation that is withdrawn before it is on the disk is never sent', async () => {
    const { sim, ann, bob } = await fireKit();
    ann.dial(FIRE, { service, info: ON });
    bob.dial(FIRE, { service });
    await sim.run();
    assert.equal([bob.isInCall, bob.got('INVITE')], [true, []]);
  });

  test('F4: a kit that was silent at the merge, and is linked before it is asked again, still compares', async () => {
    const { sim, kit, other, callFire } = await patchKits(service, { apart: true });
    await callFire();
    other.crash();
    const merged = kit.kit.operator.run(
      'merge',
      { name: 'patch', groups: ['fire', 'ems'], service },
      { source: 'cli' },
    );
    await sim.run(3000);
    await merged;
    await other.start();
    await sim.run(7000);
    assert.equal(other.events('regroup/joined').length, 1);
  });

  test('F4: a link that was given up before it arrived is not sent again after a restart', async () => {
    const { sim, kit, other, callFire, merge, split } = await patchKits(service, { apart: true });
    await merge();
    sim.fate = (_, to, text) => (to === other.port && text.startsWith('INVITE') ? [] : [1]);
    await callFire();
    await split();
    sim.fate = () => [1];
    await kit.restart();
    await sim.run(40_000);
    assert.equal(other.events('call/'), []);
  });

  test('F4: a summary that went unanswered is not repeated after the split', async () => {
    const { sim, kit, other, merge } = await patchKits(service, { apart: true });
    await merge();
    sim.fate = (_, to, text) => (to === other.port && text.startsWith('OPTIONS') ? [] : [1]);
    await emergency(kit, true, 'patch');
    await kit.command('split', { group: 'patch', service, inEmergency: true });
    sim.fate = () => [1];
    await sim.run(10_000);
    assert.equal(other.events('regroup/joined').length, 1);
  });
});
