import * as assert from 'uvu/assert';
import { announcements } from '../../support/bodies.js';
import { FIRE, PATCH, patchKits } from '../../support/patch.js';
import { inEachService } from '../../support/scene.js';

const ALL = ['ann', 'bob', 'cid', 'dee'];
const RADIO = '[[radio]]\nname = "red"\ngroup = "fire"\ndriver = "emulated"';
const PRECONFIGURED = { preconfigured: 'template' };

inEachService('a merge across two kits', (test, service) => {
  const apart = (options) => patchKits(service, { apart: true, ...options });
  async function merged(args, options) {
    const all = await apart(options);
    await all.callFire();
    await all.callEms();
    assert.equal(await all.merge(args), { ok: true });
    return all;
  }
  const told = (phone) => phone.got('INVITE').flatMap((invite) => invite.info('emergency-ind') ?? []);

  test('C5, C6: the other kit runs no TNG3 while merged, and a full one after the split', async () => {
    const { sim, kit, other, EMS, split, timers, inCall } = await merged();
    assert.equal([timers(), other.group('ems', service).mergedInto], [['patch TNG3'], PATCH]);
    assert.equal(kit.group('patch', service).call.links, [EMS]);
    await sim.run(50_000);
    await split();
    assert.equal([timers(), other.group('ems', service).mergedInto], [['fire TNG3', 'ems TNG3'], null]);
    await sim.run(119_000);
    assert.equal(inCall(), ['cid', 'dee']);
    await sim.run(2000);
    assert.equal([inCall(), kit.leftovers(), other.leftovers()], [[], [], []]);
  });

  test("C3: the temporary call's TNG3 releases both kits' legs, and the next call links again", async () => {
    const { sim, other, ann, outcome, inCall } = await merged();
    await sim.run(70_000);
    assert.equal([inCall(), other.events('call/released').map(({ reason }) => reason)], [[], ['released-by-host']]);
    await outcome(ann.dial(PATCH, { service }));
    assert.equal(inCall(), ALL);
  });

  for (const [busy, call] of [
    ['host', 'callFire'],
    ['other kit', 'callEms'],
  ]) {
    test(`with a call on the ${busy} only, the idle group's members are invited`, async () => {
      const all = await apart();
      await all[call]();
      await all.merge();
      assert.equal([all.inCall(), all.timers()], [ALL, ['patch TNG3']]);
    });
  }

  test('with no call, none starts, and one that the other kit starts later is linked', async () => {
    const { sim, merge, callEms, inCall, timers } = await apart();
    await merge();
    await sim.run(20_000);
    assert.equal(inCall(), []);
    await callEms();
    await sim.run(5100);
    assert.equal([inCall(), timers()], [ALL, ['patch TNG3']]);
  });

  for (const which of ['kit', 'other']) {
    test(`E6: it outlasts 20 s without the ${which === 'kit' ? 'host' : 'other kit'}`, async () => {
      const all = await merged();
      await all[which].restart(20_000);
      await all.sim.run(35_000);
      assert.equal([all.inCall(), all.timers()], [ALL, ['patch TNG3']]);
      await all.split();
      assert.equal([all.inCall(), all.timers()], [ALL, ['fire TNG3', 'ems TNG3']]);
    });
  }

  test('C6: when the host vanishes, the other kit takes control and stays in the regroup', async () => {
    const { sim, kit, other, cid, dee } = await merged(PRECONFIGURED);
    kit.crash();
    await sim.run(30_100);
    assert.equal([other.timers('ems', service), other.group('ems', service).mergedInto], [['TNG3'], PATCH]);
    const { cause, durationMs } = other.events('timer/started').at(-1);
    assert.equal([cause, durationMs, cid.isInCall, announcements(dee)], ['host-lost', 120_000, true, ['create']]);
  });

  test('a link that a network outage broke is made again', async () => {
    const { sim, kit, other, inCall, timers } = await merged();
    sim.fate = (from, to) => (from + to === kit.port + other.port ? [] : [1]);
    await sim.run(35_000);
    assert.equal(timers(), ['patch TNG3', 'ems TNG3']);
    sim.fate = () => [1];
    await sim.run(6000);
    assert.equal([inCall(), timers()], [ALL, ['patch TNG3']]);
  });

  test('a split that the other kit slept through reaches it when it is back', async () => {
    const { sim, other, split, timers, callEms } = await merged(PRECONFIGURED);
    other.crash();
    await split();
    await sim.run(100_000);
    await other.start();
    await sim.run(6000);
    assert.equal([timers(), other.group('ems', service).mergedInto], [['ems TNG3'], null]);
    assert.is((await callEms()).status, 200);
  });

  test('the removal of an idle regroup is repeated, over a restart, until it is heard', async () => {
    const { sim, kit, other, merge, split, callEms } = await apart();
    await merge(PRECONFIGURED);
    assert.equal((await callEms()).warnings, [148]);
    other.crash();
    await split();
    await kit.restart(60_000);
    await other.start();
    await sim.run(5100);
    assert.equal([kit.leftovers(), other.leftovers()], [[], []]);
  });

  test("D2, D4: an emergency on the other kit runs the host's TNG2, whose expiry ends it on both", async () => {
    const { sim, kit, other, ann, cid, dee, outcome, timers } = await merged();
    await outcome(cid.reinvite({ 'emergency-ind': true }));
    assert.equal([timers(), kit.events('emergency/started')[0].user], [['patch TNG2'], cid.uri]);
    await sim.run(180_100);
    assert.equal([timers(), other.group('ems', service).emergency], [['patch TNG3'], false]);
    assert.equal([ann, dee, cid].map(told), [['true', 'false'], ['true', 'false'], ['false']]);
  });

  test('an emergency outlives a vanished host, under a TNG2 of its own', async () => {
    const { sim, kit, other, ann, outcome } = await merged();
    await outcome(ann.reinvite({ 'emergency-ind': true }));
    kit.crash();
    await sim.run(31_000);
    assert.equal([other.group('ems', service).emergency, other.timers('ems', service)], [true, ['TNG2']]);
  });

  test('an emergency raised while the host restarts reaches it', async () => {
    const { sim, kit, cid, outcome, timers } = await merged();
    kit.crash();
    assert.is((await outcome(cid.reinvite({ 'emergency-ind': true }))).status, 200);
    await kit.restart(10_000);
    await sim.run(20_000);
    assert.equal(timers(), ['patch TNG2']);
  });

  test('a cancel and a new emergency behind a slow link both reach the host, which starts TNG2 afresh', async () => {
    const { sim, kit, other, cid, dee, outcome } = await merged();
    sim.fate = (from, to) => (from + to === kit.port + other.port ? [300] : [1]);
    for (const on of [true, false]) await outcome(cid.reinvite({ 'emergency-ind': on }));
    await outcome(dee.reinvite({ 'emergency-ind': true }));
    await sim.run(5000);
    assert.equal(
      kit.events('emergency/').map(({ type, user }) => `${type} ${user}`),
      [`emergency/started ${cid.uri}`, `emergency/ended ${cid.uri}`, `emergency/started ${dee.uri}`],
    );
  });

  test("the host's cancel reaches the other kit after the call has ended", async () => {
    const { kit, other, ann, outcome, timers } = await merged();
    await outcome(ann.reinvite({ 'emergency-ind': true }));
    await kit.command('release', { group: 'patch', service });
    assert.is(other.group('ems', service).emergency, true);
    await kit.command('emergency', { group: 'patch', service, on: false });
    assert.equal([timers(), other.group('ems', service).emergency], [[], false]);
  });

  test('alerts and imminent peril cross the link', async () => {
    const { kit, other, ann, bob, cid, dee, EMS, outcome } = await merged();
    await outcome(cid.message(EMS, { 'alert-ind': true }, { service, kit: other.port }));
    assert.equal(
      bob.got('MESSAGE').map((message) => message.info('calling-user-id')),
      [cid.uri],
    );
    await outcome(cid.message(EMS, { 'alert-ind': false }, { service, kit: other.port }));
    assert.equal(
      kit.events('alert/').map(({ type }) => type),
      ['alert/raised', 'alert/cancelled'],
    );
    await outcome(ann.reinvite({ 'imminentperil-ind': true }));
    assert.is(dee.got('INVITE').at(-1).info('imminentperil-ind'), 'true');
  });

  test('a member of the other kit can dial the temporary group there', async () => {
    const { other, dee, outcome } = await merged();
    await outcome(dee.hangUp());
    assert.is((await outcome(dee.dial(PATCH, { service, kit: other.port }))).status, 200);
  });

  test('C2: the link ends with the last client behind it, and the call with the last client of all', async () => {
    const { kit, other, phones, EMS, outcome, timers } = await merged();
    for (const phone of phones) await outcome(phone.hangUp());
    assert.equal(
      [timers(), other.leftovers(), kit.group('patch', service).call],
      [[], [`group ${service} ${EMS}`], null],
    );
  });

  for (const [kind, args] of [
    ['merge', {}],
    ['regroup', PRECONFIGURED],
  ]) {
    test(`a ${kind} is refused while the other kit's group is in emergency`, async () => {
      const { kit, callFire, callEms, merge, timers } = await apart();
      await callFire();
      await callEms({ 'emergency-ind': true });
      assert.match((await merge(args)).error, /^ems is in emergency/);
      assert.equal([timers(), kit.group('patch', service)], [['fire TNG3', 'ems TNG2'], undefined]);
    });
  }

  test('a silent host fails a regroup, but only delays a plain merge', async () => {
    const { sim, kit, other, callFire, inCall } = await apart();
    other.crash();
    const run = async (args, ms) => {
      const result = kit.kit.operator.run(
        'merge',
        { name: 'patch', groups: ['fire', 'ems'], service, ...args },
        { source: 'cli' },
      );
      await sim.run(ms);
      return result;
    };
    assert.match((await run(PRECONFIGURED, 33_000)).error, /^ems has a host that did not answer/);
    await callFire();
    assert.match((await run({}, 2100)).warnings[0], 'the host of ems has not answered');
    await sim.run(45_000);
    await other.start();
    await sim.run(5100);
    assert.equal(inCall(), ALL);
  });

  test("the other kit's operator can leave a regroup whose host is gone", async () => {
    const { kit, other, merge, callEms } = await apart();
    await merge(PRECONFIGURED);
    kit.crash();
    assert.equal(await other.command('split', { group: 'patch', service }), { ok: true });
    assert.is((await callEms()).status, 200);
  });

  test('a far side with nobody to bring does not end an emergency call that is still ringing here', async () => {
    const { sim, ann, bob, cid, dee, merge, outcome, inCall } = await apart();
    await merge();
    bob.answerWith = 180;
    cid.answerWith = dee.answerWith = 480;
    await outcome(ann.dial(PATCH, { service, info: { 'emergency-ind': true } }));
    assert.equal([ann.call.state, bob.got('CANCEL').length], ['calling', 0]);
    bob.pickUp();
    await sim.run();
    assert.equal(inCall(), ['ann', 'bob']);
  });

  test('an emergency call to the regroup is taken by the other kit, and linked', async () => {
    const { sim, other, cid, merge, outcome, inCall, timers } = await apart();
    await merge(PRECONFIGURED);
    const response = await outcome(cid.dial(PATCH, { service, kit: other.port, info: { 'emergency-ind': true } }));
    assert.is(response.status, 200);
    await sim.run(5100);
    assert.equal([inCall(), timers()], [ALL, ['patch TNG2']]);
  });

  test('C2: a call that has lost its link is kept for those who ring, and ends when they decline', async () => {
    const hasRadio = service === 'mcptt';
    const { sim, kit, other, ann, bob, callEms, merge, timers } = await apart({ more: hasRadio ? RADIO : '' });
    ann.answerWith = bob.answerWith = 180;
    await callEms();
    await merge();
    await other.command('release', { group: 'ems', service });
    // Without a radio, nobody is left for them to talk to.
    assert.equal(timers(), hasRadio ? ['patch TNG3'] : []);
    for (const phone of [ann, bob]) phone.pickUp(603);
    await sim.run();
    assert.equal([timers(), kit.group('patch', service).call], [[], null]);
  });

  test('after a plain merge of idle groups, an emergency call on the other kit brings in the host', async () => {
    const { sim, kit, other, ann, cid, merge, callEms, outcome, inCall, timers } = await apart();
    await merge();
    await callEms({ 'emergency-ind': true });
    await sim.run(5100);
    assert.equal([inCall(), timers(), told(ann)], [ALL, ['patch TNG2'], ['true']]);
    assert.equal(
      [kit, other].map((each) => each.events('emergency/').map(({ type, user }) => `${type} ${user}`)),
      [[`emergency/started ${cid.uri}`], [`emergency/started ${cid.uri}`]],
    );
    await outcome(cid.reinvite({ 'emergency-ind': false }));
    await sim.run(11_000);
    assert.equal([timers(), other.group('ems', service).emergency], [['patch TNG3'], false]);
  });

  for (const [kind, args] of [
    ['merge', {}],
    ['regroup', PRECONFIGURED],
  ]) {
    test(`an emergency that began while an outage had broken a ${kind} reaches the host afterwards`, async () => {
      const { sim, kit, other, ann, cid, outcome, inCall, timers } = await merged(args);
      sim.fate = (from, to) => (from + to === kit.port + other.port ? [] : [1]);
      await sim.run(33_000);
      await outcome(cid.reinvite({ 'emergency-ind': true }));
      assert.equal(timers(), ['patch TNG3', 'ems TNG2']);
      sim.fate = () => [1];
      await sim.run(6000);
      assert.equal([inCall(), timers(), told(ann)], [ALL, ['patch TNG2'], ['true']]);
    });
  }

  test('an alert or an emergency that is sent to the temporary group is taken by the other kit', async () => {
    const { kit, other, cid, outcome, timers } = await merged(PRECONFIGURED);
    const send = async (info) => (await outcome(cid.message(PATCH, info, { service, kit: other.port }))).status;
    assert.equal([await send({ 'alert-ind': true }), await send({ 'emergency-ind': true })], [200, 200]);
    assert.equal([kit.group('patch', service).alerts, timers()], [[cid.uri], ['patch TNG2']]);
    assert.equal([await send({ 'emergency-ind': false }), timers()], [200, ['patch TNG3']]);
  });

  test('a regroup that fails does not wipe out the removal that is still owed', async () => {
    const { sim, kit, other, merge, split, callEms } = await apart();
    await merge(PRECONFIGURED);
    other.crash();
    await split();
    const args = { name: 'second', groups: ['fire', 'ems'], service, ...PRECONFIGURED };
    const second = kit.kit.operator.run('merge', args, { source: 'cli' });
    await sim.run(80_000);
    assert.not((await second).ok);
    await other.start();
    await sim.run(10_000);
    assert.equal([other.group('ems', service).mergedInto, (await callEms()).status], [null, 200]);
  });

  test("a second user's emergency that crosses the expiry of the first stands on both kits", async () => {
    const { sim, kit, other, ann, dee, outcome, timers } = await merged();
    await outcome(ann.reinvite({ 'emergency-ind': true }));
    await sim.run(175_000);
    kit.crash();
    await outcome(dee.reinvite({ 'emergency-ind': true }));
    await kit.restart(10_000);
    await sim.run(20_000);
    assert.equal([timers(), other.group('ems', service).emergency, told(dee).at(-1)], [['patch TNG2'], true, 'true']);
  });

  test('B3: an abandoned set-up does not end the call that was running on the other kit', async () => {
    const { sim, kit, ann, bob, cid, dee, EMS, merge, callEms, inCall, timers } = await apart();
    const table = (uri, keys) => `[[group]]\nuri = "${uri}"\nservices = ["${service}"]\n${keys}\n`;
    kit.reload(
      table(FIRE, `tng1 = "5s"\ntng3 = "1m"\nmembers = [${ann.member()}, ${bob.member('required = true')}]`) +
        table(EMS, 'hosted_by = "sip:127.0.0.1:5062"'),
    );
    bob.answerWith = 180;
    await merge();
    // The host has not yet heard of that call when its own begins.
    sim.fate = (_from, _to, text) => (text.startsWith('OPTIONS') ? [] : [1]);
    await callEms();
    sim.fate = () => [1];
    const invite = ann.dial(PATCH, { service });
    await sim.run(5100);
    assert.equal([invite.final.warnings, cid.isInCall, dee.isInCall], [[112], true, true]);
    await sim.run(10_000);
    assert.equal([inCall(), timers()], [['ann', 'cid', 'dee'], ['patch TNG3']]);
  });

  test('a link that is cancelled before its answer is no lost host, and leaves the regroup standing', async () => {
    const { sim, other, ann, bob, merge } = await apart();
    await merge(PRECONFIGURED);
    other.disk.commitMs = 300;
    bob.answerWith = 180;
    ann.dial(PATCH, { service });
    await sim.run(20);
    ann.cancel();
    await sim.run(20_000);
    assert.equal([other.group('ems', service).mergedInto, other.events('regroup/left')], [PATCH, []]);
  });
});
