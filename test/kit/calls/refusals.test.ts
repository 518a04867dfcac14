import * as assert from 'uvu/assert';
import { FIRE, fireKit } from '../../support/fire.js';
import { patchKits } from '../../support/patch.js';
import { inEachService } from '../../support/scene.js';

const UP = { 'emergency-ind': true };

inEachService('refusals and members out of reach', (test, service) => {
  const said = (kit, type) =>
    kit.events(type).map(({ user, group, reason, emergency }) => [user, group, reason, emergency]);

  test('F9: an emergency from a mistyped ID, or to a mistyped group, is an event and a log line', async () => {
    const { sim, kit, ann, outcome } = await fireKit();
    const stranger = sim.phone('anne', 5080);
    await outcome(stranger.dial(FIRE, { service, info: UP }));
    await outcome(ann.message('sip:frie@iwf.example', UP, { service }));
    assert.equal(said(kit, 'call/refused'), [
      [stranger.uri, FIRE, 'not-a-member', true],
      [ann.uri, 'sip:frie@iwf.example', 'unknown-group', true],
    ]);
    assert.ok(kit.logged.some((line) => line.includes(stranger.uri) && line.includes('not-a-member')));
  });

  test('F9: so is a refused upgrade', async () => {
    const { kit, ann, outcome } = await fireKit({ members: { ann: 'may_start_emergency = false' } });
    await outcome(ann.dial(FIRE, { service }));
    await outcome(ann.reinvite(UP));
    assert.equal(said(kit, 'call/refused'), [[ann.uri, FIRE, 'may-not-start-emergency', true]]);
  });

  test('F9: each member who cannot be reached is reported once, and so is the call that fails for it', async () => {
    const { sim, kit, ann, bob, cid } = await fireKit();
    sim.fate = (_, to) => (to === bob.port ? [] : [1]);
    cid.answerWith = 503;
    ann.dial(FIRE, { service, info: UP });
    await sim.run(33_000);
    assert.equal(said(kit, 'member/unreachable'), [
      [cid.uri, FIRE, 'status-503', true],
      [bob.uri, FIRE, 'no-answer', true],
    ]);
    assert.equal(said(kit, 'call/refused'), [[ann.uri, FIRE, 'nobody-answered', true]]);
  });

  test('F9: news that does not get through is reported once, however often it is tried', async () => {
    const { sim, kit, ann, bob, outcome } = await fireKit();
    bob.replies.MESSAGE = 480;
    await outcome(ann.message(FIRE, { 'alert-ind': true }, { service }));
    await sim.run(600_000);
    assert.equal(
      said(kit, 'member/unreachable').map(([user, , reason]) => [user, reason]),
      [[bob.uri, 'status-480']],
    );
  });

  test('F9: a member who declines has been reached', async () => {
    const { kit, ann, bob, outcome } = await fireKit();
    bob.answerWith = 486;
    await outcome(ann.dial(FIRE, { service }));
    assert.equal(said(kit, 'member/unreachable'), []);
  });

  test('F9: the other kit of an idle patch is reported when it stops answering', async () => {
    const { sim, kit, other, EMS, merge } = await patchKits(service, { apart: true });
    await merge();
    other.crash();
    await sim.run(120_000);
    assert.equal(
      said(kit, 'member/unreachable').map(([user, , reason]) => [user, reason]),
      [[EMS, 'no-answer']],
    );
  });
});
