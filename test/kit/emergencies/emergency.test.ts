import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { FIRE, fireCall, fireKit } from '../../support/fire.js';

const [UP, DOWN] = [{ 'emergency-ind': true }, { 'emergency-ind': false }];
const news = (messages) =>
  messages.map((message) => [message.info('emergency-ind'), message.header('Resource-Priority')]);

test('an upgrade and its cancel reach participants by re-INVITE, and other members by MESSAGE', async () => {
  const { ann, bob, cid, outcome } = await fireCall();
  await outcome(cid.hangUp());
  assert.equal([(await outcome(ann.reinvite(UP))).status, (await outcome(ann.reinvite(DOWN))).status], [200, 200]);
  assert.equal(news(bob.got('INVITE').slice(1)), [
    ['true', 'mcpttp.15'],
    ['false', 'mcpttp.0'],
  ]);
  assert.equal(
    cid.got('MESSAGE').map((message) => ['emergency-ind', 'calling-user-id', 'calling-group-id'].map(message.info)),
    [
      ['true', ann.uri, FIRE],
      ['false', ann.uri, FIRE],
    ],
  );
  assert.equal(ann.got('INVITE'), []);
});

test('a refusal carries the state that stands', async () => {
  const { kit, ann, bob, outcome } = await fireCall({ members: { bob: 'may_start_emergency = false' } });
  const start = await outcome(bob.reinvite(UP));
  assert.equal([start.status, start.info('emergency-ind'), start.info('alert-ind')], [403, 'false', 'false']);
  await outcome(ann.reinvite(UP));
  for (const cancel of [await outcome(bob.reinvite(DOWN)), await outcome(bob.message(FIRE, DOWN))]) {
    assert.equal([cancel.status, cancel.info('emergency-ind')], [403, 'true']);
  }
  assert.equal(kit.timers('fire'), ['TNG2']);
});

test('a cancel by MESSAGE needs no call, and is followed by a receipt', async () => {
  const { kit, ann, outcome } = await fireCall();
  await outcome(ann.reinvite(UP));
  await kit.command('release', { group: 'fire' });
  const response = await outcome(ann.message(FIRE, DOWN));
  assert.equal([response.status, kit.group('fire').emergency], [200, false]);
  assert.equal(
    ann.heard.slice(-2).map((message) => message.status ?? message.info('emergency-ind-rcvd')),
    [200, 'true'],
  );
});

test('a member who answers after the upgrade is told of it then', async () => {
  const { sim, ann, cid, outcome } = await fireKit();
  cid.answerWith = 180;
  await outcome(ann.dial(FIRE));
  await outcome(ann.reinvite(UP));
  cid.pickUp();
  await sim.run();
  assert.equal(news(cid.got('INVITE')), [
    [undefined, 'mcpttp.0'],
    ['true', 'mcpttp.15'],
  ]);
});

test('E2: the answer to an ordinary caller says that the group is in emergency', async () => {
  const { kit, ann, outcome } = await fireKit();
  await kit.command('emergency', { group: FIRE, on: true });
  assert.equal(news([await outcome(ann.dial(FIRE))]), [['true', 'mcpttp.15']]);
});

test('a re-INVITE that meets 491 is sent again, with the state as it then is', async () => {
  const { sim, ann, bob, outcome } = await fireCall();
  bob.replies.INVITE = 491;
  await outcome(ann.reinvite(UP));
  await outcome(ann.reinvite(DOWN));
  bob.replies.INVITE = 200;
  await sim.run(10_000);
  assert.equal(
    news(bob.got('INVITE').slice(1)).map(([state]) => state),
    ['true', 'false'],
  );
});

test('a lost notice is not repeated after a newer one', async () => {
  const { sim, kit, bob } = await fireKit();
  const { fate } = sim;
  sim.fate = () => [];
  await kit.command('emergency', { group: 'fire', on: true });
  sim.fate = fate;
  await kit.command('emergency', { group: 'fire', on: false });
  await sim.run(40_000);
  assert.equal(
    bob.got('MESSAGE').map((message) => message.info('emergency-ind')),
    ['false'],
  );
});

test('an emergency is kept even when there is no port for its call', async () => {
  const { kit, ann, bob, outcome } = await fireKit();
  kit.portLimit = 0;
  const response = await outcome(ann.dial(FIRE, { info: UP }));
  assert.equal([response.status, kit.timers('fire'), bob.got('MESSAGE').length], [500, ['TNG2'], 1]);
});

test('a member whose invitation is still ringing hears of an upgrade and its cancel by MESSAGE', async () => {
  const { ann, bob, cid, outcome } = await fireKit();
  cid.answerWith = 180;
  await outcome(ann.dial(FIRE));
  await outcome(ann.reinvite(UP));
  await outcome(ann.reinvite(DOWN));
  assert.equal(
    [cid, bob].map((phone) => phone.got('MESSAGE').map((message) => message.info('emergency-ind'))),
    [['true', 'false'], []],
  );
});

test("a client's own emergency outdates the news of an imminent peril that it has yet to get", async () => {
  const { sim, kit, ann, bob, outcome } = await fireCall();
  bob.replies.INVITE = 491;
  await outcome(ann.reinvite({ 'imminentperil-ind': true }));
  bob.replies.INVITE = 200;
  const before = bob.got('INVITE').length;
  await outcome(bob.reinvite(UP));
  await sim.run(10_000);
  const later = bob.got('INVITE').slice(before);
  assert.equal([kit.timers('fire'), later.flatMap((invite) => invite.info('imminentperil-ind') ?? [])], [['TNG2'], []]);
});

test.run();
