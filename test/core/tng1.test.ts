import * as assert from 'uvu/assert';
import { ann, bob, cid, dee, groupOf, inEachService, minutes, required, seconds } from '../support/scene.js';

inEachService('TNG1', (test, service) => {
  const fireWith = (group) => groupOf({ tng1: seconds(5), members: [ann, required(bob), cid], ...group }, service);
  const answers = (fire) => fire.sent('answer').map(({ user, remarks }) => [user, ...remarks]);
  const ended = (fire, user) => fire.sent('end').find((effect) => effect.user === user);

  test('B1: TNG1 starts on the INVITE that starts a call with required members', () => {
    assert.equal(fireWith().call(ann).timers(), { TNG1: seconds(5) });
  });

  test('B1: it does not start with no required member, or for one who is the caller', () => {
    assert.equal(
      fireWith({ members: [ann, bob] })
        .call(ann)
        .events('timer'),
      [],
    );
    assert.equal(fireWith().call(bob).events('timer'), []);
  });

  test('B1: a chat call has no TNG1, invites nobody and is answered at once', () => {
    const fire = fireWith({ type: 'chat' }).call(ann);
    assert.equal([fire.events('timer'), fire.sent('invite'), answers(fire)], [[], [], [[ann]]]);
  });

  test('B2: TNG1 stops when every required member has answered, and only then is the caller answered', () => {
    const fire = fireWith({ members: [ann, required(bob), cid, required(dee)] }).call(ann);
    fire.after(seconds(1)).answer(cid, bob);
    assert.equal([fire.timers(), answers(fire)], [{ TNG1: seconds(4) }, []]);
    fire.answer(dee);
    assert.equal([fire.timers(), answers(fire)], [{}, [[ann]]]);
    assert.is(fire.events('timer/stopped')[0].cause, 'members-answered');
  });

  test('B2: a required member who calls in during set-up has acknowledged', () => {
    const fire = fireWith().call(ann).call(bob);
    assert.equal(answers(fire), [[ann], [bob, 'already-running']]);
    assert.equal(fire.recipients('end'), [bob], 'the invitation that crossed is withdrawn');
  });

  test('B3: on expiry the call proceeds if the group says so, and the required member may still answer', () => {
    const fire = fireWith({ onTng1Expiry: 'proceed' }).call(ann).answer(cid);
    assert.equal(answers(fire.after(seconds(5) - 1)), []);
    assert.equal(answers(fire.after(1)), [[ann, 'required-members-missing']]);
    assert.equal(fire.answer(bob).participants(), [ann, bob, cid]);
  });

  test('B3: on expiry the call is abandoned if the group says so', () => {
    const fire = fireWith().call(ann).answer(cid).after(seconds(5));
    assert.equal(fire.releaseReasons(), ['tng1-abandoned']);
    assert.equal(fire.recipients('end'), [ann, bob, cid]);
    assert.is(ended(fire, ann).refusal, 'required-members-missing');
  });

  test('B3: with no minimum, a call that nobody has answered is abandoned on expiry too', () => {
    assert.equal(fireWith().call(ann).after(seconds(5)).releaseReasons(), ['tng1-abandoned']);
  });

  test('B3: below the minimum, expiry waits for the minimum and then applies the action', () => {
    const [abandoning, proceeding] = ['abandon', 'proceed'].map((onTng1Expiry) =>
      fireWith({ onTng1Expiry, minimumToStart: 2, members: [ann, required(bob), cid, dee] })
        .call(ann)
        .answer(cid)
        .after(seconds(10)),
    );
    assert.equal([abandoning.releaseReasons(), answers(proceeding)], [[], []]);
    assert.equal(abandoning.answer(dee).releaseReasons(), ['tng1-abandoned']);
    assert.equal(answers(proceeding.answer(dee)), [[ann, 'required-members-missing']]);
  });

  test("a required member's refusal abandons the call at once, with that member's code", () => {
    const fire = fireWith().call(ann).decline(bob, 603);
    assert.equal([ended(fire, ann).refusal, ended(fire, ann).failure.code], ['required-members-missing', 603]);
    assert.equal(fire.timers(), {});
  });

  test('after a refusal under "proceed", TNG1 runs on until the others have answered', () => {
    const fire = fireWith({ onTng1Expiry: 'proceed', members: [ann, required(bob), cid, dee] }).call(ann);
    fire.decline(bob).answer(cid);
    assert.equal([fire.timers(), answers(fire)], [{ TNG1: seconds(5) }, []]);
    fire.decline(dee);
    assert.equal([fire.timers(), answers(fire)], [{}, [[ann, 'required-members-missing']]]);
  });

  test('the caller is answered once the minimum has answered, not counting the caller', () => {
    const fire = groupOf({ minimumToStart: 2, members: [ann, bob, cid, dee] }, service)
      .call(ann)
      .answer(bob);
    assert.equal(answers(fire), []);
    assert.equal(answers(fire.answer(cid)), [[ann]]);
  });

  test('if every invitation fails, the caller hears the most definite failure', () => {
    const fire = groupOf({ members: [ann, bob, cid, dee] }, service).call(ann);
    fire.decline(bob, 486).decline(cid, 603).decline(dee, 480);
    assert.equal([ended(fire, ann).failure.code, fire.releaseReasons()], [603, ['nobody-answered']]);
  });

  test('a caller who gives up during set-up takes the call along, unless another is waiting', () => {
    assert.equal(fireWith().call(ann).answer(cid).leave(ann).releaseReasons(), ['caller-cancelled']);
    assert.equal(fireWith().call(ann).call(cid).leave(ann).answer(bob).participants(), [bob, cid]);
  });

  test('E1: set-up never takes more than 32 s', () => {
    const fire = groupOf({}, service).call(ann);
    assert.equal(fire.after(seconds(32) - 1).releaseReasons(), []);
    assert.equal(fire.after(1).releaseReasons(), ['set-up-limit']);
  });

  test('E1: or TNG1 plus 2 s, if that is longer', () => {
    const fire = fireWith({ tng1: minutes(1), onTng1Expiry: 'proceed' }).call(ann);
    assert.equal(fire.after(seconds(62) - 1).releaseReasons(), []);
    assert.equal(fire.after(1).releaseReasons(), ['set-up-limit']);
  });

  test('E1: with no TNG1 value no TNG1 runs, and required members are awaited up to the set-up limit', () => {
    const [abandoning, proceeding] = ['abandon', 'proceed'].map((onTng1Expiry) =>
      fireWith({ tng1: null, onTng1Expiry })
        .call(ann)
        .answer(cid)
        .after(seconds(32) - 1),
    );
    assert.equal([proceeding.events('timer'), answers(proceeding)], [[], []]);
    assert.equal(answers(proceeding.after(1)), [[ann, 'required-members-missing']]);
    assert.equal(abandoning.after(1).releaseReasons(), ['set-up-limit']);
  });

  test('F1: its expiry does not abandon an emergency call', () => {
    const fire = fireWith({ tng2: minutes(30) })
      .call(ann, { emergency: true })
      .after(seconds(5));
    assert.equal([fire.releaseReasons(), fire.timers()], [[], { TNG2: minutes(30) - seconds(5) }]);
  });
});
