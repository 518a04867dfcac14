import * as assert from 'uvu/assert';
import {
  ann,
  bob,
  cid,
  dee,
  EMS,
  FIRE,
  inEachService,
  minutes,
  twoCalls,
  twoGroups,
  uriOf,
} from '../../support/scene.js';

inEachService('merging', (test, service) => {
  const both = ['fire', 'ems'];
  const merged = (groups = {}) => {
    const kit = twoCalls(service, groups);
    kit.incident.merge(both);
    return kit;
  };

  test('C4: the TNG3 of each merged call stops, and one starts for the temporary call', () => {
    const { fire, ems, incident } = twoCalls(service);
    incident.after(minutes(9)).merge(both);
    assert.equal([fire.timers(), ems.timers(), incident.timers()], [{}, {}, { TNG3: FIRE.tng3 }]);
    assert.equal([incident.after(minutes(9)).participants(), incident.sent('end')], [[ann, bob, cid, dee], []]);
  });

  test("C4: the temporary call's expiry releases everyone, and leaves the regroup", () => {
    const { fire, incident } = merged();
    assert.equal(incident.after(FIRE.tng3).recipients('end'), [ann, bob, cid, dee]);
    assert.equal([fire.releaseReasons(), fire.view().mergedInto], [['tng3-expired'], uriOf('incident')]);
  });

  test("C4: an idle constituent's members are invited, and a caller who was waiting is answered", () => {
    const { fire, incident } = twoGroups(service);
    fire.call(ann).fromNow();
    assert.equal([incident.merge(both).recipients('invite'), incident.recipients('answer')], [[cid, dee], [ann]]);
    assert.equal(incident.decline(bob).decline(cid).releaseReasons(), []);
    assert.equal(incident.decline(dee).releaseReasons(), ['nobody-answered']);
  });

  test('C4: merging idle groups starts no call, and a new one belongs to the temporary group', () => {
    const { incident } = twoGroups(service);
    assert.equal(incident.merge(both).timers(), {});
    assert.equal(incident.call(ann).recipients('invite'), [bob, cid, dee]);
  });

  test('C6: on a split that TNG3 stops, and each call goes on with its old ID and a full TNG3', () => {
    const { fire, ems, incident } = twoCalls(service);
    const { id } = ems.view().call;
    incident.after(minutes(5)).merge(both).after(minutes(9)).split();
    assert.equal([fire.timers(), ems.timers(), incident.view()], [{ TNG3: FIRE.tng3 }, { TNG3: EMS.tng3 }, undefined]);
    assert.equal([ems.view().call.id, ems.participants(), ems.sent('end')], [id, [cid, dee], []]);
  });

  test('C6: a client who would be alone is released', () => {
    const { fire, ems, incident } = merged();
    incident.leave(dee).split();
    assert.equal([ems.releaseReasons(), ems.recipients('end'), fire.participants()], [['split'], [cid], [ann, bob]]);
  });

  test('C6: a member of both groups goes back to the call that it re-joined', () => {
    const { ems, incident } = twoCalls(service, { fire: { members: [ann, bob, dee] } });
    const rejoin = ems.view().call.id;
    incident.merge(both).leave(dee).call(dee, { rejoin }).split();
    assert.equal(ems.participants(), [cid, dee]);
  });

  test('C6: a constituent that is named twice gets one call back', () => {
    const { fire, incident } = twoCalls(service);
    incident.merge([...both, 'fire']).split();
    assert.equal([fire.events('call/started').length, fire.events('call/resumed').length], [1, 1]);
  });

  test("D2: an emergency while merged is the temporary group's, and holds off a split", () => {
    const { ems, incident } = merged();
    ems.call(cid, { emergency: true });
    assert.equal(
      [incident.split().refusal, incident.timers(), ems.timers()],
      ['regroup-in-emergency', { TNG2: FIRE.tng2 }, {}],
    );
    assert.equal(incident.after(FIRE.tng2).timers(), { TNG3: FIRE.tng3 });
  });

  test('E6: a restart while merged keeps the deadline, and the calls can still part', () => {
    const { scene, ems, incident } = merged();
    scene.restart(minutes(1));
    assert.equal(incident.timers(), { TNG3: minutes(9) });
    incident.split();
    assert.equal([ems.participants(), ems.timers()], [[cid, dee], { TNG3: EMS.tng3 }]);
  });

  test('E8: a reload while merged moves no deadline and cuts no call, even of a group that it removes', () => {
    const { scene, fire, ems, incident } = merged();
    scene.after(minutes(1)).reload({ groups: { fire: { ...FIRE, tng3: minutes(2) } } });
    assert.equal(incident.timers(), { TNG3: minutes(9) });
    incident.split();
    assert.equal([fire.timers(), ems.timers()], [{ TNG3: minutes(2) }, { TNG3: EMS.tng3 }]);
  });
});
