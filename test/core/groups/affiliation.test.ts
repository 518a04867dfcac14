import * as assert from 'uvu/assert';
import { ann, bob, callIn, cid, dee, FIRE, groupOf, inEachService, minutes, twoGroups } from '../../support/scene.js';

inEachService('affiliation', (test, service) => {
  const published = { affiliation: 'published' };
  const three = { ...FIRE, members: [ann, bob, cid] };

  test('only affiliated members are invited, and a late one enters without restarting TNG3', () => {
    const fire = groupOf(three, service, published).affiliate(ann).affiliate(bob).call(ann).answer(bob);
    assert.equal(fire.recipients('invite'), [bob]);
    fire.after(minutes(1)).affiliate(cid).answer(cid);
    assert.equal([fire.participants(), fire.timers()], [[ann, bob, cid], { TNG3: minutes(9) }]);
  });

  test('with no call, a member who affiliates is told of a standing emergency', () => {
    const fire = groupOf(three, service, published).operatorEmergency(true).affiliate(cid);
    assert.equal(
      fire.sent('notify').map(({ user, notice }) => [user, notice.emergency]),
      [[cid, true]],
    );
  });

  test('a member who de-affiliates is hung up on', () => {
    const fire = callIn(three, service).answer(cid).deaffiliate(cid);
    assert.equal([fire.recipients('end'), fire.participants()], [[cid], [ann, bob]]);
  });

  test('too few affiliated members end a call, unless it is an emergency', () => {
    const call = () => callIn({ ...three, minimumAffiliated: 3 }, service);
    assert.equal(call().deaffiliate(cid).releaseReasons(), ['too-few-affiliated']);
    assert.equal(call().upgrade(ann).deaffiliate(cid).releaseReasons(), []);
  });

  test('an implicit affiliation while merged outlasts the split', () => {
    const { fire, incident } = twoGroups(service, {}, published);
    incident.merge(['fire', 'ems']).indicateFromOutside(bob, { alert: true }).split();
    assert.equal(fire.affiliate(ann).call(ann).recipients('invite'), [bob]);
  });

  test('a member who de-affiliates while still invited does not end the call of a radio', () => {
    const fire = groupOf(three, 'mcptt', { radios: { vhf: 'fire' } });
    fire.scene.radio('vhf', 'emergency').radio('vhf', 'pressed');
    assert.equal([fire.deaffiliate(cid).releaseReasons(), fire.recipients('end')], [[], [cid]]);
  });

  test('nor a merged call that others may yet answer', () => {
    const { fire, ems, incident } = twoGroups(service);
    fire.call(ann);
    incident.merge(['fire', 'ems']).decline(bob);
    ems.deaffiliate(cid);
    assert.equal(incident.releaseReasons(), []);
    ems.deaffiliate(dee);
    assert.equal(incident.releaseReasons(), ['nobody-answered']);
  });
});
