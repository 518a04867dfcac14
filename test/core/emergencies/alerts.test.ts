import * as assert from 'uvu/assert';
import { ann, bob, cid, dee, FIRE, groupOf, inEachService, twoCalls } from '../../support/scene.js';

inEachService('alerts', (test, service) => {
  test('an alert is copied with its location, starts no timer, and only its user may cancel it', () => {
    const fire = groupOf(FIRE, service).indicateFromOutside(ann, { alert: true, location: 'here' });
    assert.equal(
      [fire.sent('notify').map(({ user, notice }) => [user, notice.location]), fire.timers()],
      [[[bob, 'here']], {}],
    );
    assert.is(fire.indicateFromOutside(bob, { alert: false, alertOf: ann }).refusal, 'may-not-cancel-alert');
    assert.equal(fire.indicateFromOutside(ann, { alert: false }).view().alerts, []);
  });

  test('a refused alert does not take its emergency call down', () => {
    const fire = groupOf({ ...FIRE, members: [{ uri: ann, mayAlert: false }, bob] }, service);
    fire.call(ann, { emergency: true, alert: true }).answer(bob);
    assert.equal([fire.timers(), fire.view().alerts, fire.recipients('inform')], [{ TNG2: FIRE.tng2 }, [], [ann]]);
  });

  test('an alert raised while merged reaches every constituent, and stays with its user', () => {
    const { fire, ems, incident } = twoCalls(service);
    incident.merge(['fire', 'ems']).indicateFromOutside(cid, { alert: true });
    assert.equal(incident.recipients('notify'), [ann, bob, dee]);
    const ends = incident
      .fromNow()
      .split()
      .sent('notify')
      .map(({ user, notice }) => [user, notice.alert]);
    assert.equal(
      [fire.view().alerts, ems.view().alerts, ends],
      [
        [],
        [cid],
        [
          [ann, false],
          [bob, false],
        ],
      ],
    );
  });
});
