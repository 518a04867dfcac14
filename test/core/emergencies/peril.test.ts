import * as assert from 'uvu/assert';
import { ann, bob, callIn, cid, dee, FIRE, inEachService, minutes, twoCalls } from '../../support/scene.js';

inEachService('imminent peril', (test, service) => {
  test('it leaves TNG3 running, and outlives the call until it is cancelled', () => {
    const fire = callIn(FIRE, service).after(minutes(1)).indicate(ann, { peril: true });
    assert.equal([fire.timers(), fire.recipients('tell')], [{ TNG3: minutes(9) }, [bob]]);
    assert.is(fire.after(minutes(60)).indicateFromOutside(bob, { peril: false }).refusal, 'may-not-cancel-peril');
    assert.is(fire.indicateFromOutside(ann, { peril: false }).view().peril, false);
  });

  test('it gives way to an emergency, and whoever asks for it then is put right', () => {
    const fire = callIn(FIRE, service).indicate(ann, { peril: true }).upgrade(bob).indicate(ann, { peril: true });
    assert.equal([fire.view().peril, fire.recipients('inform')], [false, [ann]]);
  });

  test("it passes to the temporary group at a merge. At a split it follows its user, and the operator's goes to all", () => {
    const { fire, ems, incident } = twoCalls(service);
    fire.indicate(ann, { peril: true }).fromNow();
    assert.equal(
      [incident.merge(['fire', 'ems']).view().peril, fire.view().peril, ems.recipients('tell')],
      [true, false, [cid, dee]],
    );
    incident.split();
    assert.equal([fire.view().peril, ems.view().peril], [true, false]);
    incident
      .merge(['fire', 'ems'])
      .do({ type: 'indication', peril: true, by: { kind: 'operator' } })
      .split();
    assert.equal(
      [fire, ems].map((group) => group.view().declarations.map(({ user }) => user)),
      [[ann, null], [null]],
    );
  });
});
