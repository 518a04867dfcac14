import * as assert from 'uvu/assert';
import { ann, bob, callIn, cid, groupOf, inEachService, minutes } from '../support/scene.js';

inEachService('TNG2', (test, service) => {
  const [tng2, tng3] = [minutes(30), minutes(10)];
  const three = { tng2, tng3, members: [ann, bob, cid] };
  const told = (fire, type) => fire.sent(type).map(({ user, notice }) => [user, notice.urgency]);

  test('D1: a call that starts as an emergency starts TNG2 and no TNG3', () => {
    const fire = groupOf({ tng2, tng3 }, service).call(ann, { emergency: true });
    assert.equal(
      fire.events('timer').map(({ timer }) => timer),
      ['TNG2'],
    );
    assert.equal([fire.sent('invite')[0].call.urgency, fire.sent('notify')], ['emergency', []]);
  });

  test('D1: an emergency INVITE into a running call upgrades it', () => {
    const fire = callIn(three, service).call(cid, { emergency: true });
    assert.equal([fire.timers(), fire.recipients('tell')], [{ TNG2: tng2 }, [ann, bob]]);
  });

  test('D2: an upgrade stops TNG3, then starts TNG2, and everyone else is told', () => {
    const fire = callIn(three, service).decline(cid).after(minutes(9)).upgrade(ann);
    assert.equal(
      fire
        .events('timer')
        .slice(1)
        .map(({ type, timer, cause }) => [type, timer, cause]),
      [
        ['timer/stopped', 'TNG3', 'emergency-started'],
        ['timer/started', 'TNG2', 'emergency-started'],
      ],
    );
    assert.equal([told(fire, 'tell'), told(fire, 'notify')], [[[bob, 'emergency']], [[cid, 'emergency']]]);
    assert.equal(fire.after(minutes(29)).participants(), [ann, bob]);
  });

  test('D2: a refused upgrade leaves TNG3 alone', () => {
    const fire = callIn({ tng2, tng3, members: [{ uri: ann, mayStartEmergency: false }, bob] }, service);
    fire.after(minutes(1)).upgrade(ann);
    assert.equal(
      [fire.refusal, fire.timers(), fire.sent('tell')],
      ['may-not-start-emergency', { TNG3: minutes(9) }, []],
    );
  });

  test('D3: a cancelled emergency restarts TNG3 at its full value', () => {
    const fire = callIn({ tng2, tng3 }, service);
    fire.after(minutes(9)).upgrade(ann);
    fire.after(minutes(5)).cancelEmergency(ann);
    assert.equal(fire.timers(), { TNG3: tng3 });
  });

  test('D3: a cancel from outside the call tells every participant, and is confirmed', () => {
    const fire = callIn(three, service).upgrade(ann).answer(cid).leave(ann).cancelFromOutside(ann);
    assert.equal(told(fire, 'tell').slice(2), [
      [bob, 'normal'],
      [cid, 'normal'],
    ]);
    assert.equal([fire.recipients('confirm'), fire.timers()], [[ann], { TNG3: tng3 }]);
  });

  test('D3: a cancel with no emergency to cancel does not restart TNG3', () => {
    const fire = callIn({ tng2, tng3 }, service).after(minutes(1)).cancelEmergency(bob);
    assert.equal([fire.refusal, fire.timers()], [undefined, { TNG3: minutes(9) }]);
  });

  test('D4: on expiry the emergency ends, everyone is told, the call goes on and TNG3 starts', () => {
    const fire = callIn(three, service).decline(cid).upgrade(ann).after(tng2);
    assert.equal([fire.view().emergency, fire.participants(), fire.timers()], [false, [ann, bob], { TNG3: tng3 }]);
    assert.equal(told(fire, 'tell').slice(1), [
      [ann, 'normal'],
      [bob, 'normal'],
    ]);
    assert.equal(told(fire, 'notify').slice(1), [[cid, 'normal']]);
    assert.is(fire.events('emergency/ended')[0].reason, 'tng2-expired');
  });

  test('D5: however often the timers restart, each start is at the full value', () => {
    const fire = callIn({ tng2, tng3 }, service);
    for (let round = 0; round < 20; round++) {
      assert.equal(
        fire
          .after(tng3 - 1)
          .upgrade(ann)
          .timers(),
        { TNG2: tng2 },
      );
      if (round % 2) fire.after(tng2);
      else fire.after(tng2 - 1).cancelEmergency(ann);
      assert.equal(fire.timers(), { TNG3: tng3 });
    }
  });

  test('E1: an emergency with no TNG2 lasts until cancelled, and still suspends TNG3', () => {
    const fire = callIn({ tng3 }, service).upgrade(ann).after(minutes(100_000));
    assert.equal([fire.view().emergency, fire.timers(), fire.participants()], [true, {}, [ann, bob]]);
    assert.equal(fire.cancelEmergency(ann).timers(), { TNG3: tng3 });
  });

  test('E2: the emergency and its TNG2 outlive the call, and its expiry then starts no TNG3', () => {
    const fire = callIn({ tng2, tng3 }, service).upgrade(ann).after(minutes(1)).leave(ann);
    assert.equal([fire.view().call, fire.timers()], [null, { TNG2: minutes(29) }]);
    assert.equal(
      [fire.after(minutes(29)).timers(), told(fire, 'notify')],
      [
        {},
        [
          [ann, 'normal'],
          [bob, 'normal'],
        ],
      ],
    );
  });

  test("E2: a second user's emergency is reported, and does not restart TNG2", () => {
    const fire = callIn({ tng2, tng3 }, service).upgrade(ann).after(minutes(5)).upgrade(bob).upgrade(bob);
    assert.equal(fire.timers(), { TNG2: minutes(25) });
    assert.equal([fire.events('emergency/joined').map(({ user }) => user), fire.recipients('notify')], [[bob], [ann]]);
  });

  test('E2: a new call in a group in emergency is an emergency call', () => {
    const fire = groupOf({ tng2, tng3 }, service).operatorEmergency(true).after(minutes(5)).call(ann).answer(bob);
    assert.equal(fire.timers(), { TNG2: minutes(25) });
    assert.equal(
      [fire.sent('invite')[0].call.urgency, fire.sent('answer')[0].call.urgency],
      ['emergency', 'emergency'],
    );
  });

  test('an emergency in a chat group invites those who have not joined', () => {
    const chat = { ...three, type: 'chat' };
    assert.equal(groupOf(chat, service).call(ann, { emergency: true }).recipients('invite'), [bob, cid]);
    assert.equal(groupOf(chat, service).call(ann).call(bob).upgrade(ann).recipients('invite'), [cid]);
  });

  for (const [who, rights, canceller, allowed] of [
    ['the user who started it may', {}, ann, true],
    ['that user may not if their settings say false', { mayCancelEmergency: 'none' }, ann, false],
    ['someone else may not', {}, bob, false],
    ['someone else may with an explicit grant', { mayCancelEmergency: 'any' }, bob, true],
  ]) {
    test(`E9: cancelling an emergency: ${who}`, () => {
      const fire = callIn({ tng2, tng3, members: [ann, bob].map((uri) => ({ uri, ...rights })) }, service);
      fire.upgrade(ann).cancelEmergency(canceller);
      assert.equal(
        [fire.refusal, fire.timers()],
        allowed ? [undefined, { TNG3: tng3 }] : ['may-not-cancel-emergency', { TNG2: tng2 }],
      );
    });
  }

  test('E9: the operator may always cancel', () => {
    const fire = callIn({ tng2, tng3, members: [{ uri: ann, mayCancelEmergency: 'none' }, bob] }, service);
    assert.equal(fire.upgrade(ann).operatorEmergency(false).timers(), { TNG3: tng3 });
  });
});
