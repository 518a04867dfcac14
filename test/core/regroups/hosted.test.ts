import * as assert from 'uvu/assert';
import {
  ann,
  bob,
  cid,
  dee,
  EMS,
  eve,
  FIRE,
  inEachService,
  minutes,
  required,
  seconds,
  twoGroups,
  uriOf,
} from '../../support/scene.js';

inEachService('regroups', (test, service) => {
  const both = ['fire', 'ems'];
  const template = { preconfiguredOnly: true, tng1: seconds(4), tng2: minutes(3), tng3: minutes(2), members: [] };
  const preconfigured = 'template';

  test("A3: a regroup runs its preconfigured group's TNG1, TNG2 and TNG3", () => {
    const { incident } = twoGroups(service, { template, ems: { members: [required(cid)] } });
    incident.merge(both, { preconfigured }).call(ann);
    assert.equal(incident.timers(), { TNG1: seconds(4), TNG3: minutes(2) });
    assert.equal(incident.answer(cid).upgrade(ann).timers(), { TNG2: minutes(3) });
  });

  test('A3: so does a user regroup, whose members are released when it is removed', () => {
    const { scene, incident } = twoGroups(service, { template });
    incident
      .merge([], { preconfigured, users: [ann, eve] })
      .call(ann)
      .answer(eve);
    assert.equal(incident.timers(), { TNG3: minutes(2) });
    assert.equal([incident.split().recipients('end'), scene.world.states.size], [[ann, eve], 0]);
  });

  test('affiliated members are told of a regroup and of its removal', () => {
    const { ems, incident } = twoGroups(service, { template });
    ems.deaffiliate(dee);
    assert.equal(incident.merge(both, { preconfigured }).recipients('announce'), [ann, bob, cid]);
    assert.equal(ems.fromNow().affiliate(dee).recipients('announce'), [dee]);
    assert.equal(
      incident
        .fromNow()
        .split()
        .sent('announce')
        .map(({ action }) => action),
      Array(4).fill('remove'),
    );
  });

  for (const [refusal, ems] of [
    ['group-disabled', { disabled: true }],
    ['preconfigured-only', { preconfiguredOnly: true }],
    ['regrouped', { regroupedInto: uriOf('other') }],
  ]) {
    test(`a merge is refused as ${refusal}, and leaves nothing behind`, () => {
      const { scene, incident } = twoGroups(service, { ems });
      assert.equal([incident.merge(both).refusal, scene.world.states.size], [refusal, 0]);
    });
  }

  test('a group in emergency is not merged, even if its document puts it in that temporary group', () => {
    for (const regroupedInto of [null, uriOf('incident')]) {
      const { ems, incident } = twoGroups(service, { ems: { ...EMS, regroupedInto } });
      ems.operatorEmergency(true);
      assert.is(incident.merge(both).refusal, 'constituent-in-emergency');
    }
  });

  test('a name is taken for as long as its regroup lasts, over a restart', () => {
    const { scene, incident } = twoGroups(service);
    assert.is(incident.merge(both).merge(both).refusal, 'regroup-id-in-use');
    assert.not(scene.restart().world.isNameFree('incident', uriOf('other')));
    assert.is(incident.split().split().refusal, 'no-such-regroup');
    assert.ok(scene.world.isNameFree('incident', uriOf('other')));
  });

  test('disabling the first constituent does not shut the others out of an emergency', () => {
    const { scene, ems, incident } = twoGroups(service);
    incident.merge(both);
    scene.reload({ groups: { fire: { ...FIRE, disabled: true }, ems: EMS } });
    assert.equal([ems.call(cid, { emergency: true }).refusal, incident.timers()], [undefined, { TNG2: FIRE.tng2 }]);
    scene.reload({ groups: { fire: { ...FIRE, disabled: true }, ems: { ...EMS, disabled: true } } });
    assert.is(incident.call(dee).refusal, 'group-disabled');
  });

  test('groups are not merged into a disabled one, which would take no call of theirs', () => {
    const { fire, incident } = twoGroups(service, { incident: { disabled: true } });
    assert.is(incident.merge(both).refusal, 'group-disabled');
    assert.is(fire.call(ann, { emergency: true }).refusal, undefined);
  });
});
