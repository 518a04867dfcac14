import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { localPart } from '../../../src/core/groups/identity.js';
import { ann, bob, callIn, cid, EMS, FIRE, groupOf, inEachService, twoGroups, uriOf } from '../../support/scene.js';

const missed = (group) =>
  group.view().missedAlarms.map(({ kind, user, reason }) => `${kind} ${localPart(user)} ${reason}`);
const acknowledge = (group, whose) => group.do({ type: 'acknowledge', ...whose });
const raiseAndCancel = (group, user, kind) =>
  group.indicateFromOutside(user, { [kind]: true }).indicateFromOutside(user, { [kind]: false });

test('each unit behind a radio is acknowledged by itself', () => {
  const fire = groupOf(FIRE, 'mcptt', { radios: { vhf: 'fire' } });
  for (const unit of ['7001', '7002']) fire.scene.input({ type: 'radio', radio: 'vhf', report: 'emergency', unit });
  acknowledge(fire, { user: uriOf('vhf'), unit: '7002' }).operatorEmergency(false);
  assert.equal(
    fire.view().missedAlarms.map(({ unit }) => unit),
    ['7001'],
  );
});

test("a radio's second press is a new alarm, and is missed if nobody acknowledges it", () => {
  const fire = groupOf(FIRE, 'mcptt', { radios: { vhf: 'fire' } });
  const press = () => fire.scene.input({ type: 'radio', radio: 'vhf', report: 'emergency' });
  press();
  acknowledge(fire).after(1000);
  press();
  assert.equal(missed(fire.operatorEmergency(false)), ['emergency vhf cancelled']);
});

test.run();

inEachService('missed alarms', (test, service) => {
  for (const kind of ['emergency', 'peril', 'alert']) {
    test(`a cancelled ${kind} is kept over a restart, with its place, until it is acknowledged`, () => {
      const position = { latitude: 48.1, longitude: 11.5 };
      const fire = groupOf(FIRE, service).indicateFromOutside(ann, { [kind]: true, position });
      fire.indicateFromOutside(ann, { [kind]: false }).scene.restart();
      assert.equal([missed(fire), fire.view().missedAlarms[0].location], [[`${kind} ann cancelled`], position]);
      assert.equal([acknowledge(fire).refusal, missed(fire), fire.events('alarm/').length], [undefined, [], 1]);
      assert.is(acknowledge(fire).refusal, 'nothing-declared');
    });
  }

  test('an emergency that TNG2 ends is missed, unless it was acknowledged or is the operator’s own', () => {
    const fire = callIn(FIRE, service).upgrade(ann).upgrade(bob).operatorEmergency(true);
    acknowledge(fire, { user: bob }).after(FIRE.tng2);
    assert.equal(missed(fire), ['emergency ann tng2-expired']);
  });

  test('a repeat ends nothing, and one person’s missed alarms of a kind count once', () => {
    const fire = callIn(FIRE, service).upgrade(ann).upgrade(ann);
    assert.equal(missed(fire), []);
    fire.cancelEmergency(ann).upgrade(ann).cancelEmergency(ann);
    assert.equal(missed(fire), ['emergency ann cancelled']);
  });

  test('a peril that gives way is missed only if the emergency is someone else’s', () => {
    const fire = callIn(FIRE, service).indicate(ann, { peril: true }).indicate(bob, { peril: true });
    assert.equal(missed(fire.upgrade(ann)), ['peril bob emergency']);
  });

  test('acknowledging one user, or the operator, leaves the others', () => {
    const fire = groupOf(FIRE, service);
    for (const user of [ann, bob]) raiseAndCancel(fire, user, 'alert');
    acknowledge(fire.operatorEmergency(true), { user: null });
    acknowledge(fire, { user: ann });
    assert.equal([missed(fire), fire.view().declarations[0].acknowledged], [['alert bob cancelled'], true]);
  });

  test('a group keeps the latest 50', () => {
    const members = Array.from({ length: 52 }, (_, n) => `sip:u${n}@mc.example`);
    const fire = groupOf({ members }, service);
    for (const user of members) raiseAndCancel(fire, user, 'alert');
    assert.equal(
      fire.view().missedAlarms.map(({ user }) => user),
      members.slice(2),
    );
  });

  test('a merge and a split only pass an alarm on, and what was missed in between goes to its user’s group', () => {
    const { fire, ems, incident } = twoGroups(service);
    fire.indicateFromOutside(ann, { peril: true });
    raiseAndCancel(incident.merge(['fire', 'ems']), cid, 'alert');
    assert.equal([fire, ems, incident].map(missed), [[], [], ['alert cid cancelled']]);
    incident.split();
    assert.equal([missed(fire), missed(ems), incident.view()], [[], ['alert cid cancelled'], undefined]);
  });

  test('a peril that is merged into an emergency is missed, whichever group is named first', () => {
    for (const names of [
      ['fire', 'ems'],
      ['ems', 'fire'],
    ]) {
      const { fire, ems, incident } = twoGroups(service);
      fire.indicateFromOutside(ann, { peril: true });
      ems.indicateFromOutside(cid, { emergency: true });
      const regroup = { ...incident.facts(names, null), origin: 'command', name: 'incident' };
      incident.do({ type: 'merge', regroup, calling: [], inEmergency: true });
      assert.equal(missed(incident), ['peril ann emergency']);
    }
  });

  test('what was missed before a merge can be acknowledged during it', () => {
    const { fire, incident } = twoGroups(service);
    raiseAndCancel(fire, ann, 'alert');
    assert.equal([missed(incident.merge(['fire', 'ems'])), missed(fire).length], [[], 1]);
    assert.equal(missed(acknowledge(fire, { user: ann })), []);
  });

  test('a group that leaves the configuration is shown until its missed alarm is acknowledged', () => {
    const { scene, fire } = twoGroups(service);
    raiseAndCancel(fire, ann, 'alert');
    scene.reload({ groups: { ems: EMS } });
    assert.equal([fire.view().name, missed(fire)], ['fire', ['alert ann cancelled']]);
    assert.is(acknowledge(fire).view(), undefined);
  });
});
