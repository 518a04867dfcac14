import * as assert from 'uvu/assert';
import { DEFAULT_FLOOR } from '../../../src/core/settings.js';
import { ann, bob, cid, dee, EMS, groupOf, inEachService, minutes, seconds, twoCalls } from '../../support/scene.js';

inEachService('floor control', (test, service) => {
  /** A call of four, of whom cid has priority 5 and dee 9. */
  const inCall = (group = {}) => {
    const members = [ann, bob, { uri: cid, priority: 5 }, { uri: dee, priority: 9 }];
    return groupOf({ members, ...group }, service)
      .call(ann)
      .answer(bob, cid, dee)
      .fromNow();
  };
  const floorOf = (values) => ({ floor: { ...DEFAULT_FLOOR, ...values } });

  test('a request is granted, the others are told, and a release leaves the floor idle', () => {
    const fire = inCall().press(ann);
    assert.is(fire.talker(), ann);
    fire.letGo(ann);
    assert.equal([fire.told(ann), fire.told(bob), fire.talker()], [['granted', 'idle'], ['taken', 'idle'], null]);
    assert.equal(
      fire.events('floor/').map(({ type, user }) => `${type} ${user}`),
      [`floor/taken ${ann}`, `floor/idle ${ann}`],
    );
  });

  test('each joiner is told how the floor stands', () => {
    const fire = groupOf({ members: [ann, bob, cid] }, service)
      .call(ann)
      .answer(bob)
      .press(bob)
      .answer(cid);
    assert.equal(
      [ann, cid].map((user) => fire.told(user)),
      [['idle', 'taken'], ['taken']],
    );
  });

  test('the implicit request is granted with the answer, but not on joining a chat call', () => {
    const floorRequest = { priority: 0, queues: true, deaf: false };
    const fire = groupOf({}, service).call(ann, { floorRequest });
    assert.equal(fire.told(ann), []);
    fire.answer(bob);
    assert.equal(
      [fire.told(ann), fire.told(bob), fire.sent('answer')[0].tookImplicitRequest],
      [['granted'], ['taken'], true],
    );
    const chat = groupOf({ type: 'chat' }, service).call(bob).call(ann, { floorRequest });
    assert.equal([chat.talker(), chat.sent('answer')[1].tookImplicitRequest], [null, false]);
  });

  test('a request is denied if it cannot queue, may only listen, is alone, or finds the queue full', () => {
    assert.equal(inCall().press(ann).press(bob, { queues: false }).told(bob), ['taken', 'deny taken']);
    const listener = groupOf({ members: [ann, { uri: bob, receiveOnly: true }] }, service)
      .call(ann)
      .answer(bob);
    assert.equal(listener.press(bob).told(bob), ['idle', 'deny receive-only']);
    assert.equal(groupOf({ type: 'chat' }, service).call(ann).press(ann).told(ann), ['idle', 'deny alone']);
    const full = inCall(floorOf({ queueDepth: 1 }))
      .press(dee)
      .press(ann)
      .press(bob)
      .press(cid);
    assert.equal(
      [full.told(bob), full.told(cid)],
      [
        ['taken', 'deny queue-full'],
        ['taken', 'queued 1'],
      ],
    );
  });

  test('the queue goes by priority, then by arrival, and the floor passes straight on', () => {
    const fire = inCall().press(dee).press(bob).press(ann).press(cid);
    const order = [dee, cid, bob].map((user) => fire.letGo(user).talker());
    assert.equal(order, [cid, bob, ann]);
    assert.equal(fire.told(bob), ['taken', 'queued 1', 'queued 2', 'taken', 'queued 1', 'granted', 'taken']);
  });

  test('a release takes a request out of the queue, and so does leaving', () => {
    const fire = inCall().press(dee).press(bob).press(ann).press(cid).letGo(bob).leave(cid).leave(dee);
    assert.equal([fire.talker(), fire.told(bob).at(-2)], [ann, 'taken']);
  });

  test('a higher priority pre-empts, but only as high as the member may go', () => {
    const fire = inCall().press(cid).press(ann);
    assert.equal(fire.told(cid), ['granted']);
    assert.equal(fire.press(dee, { priority: 5 }).told(cid), ['granted']);
    assert.equal(fire.press(dee, { queues: false }).told(cid), ['granted', 'revoke pre-empted']);
    assert.is(fire.letGo(cid).talker(), dee);
  });

  test('a user in emergency pre-empts any priority, and is pre-empted by none', () => {
    const fire = inCall().press(dee).press(ann).upgrade(ann).letGo(dee).press(dee);
    assert.equal([fire.talker(), fire.told(dee)], [ann, ['granted', 'revoke pre-empted', 'taken', 'queued 1']]);
  });

  test('a talker who declares an emergency while being pre-empted keeps the floor by asking again', () => {
    const fire = inCall().press(ann).press(dee).press(ann);
    assert.equal(fire.told(ann), ['granted', 'revoke pre-empted', 'revoke pre-empted']);
    fire.upgrade(ann).press(ann).after(3500);
    assert.equal([fire.talker(), fire.told(ann).slice(3)], [ann, ['granted']]);
    assert.is(fire.letGo(ann).talker(), dee);
  });

  test('T1: a floor with no speech is freed', () => {
    const fire = inCall().press(ann);
    assert.is(fire.after(3999).talker(), ann);
    assert.is(fire.after(1).talker(), null);
  });

  test('T2, T8, T3: a burst is limited from its first packet, and the revoke repeats through the grace', () => {
    const fire = inCall()
      .press(ann)
      .after(seconds(2))
      .speak(ann)
      .after(seconds(30) - 1);
    assert.equal(fire.told(ann), ['granted']);
    assert.equal(fire.after(3000).told(ann).slice(1), Array(3).fill('revoke too-long'));
    assert.equal([fire.talker(), fire.after(1).talker()], [ann, null]);
  });

  test('a repeated request gets the time that is left', () => {
    const fire = inCall().press(ann).speak(ann).after(seconds(10)).fromNow().press(ann);
    assert.equal(
      fire.sent('floor').map(({ message }) => message.durationMs),
      [seconds(20)],
    );
  });

  test('the next talker has a full T2', () => {
    const fire = inCall().press(ann).speak(ann).press(bob).after(seconds(29)).letGo(ann).speak(bob);
    assert.is(fire.after(seconds(29)).told(bob).at(-1), 'granted');
  });

  test('T7: Floor Idle repeats up to C7, with one sequence number', () => {
    const fire = inCall(floorOf({ t7Ms: 500, c7: 4 }))
      .press(ann)
      .fromNow()
      .letGo(ann)
      .after(seconds(20));
    assert.equal(
      fire.sent('floor').map(({ at, message }) => [at - 1000, message.sequence]),
      [
        [0, 2],
        [500, 2],
        [1000, 2],
        [1500, 2],
      ],
    );
  });

  test('T20: a grant from the queue repeats up to C20, or until speech comes', () => {
    const grants = (fire) =>
      fire
        .after(3500)
        .told(bob)
        .filter((kind) => kind === 'granted').length;
    const queued = () => inCall().press(ann).press(bob).letGo(ann);
    assert.equal([grants(queued()), grants(queued().after(1500).speak(bob)), grants(inCall().press(bob))], [3, 2, 1]);
  });

  test('T4: an idle call is released, and each burst starts the wait afresh', () => {
    const fire = inCall({ hangTimeMs: seconds(30) })
      .after(seconds(29))
      .press(ann)
      .speak(ann)
      .after(seconds(20))
      .letGo(ann);
    assert.equal(fire.after(seconds(30) - 1).releaseReasons(), []);
    assert.equal(fire.after(1).releaseReasons(), ['hang-time']);
  });

  test('T4 does not run during set-up', () => {
    const fire = groupOf({ hangTimeMs: seconds(5), tng2: minutes(5) }, service).call(ann);
    assert.equal(
      fire
        .after(seconds(10))
        .answer(bob)
        .after(seconds(5) - 1)
        .releaseReasons(),
      [],
    );
    assert.equal(fire.after(1).releaseReasons(), ['hang-time']);
  });

  test('E6: the talker and the queue come back after a restart', () => {
    const fire = inCall().press(ann).press(bob);
    fire.scene.restart();
    assert.equal([fire.talker(), fire.letGo(ann).talker()], [ann, bob]);
  });

  test('merged calls share one floor: the better talker keeps it, and a split leaves it with that group', () => {
    const { fire, ems, incident } = twoCalls(service, { ems: { ...EMS, members: [{ uri: cid, priority: 5 }, dee] } });
    fire.press(ann);
    ems.press(cid).fromNow();
    incident.merge(['fire', 'ems']);
    assert.equal([incident.talker(), fire.told(ann), fire.told(cid)], [cid, ['revoke pre-empted', 'taken'], []]);
    assert.is(incident.sent('route').findLast(({ route }) => route).route.listeners.length, 3);
    incident.fromNow().split();
    assert.equal([fire.talker(), ems.talker(), fire.told(ann)], [null, cid, ['idle']]);
  });
});
