import * as assert from 'uvu/assert';
import { FIRE, PATCH, patchKits } from '../../support/patch.js';
import { inEachService } from '../../support/scene.js';

const [UP, DOWN] = [{ 'emergency-ind': true }, { 'emergency-ind': false }];
const ALL = ['ann', 'bob', 'cid', 'dee'];

inEachService('two kits that lose each other', (test, service) => {
  async function merged({ inCall = false, args, ...plan } = {}) {
    const all = await patchKits(service, { apart: true, ...plan });
    const { sim, kit, other } = all;
    if (inCall) await all.callFire();
    await all.merge(args);
    const of = (each, name) =>
      each
        .group(name, service)
        .declarations.map(({ kind, name }) => `${kind} ${name}`)
        .sort();
    return {
      ...all,
      cut: () => (sim.fate = (from, to) => (from + to === kit.port + other.port ? [] : [1])),
      mend: () => ((sim.fate = () => [1]), sim.run(7000)),
      send: (phone, info) =>
        all.outcome(
          ['ann', 'bob'].includes(phone.name)
            ? phone.message(FIRE, info, { service })
            : phone.message(all.EMS, info, { service, kit: other.port }),
        ),
      both: () => [of(kit, 'patch'), of(other, 'ems')],
    };
  }
  const last = (phone, indicator) =>
    phone.heard.findLast((message) => message.method && message.info(indicator))?.info(indicator);

  for (const inCall of [false, true]) {
    for (const cutMs of [5000, 15_000, 35_000, 60_000]) {
      test(`F4: ${inCall ? 'in' : 'with no'} call, 7 s after a cut of ${cutMs / 1000} s they hold the same`, async () => {
        const { sim, ann, bob, cid, dee, cut, mend, send, both } = await merged({ inCall });
        await send(bob, { 'alert-ind': true });
        await send(cid, { 'imminentperil-ind': true });
        cut();
        await send(bob, { 'alert-ind': false });
        await send(dee, { 'alert-ind': true });
        await send(ann, UP);
        await send(dee, UP);
        await sim.run(cutMs);
        await mend();
        assert.equal(both(), Array(2).fill(['alert dee', 'emergency ann', 'emergency dee']));
        assert.equal(
          [bob, cid].map((phone) => last(phone, 'emergency-ind')),
          ['true', 'true'],
        );
        for (const phone of [ann, dee]) await send(phone, DOWN);
        assert.equal(both(), Array(2).fill(['alert dee']));
      });
    }
  }

  test('a second press is unseen again on both kits, and a missed alarm is listed on both', async () => {
    const { sim, kit, other, dee, send } = await merged();
    const views = () => [kit.group('patch', service), other.group('ems', service)];
    const seen = () => views().map(({ declarations }) => declarations[0].acknowledged);
    await send(dee, UP);
    await kit.command('acknowledge', { group: 'patch', service });
    await other.command('acknowledge', { group: 'ems', service });
    await sim.run(11_000);
    assert.equal(seen(), [true, true]);
    await send(dee, UP);
    assert.equal(seen(), [false, false]);
    await send(dee, DOWN);
    assert.equal(
      views().map(({ missedAlarms }) => missedAlarms.map(({ name }) => name)),
      [['dee'], ['dee']],
    );
  });

  test('F4: a cancel outlasts a restart of each kit, and does not end a declaration that was repeated meanwhile', async () => {
    const { kit, other, cid, dee, cut, mend, send, both } = await merged();
    for (const phone of [cid, dee]) await send(phone, UP);
    cut();
    await kit.command('emergency', { group: 'patch', service, on: false });
    await send(dee, UP);
    for (const each of [kit, other]) await each.reboot(100);
    await mend();
    assert.equal(both(), Array(2).fill(['emergency dee']));
  });

  test("F4: an emergency call that finds nobody near reaches the host's members", async () => {
    const { ann, dee, callEms, inCall, both } = await merged();
    dee.answerWith = 480;
    assert.is((await callEms(UP)).status, 200);
    assert.equal([inCall(), last(ann, 'emergency-ind'), both()[0]], [['ann', 'bob', 'cid'], 'true', ['emergency cid']]);
  });

  test('F4: one that cannot reach the host fails, is heard of later, and its group is in the next call', async () => {
    const { sim, ann, cid, dee, callEms, callFire, cut, mend, inCall } = await merged();
    dee.answerWith = 480;
    cut();
    await callEms(UP);
    await sim.run(7000);
    assert.is(cid.call.invite.final.status, 480);
    await mend();
    assert.is(last(ann, 'emergency-ind'), 'true');
    await callFire();
    assert.equal(inCall(), ['ann', 'bob', 'cid']);
  });

  for (const caller of ['ann', 'cid']) {
    test(`F1: ${caller}'s emergency call is not answered for a link with nobody behind it`, async () => {
      const { sim, other, phones, EMS, both, ...all } = await merged();
      for (const phone of phones) phone.answerWith = null;
      const invite =
        caller === 'ann'
          ? all.ann.dial(FIRE, { service, info: UP })
          : all.cid.dial(EMS, { service, info: UP, kit: other.port });
      await sim.run(40_000);
      assert.equal([invite.final.status >= 400, both()], [true, Array(2).fill([`emergency ${caller}`])]);
    });
  }

  for (const isAlone of [false, true]) {
    test(`F4: a release by a host that had not heard of the emergency leaves its ${isAlone ? 'lone ' : ''}caller up`, async () => {
      const { sim, cid, dee, outcome, cut, mend, inCall, timers } = await merged({
        inCall: true,
        fire: 'hang_time = "4s"',
      });
      if (isAlone) await outcome(dee.hangUp());
      cut();
      await outcome(cid.reinvite(UP));
      await sim.run(5000);
      await mend();
      await sim.run(3000);
      assert.equal([cid.got('BYE'), inCall(), timers()], [[], ALL.slice(0, isAlone ? 3 : 4), ['patch TNG2']]);
    });
  }

  test("the host's release of an emergency call that it knows of ends it on both kits", async () => {
    const { sim, kit, cid, outcome, inCall, both } = await merged({ inCall: true });
    await outcome(cid.reinvite(UP));
    await kit.command('release', { group: 'patch', service });
    await sim.run(20_000);
    assert.equal([inCall(), both()], [[], Array(2).fill(['emergency cid'])]);
  });

  test("the other kit's own TNG2, in a long cut, does not end the host's emergency", async () => {
    const { sim, kit, ann, EMS, cut, mend, send, both } = await merged();
    kit.reload(
      `[[group]]\nuri = "${FIRE}"\nservices = ["${service}"]\nmembers = [${ann.member()}]\n[[group]]\nuri = "${EMS}"\nservices = ["${service}"]\nhosted_by = "sip:127.0.0.1:5062"`,
    );
    await send(ann, UP);
    await sim.run(600_000);
    assert.equal(both(), Array(2).fill(['emergency ann']));
    cut();
    await sim.run(271_000);
    assert.equal(both(), [['emergency ann'], []]);
    await mend();
    assert.equal(both(), Array(2).fill(['emergency ann']));
  });

  test('a split and a new merge that the other kit missed leave it nothing of the old one', async () => {
    const { sim, ann, cut, mend, send, split, both, startMerge } = await merged();
    await send(ann, { 'alert-ind': true });
    cut();
    await split();
    await send(ann, { 'alert-ind': false });
    void startMerge();
    await sim.run(3000);
    await mend();
    assert.equal(both(), [[], []]);
  });

  for (const [name, hearer] of [
    ['bob', 'cid'],
    ['cid', 'bob'],
  ]) {
    test(`${name}'s alert, which crossed before the kits had exchanged summaries, stays cancelled`, async () => {
      const all = await patchKits(service, { apart: true });
      const { sim, kit, other, outcome } = all;
      const [group, { port }] = name === 'bob' ? [FIRE, kit] : [all.EMS, other];
      const alert = (isOn) => outcome(all[name].message(group, { 'alert-ind': isOn }, { service, kit: port }));
      const lose = (picks) =>
        (sim.fate = (from, to, text) => (from + to === kit.port + other.port && picks(text) ? [] : [1]));
      await all.callFire();
      // The host asks in vain whether the other kit takes summaries, so the two link up as with any other server.
      lose((text) => text.startsWith('OPTIONS'));
      const merging = all.startMerge();
      await sim.run(3000);
      await alert(true);
      assert.equal([(await merging).ok, last(all[hearer], 'alert-ind')], [true, 'true']);
      lose(() => true);
      await alert(false);
      await sim.run(40_000);
      lose(() => false);
      await sim.run(7000);
      assert.equal(
        [all.ann, all.dee].map((phone) => last(phone, 'alert-ind')),
        ['false', 'false'],
      );
    });
  }

  test('F4: a call whose first invitation to the other kit is out of date is linked when that kit is heard', async () => {
    const { sim, kit, other, ann, outcome, callEms, startMerge } = await patchKits(service, { apart: true });
    sim.fate = (from, to) => (from + to === kit.port + other.port ? [] : [1]);
    void startMerge();
    await sim.run(3000);
    await outcome(ann.dial(FIRE, { service, info: UP }));
    await callEms(UP);
    await outcome(ann.reinvite(DOWN));
    sim.fate = () => [1];
    await sim.run(7000);
    assert.is(other.group('ems', service).call.links.length, 1);
  });

  test('an emergency that a merge brings from the other kit names its own user to the members there', async () => {
    const { sim, other, cid, dee, EMS, outcome, callFire, merge } = await patchKits(service, { apart: true });
    await outcome(cid.message(EMS, UP, { service, kit: other.port }));
    await callFire();
    await merge({ inEmergency: true });
    await sim.run(500);
    assert.equal(['emergency-ind', 'calling-user-id'].map(dee.got('INVITE')[0].info), ['true', cid.uri]);
  });

  test('F6: a host that was cut off before it took an emergency over does not end it by a deadline long past', async () => {
    const { sim, kit, other, cid, dee, EMS, outcome, merge } = await patchKits(service, { apart: true });
    await outcome(cid.message(EMS, UP, { service, kit: other.port }));
    await sim.run(200_000);
    // The host's first summary arrives, and then nothing crosses.
    sim.fate = (from, to) => (from + to === kit.port + other.port && other.group('ems', service).mergedInto ? [] : [1]);
    await merge({ inEmergency: true });
    await sim.run(60_000);
    sim.fate = () => [1];
    await sim.run(7000);
    assert.equal([kit.group('patch', service).emergency, last(dee, 'emergency-ind')], [true, 'true']);
  });

  test("F6: a kit that hears of a patch's emergency only after the split does not keep it", async () => {
    const { sim, kit, other, ann, cid, outcome, startMerge } = await patchKits(service, { apart: true });
    other.stall(14_000);
    void startMerge();
    await sim.run(3000);
    await outcome(ann.dial(FIRE, { service, info: UP }));
    await kit.command('split', { group: 'patch', service, inEmergency: true });
    await sim.run(18_000);
    assert.not.equal(last(cid, 'emergency-ind'), 'true');
    assert.equal([kit.group('fire', service).emergency, other.group('ems', service).emergency], [true, false]);
  });

  test('an idle patch writes nothing to either disk', async () => {
    const { sim, kit, other } = await merged();
    await sim.run(10_000);
    const commits = () => [kit, other].map(({ disk }) => disk.commits);
    const before = commits();
    await sim.run(600_000);
    assert.equal([commits(), other.group('ems', service).mergedInto], [before, PATCH]);
  });

  test('a client who is left alone on either kit is released', async () => {
    for (const stays of ['ann', 'cid']) {
      const { phones, outcome, inCall } = await merged({ inCall: true });
      for (const phone of phones.filter(({ name }) => name !== stays)) await outcome(phone.hangUp());
      assert.equal(inCall(), []);
    }
  });

  if (service !== 'mcptt') return;
  const radio = (group) => `[[radio]]\nname = "red"\ngroup = "${group}"\ndriver = "emulated"\n`;

  test('C2: with only a radio behind the link, the call ends when the last client leaves', async () => {
    const { kit, other, phones, outcome, timers } = await merged({ inCall: true, far: radio('ems') });
    for (const phone of phones.toReversed()) await outcome(phone.hangUp());
    assert.equal([timers(), kit.group('patch').call, other.group('ems').call], [[], null, null]);
  });

  test("a radio's button on a kit with no clients brings the host's members into a call", async () => {
    const { sim, other, cid, dee, inCall } = await merged({ far: radio('ems') });
    cid.answerWith = dee.answerWith = 480;
    other.radio('red').act('emergency');
    await sim.run(1000);
    assert.equal([inCall(), other.group('ems').call.links], [['ann', 'bob'], [PATCH]]);
  });
});
