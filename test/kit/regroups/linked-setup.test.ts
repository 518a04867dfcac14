import * as assert from 'uvu/assert';
import { patchKits } from '../../support/patch.js';
import { inEachService } from '../../support/scene.js';

inEachService('setting up a call across two kits', (test, service) => {
  async function merged(plan) {
    const all = await patchKits(service, { apart: true, ...plan });
    await all.merge();
    return all;
  }

  test('B3: TNG1 runs on after a required member has refused, while a member of the other kit is ringing', async () => {
    const { sim, ann, bob, cid, dee, callFire } = await merged({
      fire: 'tng1 = "5s"\non_tng1_expiry = "proceed"',
      members: { bob: 'required = true' },
    });
    [bob.answerWith, cid.answerWith] = [180, 180];
    await callFire();
    bob.pickUp(486);
    await sim.run(4800);
    assert.equal([ann.isInCall, dee.isInCall], [false, true]);
    await sim.run(300);
    assert.equal(ann.call.invite.final.warnings, [111]);
  });

  for (const [caller, hearer] of [
    ['ann', 'dee'],
    ['cid', 'bob'],
  ]) {
    test(`${caller}'s ordinary call is answered when a member of either kit has, and fails if none does`, async () => {
      const all = await merged();
      const call = caller === 'ann' ? all.callFire : all.callEms;
      for (const phone of all.phones) phone.answerWith = 180;
      assert.is(await call(), undefined);
      for (const phone of all.phones.filter(({ name }) => name !== caller)) phone.pickUp(486);
      await all.sim.run(500);
      assert.is(all[caller].call.invite.final.status, 486);
      assert.is(await call(), undefined);
      all[hearer].pickUp();
      await all.sim.run(500);
      assert.equal(all.inCall(), [caller, hearer].sort());
    });
  }

  for (const [status, warnings] of [
    [200, []],
    [486, [111]],
  ]) {
    test(`B1: a caller on the other kit waits for its required member, and goes on when that one gives ${status}`, async () => {
      const { sim, ann, cid, dee, callEms } = await merged({ members: { dee: 'required = true' } });
      dee.answerWith = 180;
      assert.equal([await callEms(), ann.isInCall], [undefined, true]);
      dee.pickUp(status);
      await sim.run(500);
      const { final } = cid.call.invite;
      assert.equal([final.status, final.warnings, cid.got('INVITE')], [200, warnings, []]);
    });
  }
});
