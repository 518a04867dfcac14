import * as assert from 'uvu/assert';
import { ann, bob, callIn, cid, dee, groupOf, inEachService, required, Scene, uriOf } from '../../support/scene.js';

inEachService('admission', (test, service) => {
  for (const [refusal, group, request, plan] of [
    ['unknown-group', {}, { group: uriOf('police') }],
    ['preconfigured-only', { preconfiguredOnly: true }],
    ['group-disabled', { disabled: true }],
    ['not-a-member', { members: [bob, cid] }],
    ['group-is-prearranged', {}, { callType: 'chat' }],
    ['group-is-chat', { type: 'chat' }, { callType: 'prearranged' }],
    ['may-not-start-emergency', { members: [{ uri: ann, mayStartEmergency: false }] }, { emergency: true }],
    ['unfounded-priority', {}, { unfoundedPriority: true }],
    ['not-affiliated', {}, {}, { affiliation: 'published' }],
    ['may-not-initiate', { members: [{ uri: ann, mayInitiate: false }, bob] }],
    ['no-call', {}, { rejoin: 'an-old-call' }],
  ]) {
    test(`a call is refused as ${refusal}, and leaves nothing behind`, () => {
      const fire = groupOf(group, service, plan).call(ann, request);
      assert.equal([fire.refusal, fire.scene.effects, fire.scene.world.states.size], [refusal, [], 0]);
    });
  }

  test('calling a group whose call is running joins it', () => {
    const fire = callIn({ members: [ann, bob, { uri: cid, mayInitiate: false }] }, service)
      .decline(cid)
      .call(cid);
    assert.equal([fire.participants(), fire.sent('answer').at(-1).remarks], [[ann, bob, cid], ['already-running']]);
  });

  test('a member who may not join is refused', () => {
    assert.is(callIn({ members: [ann, bob, { uri: cid, mayJoin: false }] }, service).call(cid).refusal, 'may-not-join');
  });

  test('re-joining replaces the leg that was lost, and the call goes on', () => {
    const fire = callIn({ maxParticipants: 2 }, service);
    const lost = fire.leg(bob);
    fire.call(bob, { rejoin: fire.view().call.id });
    assert.equal([fire.participants(), fire.sent('end').map(({ leg }) => leg)], [[ann, bob], [lost]]);
    assert.equal(fire.sent('answer').at(-1).remarks, []);
  });

  test("a user's second device gets a leg of its own", () => {
    const fire = groupOf({ type: 'chat' }, service).call(ann, { client: 'handheld' }).call(ann, { client: 'vehicle' });
    assert.equal([fire.sent('end'), fire.leave(ann).participants()], [[], [ann]]);
  });

  test('above the participant limit, required members are invited first and the caller is told', () => {
    const fire = groupOf({ maxParticipants: 2, members: [ann, bob, required(cid)] }, service)
      .call(ann)
      .answer(cid);
    assert.equal([fire.recipients('invite'), fire.sent('answer')[0].remarks], [[cid], ['not-all-invited']]);
    assert.is(fire.call(bob).refusal, 'call-full');
  });

  test('a caller takes the place of a member who has not answered', () => {
    const fire = callIn({ maxParticipants: 3, members: [ann, bob, cid, dee] }, service).call(dee);
    assert.equal([fire.participants(), fire.recipients('end')], [[ann, bob, dee], [cid]]);
  });

  test('no limit turns an emergency away', () => {
    const full = callIn({ maxParticipants: 2, members: [ann, bob, cid] }, service).call(cid, { emergency: true });
    assert.equal(full.participants(), [ann, bob, cid]);

    const scene = new Scene({ groups: { fire: {}, ems: {} }, maxCalls: 1 });
    scene.group('fire', service).call(ann);
    assert.is(scene.group('ems', service).call(ann).refusal, 'too-many-calls');
    assert.is(scene.group('ems', service).call(ann, { emergency: true }).refusal, undefined);
  });

  test('a raised priority needs no indicator while the group is in emergency', () => {
    assert.is(groupOf({}, service).operatorEmergency(true).call(ann, { unfoundedPriority: true }).refusal, undefined);
  });

  test('joining a chat group or starting an emergency affiliates', () => {
    const plan = { affiliation: 'published' };
    const chat = groupOf({ type: 'chat' }, service, plan).call(ann).leave(ann).operatorEmergency(true);
    assert.equal(chat.recipients('notify'), [ann]);
    assert.equal(groupOf({}, service, plan).call(ann, { emergency: true }).view().emergency, true);
  });
});
