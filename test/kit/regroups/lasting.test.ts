import * as assert from 'uvu/assert';
import { announcements, regroupBody } from '../../support/bodies.js';
import { FIRE, PATCH, patchKits, TEMPLATE } from '../../support/patch.js';
import { inEachService } from '../../support/scene.js';

const UP = { 'emergency-ind': true };
const ALL = ['ann', 'bob', 'cid', 'dee'];
const PRECONFIGURED = { preconfigured: 'template' };

for (const apart of [false, true]) {
  inEachService(`a patch ${apart ? 'across two kits' : 'on one kit'}`, (test, service) => {
    const kits = (plan) => patchKits(service, { apart, ...plan });

    test('F5: after the hang time, a call to either constituent of a plain merge reaches everyone', async () => {
      const { sim, callFire, callEms, merge, inCall } = await kits({ fire: 'hang_time = "4s"' });
      await callFire();
      await merge();
      for (const call of [callFire, callEms]) {
        await sim.run(5000);
        assert.equal(inCall(), []);
        assert.equal([(await call()).status, inCall()], [200, ALL]);
      }
    });

    test('F5: in an announced regroup a constituent gives 403/148 and the notice again, and anyone can start its call', async () => {
      const { other, cid, dee, callEms, merge, outcome, inCall } = await kits();
      await merge(PRECONFIGURED);
      assert.equal(
        [(await callEms()).warnings, announcements(cid), announcements(dee)],
        [[148], ['create', 'create'], ['create']],
      );
      dee.answerWith = 480;
      const { status } = await outcome(cid.dial(PATCH, { service, kit: other.port }));
      assert.equal([status, inCall()], [200, ['ann', 'bob', 'cid']]);
    });

    test("F5: one constituent's participant limit does not shut the other out", async () => {
      const { callFire, merge, inCall } = await kits({ fire: 'max_participants = 2' });
      await merge();
      await callFire();
      assert.equal(inCall(), ALL);
    });

    for (const [kind, args] of [
      ['merge', {}],
      ['regroup', PRECONFIGURED],
    ]) {
      test(`F6: a ${kind} in emergency keeps the later TNG2, and a split gives each group its own declarations`, async () => {
        const { sim, kit, other, ann, bob, cid, dee, callFire, callEms, merge, outcome, inCall } = await kits();
        const left = (each, name) =>
          each.group(name, service).timers.map(({ timer, remainingMs }) => [timer, Math.round(remainingMs / 1000)]);
        const declarers = (each, name) =>
          each
            .group(name, service)
            .declarations.map(({ name }) => name)
            .sort();
        await callEms(UP);
        await callFire();
        await outcome(ann.reinvite(UP));
        await sim.run(20_000);
        assert.match((await merge(args)).error, '--in-emergency');
        assert.equal(await merge({ ...args, inEmergency: true }), { ok: true });
        assert.equal([left(kit, 'patch'), declarers(kit, 'patch'), inCall()], [[['TNG2', 220]], ['ann', 'cid'], ALL]);

        await outcome(ann.reinvite({ 'emergency-ind': false }));
        await sim.run(20_000);
        assert.match((await kit.command('split', { group: 'patch', service })).error, '--in-emergency');
        await kit.command('split', { group: 'patch', service, inEmergency: true });
        assert.equal([left(other, 'ems'), left(kit, 'fire')], [[['TNG2', 200]], [['TNG3', 60]]]);
        assert.equal([declarers(other, 'ems'), declarers(kit, 'fire'), inCall()], [['cid'], [], ALL]);
        const told = (phone) => phone.heard.flatMap((message) => message.info('emergency-ind') ?? []);
        assert.equal(
          [told(bob).at(-1), told(dee).includes('false'), told(cid).includes('false')],
          ['false', false, false],
        );
      });
    }

    test("F6: at a split the host's member takes their emergency away from the other group", async () => {
      const { kit, other, ann, dee, callFire, merge, outcome, timers } = await kits();
      await callFire();
      await merge();
      await outcome(ann.reinvite(UP));
      await kit.command('split', { group: 'patch', service, inEmergency: true });
      assert.equal([timers(), other.group('ems', service).emergency], [['fire TNG2', 'ems TNG3'], false]);
      assert.is(dee.got('INVITE').at(-1).info('emergency-ind'), 'false');
    });

    test('F6: a regroup by MESSAGE is still refused', async () => {
      const { ann, EMS, callEms, outcome } = await kits();
      await callEms(UP);
      const body = regroupBody(service, 'create', PATCH, { template: TEMPLATE, groups: [FIRE, EMS] });
      assert.equal((await outcome(ann.ask('MESSAGE', [body]))).warnings, [166]);
    });
  });
}

inEachService("a patch's participant limit", (test, service) => {
  test("F5: it is the sum of its constituents', unless a preconfigured group gives one", async () => {
    const { kit, ann, bob, cid, dee, EMS, merge, split, outcome, inCall } = await patchKits(service);
    const table = (uri, keys, phones = []) =>
      `[[group]]\nuri = "${uri}"\nservices = ["${service}"]\n${keys}\nmembers = [${phones.map((phone) => phone.member())}]\n`;
    const eve = kit.simulation.phone('eve', 5075);
    kit.reload(
      table(FIRE, 'max_participants = 2', [ann, bob]) +
        table(EMS, 'max_participants = 2', [cid, dee, eve]) +
        table(TEMPLATE, 'max_participants = 3\npreconfigured_only = true'),
    );
    for (const [args, count] of [
      [{}, 4],
      [PRECONFIGURED, 3],
    ]) {
      await merge(args);
      await outcome(ann.dial(PATCH, { service }));
      assert.equal([inCall().length, eve.isInCall], [count, false]);
      await kit.command('release', { group: 'patch', service });
      await split();
    }
  });
});
