import * as assert from 'uvu/assert';
import { announcements, regroupBody } from '../../support/bodies.js';
import { FIRE, PATCH, patchKits, TEMPLATE } from '../../support/patch.js';
import { inEachService } from '../../support/scene.js';

inEachService('merges and regroups on the wire', (test, service) => {
  async function kits(options) {
    const all = await patchKits(service, options);
    const send = (action, facts, uri = PATCH) =>
      all.outcome(all.ann.message(uri, {}, { service, parts: [regroupBody(service, action, uri, facts)] }));
    const create = (facts, uri) => send('create', { template: TEMPLATE, groups: [FIRE, all.EMS], ...facts }, uri);
    return { ...all, create, remove: () => send('remove') };
  }
  const verdict = ({ status, warnings }) => [status, ...warnings].join('/');

  test('C4, C6: a merge and a split send the clients nothing, and survive restarts', async () => {
    const { sim, kit, phones, callFire, callEms, merge, split, timers, inCall } = await kits();
    await callFire();
    await callEms();
    await sim.run(50_000);
    const heard = phones.map((phone) => phone.heard.length);
    assert.equal(await merge(), { ok: true });
    await kit.restart();
    await sim.run(50_000);
    assert.equal([timers(), kit.group('fire', service).mergedInto], [['patch TNG3'], PATCH]);
    assert.equal(await split(), { ok: true });
    await kit.restart();
    await sim.run(59_000);
    assert.equal(
      phones.map((phone) => phone.heard.length),
      heard,
    );
    await sim.run(1000);
    assert.equal(inCall(), ['cid', 'dee']);
    await sim.run(60_000);
    assert.equal([inCall(), kit.leftovers(), kit.group('patch', service)], [[], [], undefined]);
  });

  test('an emergency while merged reaches each leg under the group that it knows', async () => {
    const { ann, bob, cid, dee, EMS, callFire, callEms, merge, split, timers, outcome } = await kits();
    await callFire();
    await callEms();
    await merge();
    await outcome(cid.reinvite({ 'emergency-ind': true }));
    assert.equal(
      [ann, bob, dee].map((phone) => phone.got('INVITE').at(-1).info('calling-group-id')),
      [FIRE, FIRE, EMS],
    );
    assert.equal(timers(), ['patch TNG2']);
    assert.match((await split()).error, 'is in emergency');
  });

  test('in a regroup a constituent gives 403/148, but a re-join by its session identity reaches the call', async () => {
    const { kit, bob, callFire, callEms, merge, outcome } = await kits();
    await callFire();
    await callEms();
    await merge({ preconfigured: 'template' });
    const uri = bob.call.target;
    await outcome(bob.hangUp());
    assert.is(verdict(await outcome(bob.dial(FIRE, { service }))), '403/148');
    assert.is(verdict(await outcome(bob.dial(FIRE, { service, uri }))), '200');
    assert.is(kit.group('patch', service).call.participants.length, 4);
  });

  test("A3: a regroup made by MESSAGE is announced, and runs its preconfigured group's timers", async () => {
    const { sim, kit, cid, phones, create, remove, outcome, inCall } = await kits();
    assert.is(verdict(await create()), '200');
    await kit.restart();
    await outcome(cid.dial(PATCH, { service, info: { 'emergency-ind': true } }));
    assert.is(verdict(await remove()), '403/169');
    await sim.run(89_000);
    assert.is(inCall().length, 4);
    await sim.run(1000);
    assert.equal(inCall(), []);
    assert.equal(
      kit.events('timer/expired').map(({ durationMs }) => durationMs),
      [40_000, 50_000],
    );
    assert.is(verdict(await remove()), '200');
    for (const phone of phones) assert.equal(announcements(phone), ['create', 'remove']);
    await kit.acknowledgeMissed();
    assert.equal(kit.leftovers(), []);
  });

  test('16.3: a user regroup takes in its users only, and leaves their groups alone', async () => {
    const { ann, bob, dee, create, remove, outcome, callEms, inCall } = await kits();
    await create({ groups: [], users: [ann.uri, dee.uri] });
    assert.equal([ann, bob, dee].map(announcements), [['create'], [], ['create']]);
    assert.not.match(dee.got('MESSAGE')[0].body, ann.uri);
    assert.is(verdict(await outcome(bob.dial(PATCH, { service }))), '403/116');
    await outcome(ann.dial(PATCH, { service }));
    assert.equal(inCall(), ['ann', 'dee']);
    await remove();
    assert.equal(inCall(), []);
    assert.is(verdict(await callEms()), '200');
  });

  test('16.2.3: each refusal has its status and warning', async () => {
    const { kit, create, remove } = await kits();
    const unknown = 'sip:unknown@iwf.example';
    assert.is(verdict(await remove()), '403/163');
    assert.is(verdict(await create({ template: unknown })), '480');
    assert.is(verdict(await create({ groups: [FIRE, unknown] })), '480/113');
    assert.is(verdict(await create({}, TEMPLATE)), '403/165');
    await kit.command('emergency', { group: 'ems', service, on: true });
    assert.is(verdict(await create()), '403/166');
    await kit.command('emergency', { group: 'ems', service, on: false });
    assert.is(verdict(await create()), '200');
    assert.is(verdict(await create()), '403/165');
    assert.is(verdict(await create({}, 'sip:second@iwf.example')), '403/148');
  });

  test('a user who may not regroup gets 403/160 and 403/161', async () => {
    const { kit, ann, create, remove } = await kits();
    kit.kit.reconfigure({ ...kit.config, settings: { ...kit.config.settings, mayNotRegroup: [ann.uri] } });
    assert.equal([verdict(await create()), verdict(await remove())], ['403/160', '403/161']);
  });

  test('a malformed regroup body gets 400 with the cause', async () => {
    const { ann, create } = await kits();
    for (const [facts, cause] of [
      [{ template: undefined }, '<preconfigured-group> is missing'],
      [{ groups: [] }, 'needs either'],
      [{ users: [ann.uri] }, 'needs either'],
      [{ groups: ['fire'] }, '<groups-for-regroup> holds something other'],
    ]) {
      const response = await create(facts);
      assert.is(response.status, 400);
      assert.match(response.header('Warning'), cause);
    }
  });
});
