import * as assert from 'uvu/assert';
import { ann, bob, callIn, cid, groupOf, inEachService, minutes, Scene, seconds } from '../support/scene.js';

inEachService('TNG3', (test, service) => {
  const tng3 = minutes(10);

  test('A2: with no TNG3 value, no TNG3 runs', () => {
    const fire = callIn({}, service).after(minutes(100_000));
    assert.equal([fire.events('timer'), fire.participants()], [[], [ann, bob]]);
  });

  test('A2: a chat group may have one', () => {
    assert.equal(groupOf({ type: 'chat', tng3 }, service).call(ann).after(tng3).releaseReasons(), ['tng3-expired']);
  });

  test('A4: any number of instances run at once, independently', () => {
    const names = Array.from({ length: 200 }, (_, index) => `g${index}`);
    const scene = new Scene({ groups: Object.fromEntries(names.map((name) => [name, { tng2: minutes(3), tng3 }])) });
    const groups = names.map((name, index) =>
      scene
        .group(name, service)
        .after(7)
        .call(ann, { emergency: index % 2 === 1 })
        .answer(bob),
    );
    scene.after(minutes(20));
    const lengths = groups.map((group) => group.events('call/released')[0].at - group.events('call/started')[0].at);
    assert.equal(
      lengths,
      names.map((_, index) => (index % 2 === 1 ? minutes(13) : tng3)),
    );
  });

  test("A4: a group's call and emergency in one service leave the other's alone", () => {
    const fire = callIn({ tng2: minutes(30), tng3 }, service).upgrade(ann);
    const other = fire.scene
      .group('fire', service === 'mcptt' ? 'mcvideo' : 'mcptt')
      .call(ann)
      .answer(bob);
    assert.equal(other.after(tng3).releaseReasons(), ['tng3-expired']);
    assert.equal([fire.participants(), fire.timers()], [[ann, bob], { TNG2: minutes(20) }]);
  });

  test('C1: TNG3 starts on the INVITE, before the caller is answered', () => {
    const fire = groupOf({ tng3 }, service).call(ann);
    assert.equal([fire.timers(), fire.sent('answer')], [{ TNG3: tng3 }, []]);
    assert.equal(fire.after(seconds(4)).answer(bob).timers(), { TNG3: tng3 - seconds(4) });
  });

  test('C1: joining does not start it again', () => {
    const fire = callIn({ tng3, members: [ann, bob, cid] }, service).after(minutes(4));
    assert.equal(fire.call(cid).timers(), { TNG3: minutes(6) });
  });

  test('C2: TNG3 stops when the last client leaves', () => {
    const fire = groupOf({ type: 'chat', tng3 }, service).call(ann).call(bob);
    assert.equal(fire.leave(ann).timers(), { TNG3: tng3 });
    assert.equal([fire.leave(bob).timers(), fire.releaseReasons()], [{}, ['last-client-left']]);
    assert.is(fire.events('timer/stopped')[0].cause, 'last-client-left');
    assert.is(fire.scene.world.states.size, 0);
  });

  test('C2: a prearranged call goes on without its initiator, and ends when one participant is left', () => {
    const fire = callIn({ tng3, members: [ann, bob, cid] }, service).answer(cid);
    assert.equal(fire.leave(ann).participants(), [bob, cid]);
    assert.equal(
      [fire.leave(bob).releaseReasons(), fire.recipients('end'), fire.timers()],
      [['one-participant-left'], [cid], {}],
    );
  });

  test('C3: on expiry every leg is ended, without waiting for the disk', () => {
    const fire = callIn({ tng3: seconds(20), members: [ann, bob, cid] }, service).after(seconds(20));
    assert.equal(
      fire.sent('end').map(({ user, atOnce }) => [user, atOnce]),
      [
        [ann, true],
        [bob, true],
        [cid, true],
      ],
    );
    assert.equal(
      fire.events('timer').map(({ type }) => type),
      ['timer/started', 'timer/expired'],
    );
    assert.equal([fire.scene.world.groupByLeg.size, fire.scene.world.groupByCall.size], [0, 0]);
  });

  test('C3: expiry during set-up releases the call too', () => {
    assert.equal(
      groupOf({ tng3: seconds(3) }, service)
        .call(ann)
        .after(seconds(3))
        .releaseReasons(),
      ['tng3-expired'],
    );
  });

  test('E3: a timer never fires early, whatever its length and whoever asks', () => {
    const longest = seconds(2147483647);
    const fire = callIn({ tng3: longest }, service)
      .after(longest - 1)
      .do({ type: 'deadline' });
    assert.equal(fire.releaseReasons(), []);
    assert.equal(fire.after(1).releaseReasons(), ['tng3-expired']);
  });

  test('E6: after a restart every deadline is the one from before', () => {
    const fire = callIn({ tng3 }, service).after(minutes(2));
    fire.scene.restart(minutes(3));
    assert.equal([fire.timers(), fire.events('timer').length], [{ TNG3: minutes(5) }, 1]);
    assert.equal(fire.leave(ann).releaseReasons(), ['one-participant-left']);
  });

  test('E6: a deadline that passed meanwhile fires at once, and a timer that it starts runs from then', () => {
    const fire = callIn({ tng2: minutes(1), tng3 }, service).upgrade(ann);
    fire.scene.restart(minutes(60));
    assert.equal([fire.view().emergency, fire.timers()], [false, { TNG3: tng3 }]);
  });

  test('E8: a reload changes no running deadline; the next start uses the new value', () => {
    const fire = callIn({ tng2: minutes(30), tng3 }, service).after(minutes(1));
    fire.scene.reload({ groups: { fire: { tng2: minutes(5), tng3: seconds(1) } } });
    assert.equal(fire.timers(), { TNG3: minutes(9) });
    assert.equal(fire.upgrade(ann).timers(), { TNG2: minutes(5) });
    assert.equal(fire.cancelEmergency(ann).timers(), { TNG3: seconds(1) });
  });

  test('E8: nor does it give a limit to a call that had none, or take one away', () => {
    const [unlimited, limited] = [callIn({}, service), callIn({ tng3 }, service)];
    unlimited.scene.reload({ groups: { fire: { tng3 } } });
    limited.scene.reload({ groups: { fire: {} } });
    assert.equal([unlimited.timers(), limited.timers()], [{}, { TNG3: tng3 }]);
  });

  test('E8: the call of a group that is removed runs to its end, emergency and all, and nobody new gets in', () => {
    const fire = callIn({ tng2: minutes(1), tng3 }, service);
    fire.scene.reload({ groups: {} }).restart();
    assert.is(fire.call(cid).refusal, 'group-disabled');
    assert.equal(fire.upgrade(bob).after(minutes(1)).timers(), { TNG3: tng3 });
    fire.do({ type: 'acknowledge' });
    assert.equal([fire.after(tng3).releaseReasons(), fire.view()], [['tng3-expired'], undefined]);
  });
});
