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
  twoCalls,
  twoGroups,
  uriOf,
} from '../../support/scene.js';

inEachService('temporary groups from documents', (test, service) => {
  const tng3 = minutes(40);
  const of = (...names) => ({ tng3, members: [], constituents: names.map(uriOf) });
  const load = (scene, groups) =>
    scene.reload({ groups: { fire: FIRE, ems: EMS, police: { members: [eve] }, ...groups } });

  test('C4: a document merges running calls under its own TNG3, and its removal splits them', () => {
    const { scene, ems, incident } = twoCalls(service);
    load(scene, { incident: of('fire', 'ems') });
    assert.equal([incident.timers(), ems.timers()], [{ TNG3: tng3 }, {}]);
    load(scene, {});
    assert.equal([incident.view(), ems.timers()], [undefined, { TNG3: EMS.tng3 }]);
  });

  test('a document waits for an emergency to end, to merge and to split', () => {
    const { scene, fire, incident } = twoCalls(service);
    load(fire.upgrade(ann).scene, { incident: of('fire', 'ems') });
    assert.is(fire.view().mergedInto, null);
    assert.is(fire.after(FIRE.tng2).view().mergedInto, uriOf('incident'));
    incident.upgrade(ann);
    load(scene, {});
    assert.is(fire.view().mergedInto, uriOf('incident'));
    incident.cancelEmergency(ann);
    assert.equal(fire.timers(), { TNG3: FIRE.tng3 });
  });

  test("a document takes effect as soon as its own group's call has failed", () => {
    const { scene, fire, incident } = twoGroups(service, { incident: {} });
    incident.call(ann);
    load(scene, { incident: { ...of('fire', 'ems'), members: [ann, bob] } });
    assert.is(fire.view().mergedInto, null);
    incident.decline(bob);
    assert.is(fire.view().mergedInto, uriOf('incident'));
  });

  test('C4: adding a constituent drops nobody, and the new temporary call has a full TNG3', () => {
    const { scene, incident } = twoCalls(service);
    load(scene, { incident: of('fire', 'ems') });
    incident.leave(bob).leave(dee).after(minutes(39));
    load(scene, { incident: of('fire', 'ems', 'police') });
    assert.equal([incident.participants(), incident.sent('end'), incident.timers()], [[ann, cid], [], { TNG3: tng3 }]);
  });

  test('E8: the order of the constituents is no change', () => {
    const { scene, incident } = twoCalls(service);
    load(load(scene, { incident: of('fire', 'ems') }).after(minutes(1)), { incident: of('ems', 'fire') });
    assert.equal([incident.releaseReasons(), incident.timers()], [[], { TNG3: minutes(39) }]);
  });

  test('one reload can swap groups between two documents', () => {
    const { scene, fire, ems } = twoGroups(service);
    load(scene, { incident: of('fire'), other: of('ems') });
    load(scene, { incident: of('ems'), other: of('fire') });
    assert.equal([fire.view().mergedInto, ems.view().mergedInto], [uriOf('other'), uriOf('incident')]);
  });

  test("the operator's split outlasts a restart", () => {
    const { fire, incident } = twoGroups(service, { incident: of('fire', 'ems') });
    assert.is(incident.split().refusal, undefined);
    incident.scene.restart();
    assert.is(fire.view().mergedInto, null);
  });
});
