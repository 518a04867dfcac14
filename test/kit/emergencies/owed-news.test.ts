import * as assert from 'uvu/assert';
import { announcements } from '../../support/bodies.js';
import { FIRE, fireKit } from '../../support/fire.js';
import { patchKits } from '../../support/patch.js';
import { inEachService } from '../../support/scene.js';

inEachService('news that is owed at a crash', (test, service) => {
  const told = (phone, indicator) => phone.got('MESSAGE').flatMap((message) => message.info(indicator) ?? []);
  const cutOff = (sim, port) => (sim.fate = (_, to) => (to === port ? [] : [1]));
  const mend = (sim) => (sim.fate = () => [1]);

  for (const indicator of ['emergency-ind', 'alert-ind']) {
    test(`an accepted ${indicator} reaches every member, whenever the kit crashes`, async () => {
      for (let moment = 0; moment < 10; moment++) {
        const { sim, kit, ann, bob, cid } = await fireKit();
        cutOff(sim, cid.port);
        const request = ann.message(FIRE, { [indicator]: true }, { service });
        await sim.run(moment);
        kit.crash();
        mend(sim);
        await kit.reboot(100);
        if (!request.final) request.repeat();
        await sim.run();
        const heard = [bob, cid].map((phone) => told(phone, indicator).at(-1));
        assert.equal([request.final.status, ...heard], [200, 'true', 'true'], `at ${moment} ms`);
      }
    });
  }

  test('only the latest news is owed, and only until it is answered', async () => {
    const { sim, kit, cid } = await fireKit();
    cutOff(sim, cid.port);
    for (const on of [true, false]) await kit.command('emergency', { group: 'fire', service, on });
    mend(sim);
    for (let restarts = 0; restarts < 2; restarts++) {
      await kit.restart();
      await sim.run();
    }
    assert.equal([told(cid, 'emergency-ind'), kit.leftovers()], [['false'], []]);
  });

  test('a member who never confirmed the start is owed the end for an hour, and then nothing', async () => {
    const { sim, kit, cid } = await fireKit();
    cutOff(sim, cid.port);
    for (const on of [true, false]) await kit.command('emergency', { group: 'fire', service, on });
    await sim.run(3_590_000);
    assert.is(kit.leftovers().length, 1);
    await sim.run(40_000);
    assert.equal(kit.leftovers(), []);
  });

  test('news that the call has overtaken is not sent again', async () => {
    const { sim, kit, cid, outcome } = await fireKit();
    cid.replies.MESSAGE = null;
    await kit.command('emergency', { group: 'fire', service, on: true });
    await outcome(cid.dial(FIRE, { service }));
    await kit.command('emergency', { group: 'fire', service, on: false });
    await kit.restart();
    await sim.run();
    assert.equal(told(cid, 'emergency-ind'), ['true']);
  });

  test('a regroup is announced to the member who had not heard of it', async () => {
    const { sim, kit, bob, dee, merge } = await patchKits(service);
    cutOff(sim, dee.port);
    await merge({ preconfigured: 'template' });
    mend(sim);
    await kit.restart();
    await sim.run();
    assert.equal([bob, dee].map(announcements), [['create'], ['create']]);
  });

  async function linked() {
    const all = await patchKits(service, { apart: true });
    await all.callFire();
    await all.callEms();
    await all.merge();
    return all;
  }

  test('alerts that had not crossed the link cross it after the restart', async () => {
    const { sim, kit, other, bob, cid, dee, EMS, outcome } = await linked();
    cutOff(sim, kit.port);
    for (const phone of [cid, dee])
      await outcome(phone.message(EMS, { 'alert-ind': true }, { service, kit: other.port }));
    mend(sim);
    for (let restarts = 0; restarts < 2; restarts++) {
      await other.restart();
      await sim.run(200);
    }
    assert.equal(told(bob, 'calling-user-id'), [cid.uri, dee.uri]);
  });

  test('an old cancel is not repeated to a kit that may have a new emergency', async () => {
    const { sim, kit, other, cid, EMS, outcome } = await linked();
    await kit.command('release', { group: 'patch', service });
    await kit.command('emergency', { group: 'patch', service, on: true });
    cutOff(sim, kit.port);
    await kit.command('emergency', { group: 'patch', service, on: false });
    kit.crash();
    mend(sim);
    await outcome(cid.message(EMS, { 'emergency-ind': true }, { service, kit: other.port }));
    await kit.start();
    await sim.run();
    assert.equal(
      other.events('emergency/').map(({ type }) => type),
      ['emergency/started', 'emergency/ended', 'emergency/started'],
    );
  });
});
