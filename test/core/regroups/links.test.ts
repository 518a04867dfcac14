import * as assert from 'uvu/assert';
import { ann, bob, callIn, cid, FIRE, groupOf, inEachService, minutes, twoGroups, uriOf } from '../../support/scene.js';

const host = uriOf('incident');

inEachService('the non-controlling role', (test, service) => {
  const linked = () => callIn(FIRE, service).after(minutes(9)).linkTo(host);

  test('C5: a linked call keeps its legs and runs no TNG3, over a restart too', () => {
    const fire = linked();
    fire.scene.restart().after(minutes(60));
    assert.equal([fire.timers(), fire.participants(), fire.view().call.links], [{}, [ann, bob], [host]]);
  });

  test('C5: an idle group invites its members, and ends the link if none comes', () => {
    const fire = groupOf(FIRE, service).linkTo(host);
    assert.equal([fire.timers(), fire.recipients('invite'), fire.recipients('answer')], [{}, [ann, bob], [host]]);
    assert.equal(fire.decline(ann).decline(bob).recipients('end'), [host]);
  });

  test('C5: an emergency crosses the link, and runs TNG2 here only once the host is lost', () => {
    const fire = linked().upgrade(ann);
    assert.equal([fire.recipients('tell'), fire.timers()], [[bob, host], {}]);
    assert.equal(fire.leave(host, 'lost').timers(), { TNG2: FIRE.tng2 });
  });

  for (const how of ['hung-up', 'lost']) {
    test(`C6: control comes back with a full TNG3 when the host is ${how}`, () => {
      assert.equal(linked().after(minutes(5)).leave(host, how).timers(), { TNG3: FIRE.tng3 });
    });
  }

  test('C3: a release by the host ends every leg', () => {
    const fire = linked().leave(host, 'released');
    assert.equal([fire.releaseReasons(), fire.recipients('end')], [['released-by-host'], [ann, bob]]);
  });

  test('a group in emergency joins only another emergency', () => {
    const fire = callIn(FIRE, service).upgrade(ann);
    assert.is(fire.linkTo(host).refusal, 'constituent-in-emergency');
    assert.equal(fire.linkTo(host, { emergency: true }).view().call.links, [host]);
  });

  test('an announced regroup bars calls until it is removed, over a restart too', () => {
    const { scene, fire, incident } = twoGroups(service);
    incident.announced('created', ['fire', 'ems']);
    scene.restart();
    assert.is(fire.call(ann).refusal, 'regrouped');
    assert.equal([incident.announced('removed').refusal, scene.world.states.size], [undefined, 0]);
    assert.is(incident.announced('removed').refusal, 'no-such-regroup');
  });
});

inEachService('the host of a linked call', (test, service) => {
  const remote = uriOf('ems');
  const removalsTo = (group) =>
    group
      .sent('announce')
      .flatMap(({ user, action, regroup }) => (user === remote && action === 'remove' ? regroup.uri : []));
  const groups = { ems: { hostedBy: 'sip:kit-2.example', members: [] }, template: { preconfiguredOnly: true } };

  test('C6: it invites the other host once, and a split leaves the far call running', () => {
    const { fire, incident } = twoGroups(service, groups);
    fire.call(ann).answer(bob).fromNow();
    incident.merge(['fire', 'ems']).answer(remote).split();
    assert.equal([fire.recipients('invite'), fire.recipients('unlink'), fire.sent('end')], [[remote], [remote], []]);
    assert.equal(fire.timers(), { TNG3: FIRE.tng3 });
  });

  test('C4: a call that starts on the other kit starts the temporary call', () => {
    const { ems, incident } = twoGroups(service, groups);
    incident.merge(['fire', 'ems']);
    ems.do({ type: 'constituent-calling' });
    assert.equal([incident.recipients('invite'), incident.timers()], [[ann, bob, remote], { TNG3: FIRE.tng3 }]);
  });

  test('a removal is owed until the other host has heard it', () => {
    const { scene, ems, incident } = twoGroups(service, groups);
    scene.silent = [remote];
    incident.merge(['fire', 'ems'], { preconfigured: 'template' }).split().fromNow();
    scene.silent = [];
    scene.restart();
    assert.equal([removalsTo(ems), scene.world.states.size], [[host], 0]);
  });

  test('a call that has outlasted its link ends when the last invitation fails', () => {
    const { incident } = twoGroups(service, groups);
    incident.merge(['fire', 'ems']).call(ann).answer(remote).leave(remote, 'released');
    assert.equal([incident.releaseReasons(), incident.decline(bob).releaseReasons()], [[], ['nobody-answered']]);
  });

  test('the removal of a second regroup is owed beside that of the first', () => {
    const { scene, ems, incident } = twoGroups(service, groups);
    scene.silent = [remote];
    for (const each of [incident, scene.group('second', service)])
      each.merge(['fire', 'ems'], { preconfigured: 'template' }).split();
    ems.fromNow().scene.restart();
    assert.equal(removalsTo(ems), [host, uriOf('second')]);
  });

  test("E9: the operator can cancel what is left here of another host's group", () => {
    const { scene, fire, ems, incident } = twoGroups(service, { ems: { ...groups.ems, members: [cid] } });
    incident.merge(['fire', 'ems']).indicateFromOutside(cid, { alert: true }).split();
    assert.equal(ems.view().alerts, [cid]);
    ems.do({ type: 'indication', alert: false, alertOf: cid, by: { kind: 'operator' } });
    assert.equal([ems.refusal, ems.view().alerts], [undefined, []]);

    fire.operatorEmergency(true);
    scene.reload({ groups: { fire: groups.ems } });
    assert.equal([fire.operatorEmergency(false).refusal, fire.view().emergency], [undefined, false]);
    for (const on of [true, false]) assert.is(fire.operatorEmergency(on).refusal, 'hosted-elsewhere');
  });

  test('a host with nobody to bring does not end the call for another that has yet to answer', () => {
    const { scene, incident } = twoGroups(service, { fire: groups.ems, ems: groups.ems });
    incident
      .merge(['fire', 'ems'], { calling: ['ems'] })
      .answer(uriOf('fire'))
      .leave(uriOf('fire'), 'released');
    assert.equal(incident.releaseReasons(), []);
    assert.equal([incident.decline(remote).releaseReasons(), scene.world.groupByCall.size], [['nobody-answered'], 0]);
  });
});
