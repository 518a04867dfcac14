// Patches of groups that differ, members of several groups, and merges and splits at awkward moments.
import * as assert from 'uvu/assert';
import { FIRE, PATCH, patchKits, TEMPLATE } from '../../support/patch.js';
import { inEachService } from '../../support/scene.js';

const UP = { 'emergency-ind': true };
const ALL = ['ann', 'bob', 'cid', 'dee'];
const PRECONFIGURED = { preconfigured: 'template' };

inEachService('an awkward patch', (test, service) => {
  const table = (uri, members, keys = '') =>
    `[[group]]\nuri = "${uri}"\nservices = ["${service}"]\nmembers = [${members}]\n${keys}\n`;
  const declaring = (kit) =>
    kit.kit.operator
      .status()
      .groups.flatMap(({ name, declarations }) => declarations.map((each) => `${name} ${each.name}`));
  const forceSplit = (kit) => kit.command('split', { group: 'patch', service, inEmergency: true });

  test('F3: an upgrade in a chat patch brings in the other kit, which had left the link', async () => {
    const { kit, ann, merge, callFire, outcome, inCall } = await patchKits(service, {
      apart: true,
      fire: 'type = "chat"',
      far: 'type = "chat"',
    });
    await merge();
    await callFire();
    assert.equal([inCall(), kit.group('patch', service).call.links], [['ann'], []]);
    await outcome(ann.reinvite(UP));
    assert.equal(inCall(), ALL);
  });

  test('F3: members of the other kit who could not be reached are invited again', async () => {
    const { sim, ann, cid, dee, merge, outcome, inCall } = await patchKits(service, { apart: true });
    await merge();
    cid.answerWith = dee.answerWith = 480;
    await outcome(ann.dial(FIRE, { service, info: UP }));
    await sim.run(60_000);
    cid.answerWith = 200;
    await sim.run(30_000);
    assert.equal(inCall(), ['ann', 'bob', 'cid']);
  });

  for (const apart of [false, true]) {
    test(`F5: a prearranged group ${apart ? 'on another kit ' : ''}is still invited when merged with a chat group`, async () => {
      const { dee, merge, callEms, callFire } = await patchKits(service, { apart, fire: 'type = "chat"' });
      await merge();
      await (apart ? callFire() : callEms());
      assert.ok(dee.isInCall);
    });
  }

  async function annInBoth(keys) {
    const all = await patchKits(service);
    const { kit, ann, bob, cid, EMS } = all;
    kit.reload(table(FIRE, [ann.member(keys), bob.member()]) + table(EMS, [ann.member(), cid.member()]));
    return all;
  }

  test('F5: a member of two groups keeps the rights that either gives', async () => {
    const { ann, EMS, merge, outcome } = await annInBoth('may_start_emergency = false, may_initiate = false');
    await merge();
    assert.is((await outcome(ann.dial(EMS, { service }))).status, 200);
    assert.is((await outcome(ann.reinvite(UP))).status, 200);
  });

  test('F6: their declaration returns to the group that they named, and to both if they named both', async () => {
    const { kit, ann, EMS, merge, outcome } = await annInBoth();
    await merge();
    await outcome(ann.message(EMS, UP, { service }));
    await forceSplit(kit);
    assert.equal(declaring(kit), ['ems ann']);
    await merge({ inEmergency: true });
    for (const group of [FIRE, FIRE]) await outcome(ann.message(group, UP, { service }));
    assert.equal(declaring(kit), ['patch ann']);
    await forceSplit(kit);
    assert.equal(declaring(kit), ['fire ann', 'ems ann']);
  });

  for (const [apart, restarts] of [
    [false, false],
    [false, true],
    [true, false],
  ]) {
    const where = apart ? 'on the other kit' : restarts ? 'after a restart' : 'on one kit';
    test(`F1: ${where}, an emergency call to a regroup that has been split reaches the user's own group`, async () => {
      const { other, cid, merge, split, outcome, inCall } = await patchKits(service, { apart });
      await merge(PRECONFIGURED);
      cid.replies.MESSAGE = 480;
      await split();
      if (restarts) await other.restart();
      const dial = (info) => outcome(cid.dial(PATCH, { service, kit: other.port, info }));
      assert.equal([(await dial({})).status, (await dial(UP)).status], [404, 200]);
      assert.equal([declaring(other), inCall()], [['ems cid'], ['cid', 'dee']]);
    });
  }

  test("F6: at the split of a user regroup, the emergency call goes on in its user's group", async () => {
    const { kit, ann, cid, merge, outcome, inCall } = await patchKits(service);
    await merge({ ...PRECONFIGURED, groups: [], users: [ann.uri, cid.uri] });
    await outcome(ann.dial(PATCH, { service, info: UP }));
    await forceSplit(kit);
    assert.equal([declaring(kit), inCall(), ann.got('BYE')], [['fire ann'], ['ann', 'bob'], []]);
  });

  test('F6: a split that would leave an emergency with no group is refused', async () => {
    const { kit, ann, bob, cid, merge, outcome } = await patchKits(service);
    kit.reload(
      table(FIRE, [bob.member()]) + table(TEMPLATE, [ann.member(), cid.member()], 'preconfigured_only = true'),
    );
    await merge({ ...PRECONFIGURED, groups: [], users: [ann.uri, cid.uri] });
    await outcome(ann.dial(PATCH, { service, info: UP }));
    assert.match((await forceSplit(kit)).error, 'no other group could take over');
    assert.equal([declaring(kit), ann.isInCall], [['patch ann'], true]);
  });

  test('F1: neither a merge nor a split answers an emergency caller whom nobody hears yet', async () => {
    const { sim, kit, ann, bob, phones, merge } = await patchKits(service);
    for (const phone of phones) phone.answerWith = 180;
    const invite = ann.dial(FIRE, { service, info: UP });
    await sim.run();
    await merge({ inEmergency: true });
    await forceSplit(kit);
    assert.is(invite.final, undefined);
    bob.pickUp();
    await sim.run();
    assert.is(invite.final.status, 200);
  });

  test("F6: merging the other kit's emergency call invites our members to an emergency", async () => {
    const { ann, callEms, merge } = await patchKits(service, { apart: true });
    await callEms(UP);
    await merge({ inEmergency: true });
    assert.is(ann.call.offer.info('emergency-ind'), 'true');
  });

  test('a split does not report as cancelled an alert that still stands on the other kit', async () => {
    const { kit, other, ann, merge, split, outcome } = await patchKits(service, { apart: true });
    await merge();
    await outcome(ann.message(FIRE, { 'alert-ind': true }, { service }));
    await split();
    const types = (each) => each.events('alert/').map(({ type }) => type);
    assert.equal([types(kit), types(other)], [['alert/raised'], ['alert/raised', 'alert/moved']]);
  });

  test('F9: a patch that is cut is a fault on both kits, until it heals or is split', async () => {
    const { sim, kit, other, merge, split } = await patchKits(service, { apart: true });
    const faults = () => [kit, other].flatMap((each) => each.kit.operator.faults().map(({ fault }) => fault));
    await merge();
    for (const change of [async () => undefined, split]) {
      sim.fate = (from, to) => (from + to === kit.port + other.port ? [] : [1]);
      await sim.run(20_000);
      assert.equal(faults(), Array(2).fill(`patch/ems/${service}`));
      await change();
      sim.fate = () => [1];
      await sim.run(12_000);
      assert.equal(faults(), []);
    }
  });
});
