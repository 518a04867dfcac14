import * as assert from 'uvu/assert';
import { FIRE, fireKit } from '../../support/fire.js';
import { inEachService } from '../../support/scene.js';

inEachService('declarations', (test, service) => {
  async function inCall(members) {
    const fire = await fireKit({ members });
    await fire.outcome(fire.ann.dial(FIRE, { service }));
    return { ...fire, declarers: () => fire.kit.group('fire', service).declarations.map(({ name }) => name) };
  }

  for (const [kind, indicator] of [
    ['emergency', 'emergency-ind'],
    ['peril', 'imminentperil-ind'],
  ]) {
    const [UP, DOWN] = [true, false].map((on) => ({ [indicator]: on }));
    const told = (phone) => phone.got('INVITE').flatMap((invite) => invite.info(indicator) ?? []);

    test(`F2: one user's cancel leaves another's ${kind} standing, and the answer says so`, async () => {
      const { kit, ann, bob, cid, outcome, declarers } = await inCall();
      for (const phone of [ann, bob]) await outcome(phone.reinvite(UP));
      const first = await outcome(ann.reinvite(DOWN));
      assert.equal([first.status, first.info(indicator), declarers(), told(cid)], [200, 'true', ['bob'], ['true']]);
      assert.equal([first.warnings, ann.got('INFO').map((info) => info.info(indicator))], [[149], ['true']]);
      assert.is((await outcome(ann.reinvite(DOWN))).status, 403);
      const second = await outcome(bob.reinvite(DOWN));
      assert.equal([second.status, second.info(indicator), declarers()], [200, 'false', []]);
      assert.equal([told(cid), told(ann)], [['true', 'false'], ['false']]);
      assert.equal(
        kit.events(`${kind}/`).map(({ type, user }) => `${type.split('/')[1]} ${user}`),
        [`started ${ann.uri}`, `joined ${bob.uri}`, `withdrawn ${ann.uri}`, `ended ${bob.uri}`],
      );
    });

    test(`F2: the receipt for a cancel by MESSAGE says that another's ${kind} stands`, async () => {
      const { ann, bob, outcome } = await fireKit();
      for (const phone of [ann, bob]) await outcome(phone.message(FIRE, UP, { service }));
      await outcome(ann.message(FIRE, DOWN, { service }));
      assert.is(ann.got('MESSAGE').at(-1).info(indicator), 'true');
      assert.not(bob.got('MESSAGE').some((message) => message.info(indicator) === 'false'));
    });

    test(`F2: a member who may cancel anyone's ${kind} ends all of them, but their own first`, async () => {
      const { ann, bob, cid, outcome, declarers } = await inCall({ cid: `may_cancel_${kind} = true` });
      for (const phone of [ann, bob, cid]) await outcome(phone.reinvite(UP));
      await outcome(cid.reinvite(DOWN));
      assert.equal(declarers(), ['ann', 'bob']);
      await outcome(cid.reinvite(DOWN));
      assert.equal([declarers(), told(ann)], [[], ['false']]);
    });
  }

  test("F2: a user's cancel does not end the operator's emergency, and TNG2 ends them all", async () => {
    const { sim, kit, ann, bob, outcome, declarers } = await inCall();
    for (const phone of [ann, bob]) await outcome(phone.reinvite({ 'emergency-ind': true }));
    await kit.command('emergency', { group: 'fire', service, on: true });
    await outcome(ann.reinvite({ 'emergency-ind': false }));
    assert.equal(declarers(), ['bob', null]);
    await sim.run(180_000);
    assert.equal(declarers(), []);
  });

  const located = (latitude) => [
    `application/vnd.3gpp.${service}-location-info+xml`,
    `<location-info><Report><CurrentLocation><CurrentCoordinate><longitude>11.5</longitude><latitude>${latitude}</latitude></CurrentCoordinate></CurrentLocation></Report></location-info>`,
  ];

  test('the view says who, when and where, follows a repeated alert, and outlasts a restart', async () => {
    const { sim, kit, ann, bob, outcome } = await fireKit();
    await outcome(ann.message(FIRE, { 'emergency-ind': true }, { service, parts: [located(48.1)] }));
    for (const latitude of [48.2, 48.3]) {
      await outcome(bob.message(FIRE, { 'alert-ind': true }, { service, parts: [located(latitude)] }));
      await sim.run(1000);
    }
    await kit.restart();
    const view = (kind, { uri, name }, time, latitude) => ({
      ...{ kind, user: uri, name, unit: null, time: `2030-01-01T00:00:00.${time}Z` },
      ...{ location: { latitude, longitude: 11.5 }, acknowledged: false },
    });
    assert.equal(kit.group('fire', service).declarations, [
      view('emergency', ann, '001', 48.1),
      { ...view('alert', bob, '051', 48.3), repeatedAt: '2030-01-01T00:00:01.101Z' },
    ]);
  });

  test('the operator acknowledges one user or all, which ends nothing', async () => {
    const { kit, ann, bob, outcome } = await fireKit();
    const seen = () => kit.group('fire', service).declarations.map(({ acknowledged }) => acknowledged);
    assert.match((await kit.command('acknowledge', { group: 'fire', service })).error, 'has no emergency');
    for (const phone of [ann, bob]) await outcome(phone.message(FIRE, { 'alert-ind': true }, { service }));
    await kit.command('acknowledge', { group: 'fire', service, user: 'bob' });
    assert.equal(seen(), [false, true]);
    await kit.command('acknowledge', { group: 'fire', service });
    assert.equal(
      [seen(), kit.events('alarm/').map(({ user }) => user)],
      [
        [true, true],
        [bob.uri, ann.uri],
      ],
    );
  });

  test('an acknowledged emergency is unseen again at a new INVITE or a MESSAGE, but not at a re-INVITE', async () => {
    const { sim, kit, bob, outcome } = await inCall();
    const raised = { 'emergency-ind': true };
    const standing = () => kit.group('fire', service).declarations[0];
    const staysSeen = async (request) => {
      await kit.command('acknowledge', { group: 'fire', service });
      await sim.run(1000);
      await outcome(request());
      return standing().acknowledged;
    };
    await outcome(bob.reinvite(raised));
    const { time } = standing();
    assert.equal([await staysSeen(() => bob.reinvite(raised)), standing().repeatedAt], [true, undefined]);
    assert.is(await staysSeen(() => bob.message(FIRE, raised, { service })), false);
    assert.is(await staysSeen(() => bob.reinvite(raised)), true);
    await outcome(bob.hangUp());
    assert.is(await staysSeen(() => bob.dial(FIRE, { service, info: raised })), false);
    await kit.restart();
    assert.equal([standing().time, standing().repeatedAt > time, standing().acknowledged], [time, true, false]);
    assert.equal(
      kit.events('alarm/repeated').map(({ kind, user }) => [kind, user]),
      Array(2).fill(['emergency', bob.uri]),
    );
  });

  test('`drop` hangs up on one participant, who keeps their emergency and is not invited again', async () => {
    const { sim, kit, ann, bob, cid, outcome, declarers } = await inCall();
    await outcome(bob.reinvite({ 'emergency-ind': true }));
    assert.equal(await kit.command('drop', { group: 'fire', service, user: bob.uri }), { ok: true });
    await sim.run(60_000);
    assert.equal([[ann, bob, cid].map((phone) => phone.isInCall), declarers()], [[true, false, true], ['bob']]);
    assert.match(
      (await kit.command('drop', { group: 'fire', service, user: bob.uri })).error,
      /^there is no client participant/,
    );
  });
});
