import * as assert from 'uvu/assert';
import { FIRE, fireKit } from '../../support/fire.js';
import { parse } from '../../support/phone.js';
import { inEachService } from '../../support/scene.js';

const PERIL = 'imminentperil-ind';

inEachService('imminent peril and alerts on the wire', (test, service) => {
  async function inCall(members) {
    const fire = await fireKit({ members });
    await fire.outcome(fire.ann.dial(FIRE, { service }));
    await fire.outcome(fire.cid.hangUp());
    return fire;
  }
  const said = (messages, ...names) => messages.map((message) => names.map(message.info));

  test('10.1.1.4.8: imminent peril has its own priority, reaches everyone, and leaves TNG3 running', async () => {
    const { kit, ann, bob, cid, outcome } = await inCall();
    assert.is((await outcome(ann.reinvite({ [PERIL]: true }))).header('Resource-Priority'), 'mcpttp.8');
    await kit.restart();
    assert.equal([kit.group('fire', service).peril, kit.timers('fire', service)], [true, ['TNG3']]);
    const refused = await outcome(bob.reinvite({ [PERIL]: false }));
    assert.equal([refused.status, refused.info(PERIL)], [403, 'true']);
    await outcome(ann.reinvite({ [PERIL]: false }));
    const told = bob.got('INVITE').slice(1);
    assert.equal(
      told.map((invite) => invite.header('Resource-Priority')),
      ['mcpttp.8', 'mcpttp.0'],
    );
    for (const messages of [told, cid.got('MESSAGE')]) {
      assert.equal(said(messages, PERIL, 'emergency-ind'), [
        ['true', undefined],
        ['false', undefined],
      ]);
    }
    assert.is(kit.events('timer/started').length, 1);
  });

  test('an INFO that is lost, and then refused because a heartbeat has overtaken it, is sent again', async () => {
    const { sim, bob, outcome } = await inCall({ bob: 'may_alert = false' });
    sim.fate = (_from, _to, text) => (text.startsWith('INFO') ? [] : [1]);
    assert.equal((await outcome(bob.reinvite({ 'emergency-ind': true, 'alert-ind': true }))).warnings, [149]);
    await sim.run(26_000);
    const statuses = [];
    sim.fate = (from, _to, text) => {
      if (from === bob.port && /^CSeq: \d+ INFO/m.test(text)) statuses.push(parse(text).status);
      return [1];
    };
    await sim.run(10_000);
    assert.equal([statuses[0], statuses.at(-1), bob.got('INFO').at(-1).info('alert-ind')], [500, 200, 'false']);
  });

  test('6.3.3.1.18: asked for during an emergency, it gets 200/149 and then an INFO', async () => {
    const { kit, ann, bob, cid, outcome } = await inCall();
    await outcome(ann.reinvite({ 'emergency-ind': true }));
    const responses = [
      await outcome(bob.reinvite({ [PERIL]: true })),
      await outcome(cid.dial(FIRE, { service, info: { [PERIL]: true } })),
    ];
    assert.equal(
      responses.map(({ warnings }) => warnings),
      [[149], [123, 149]],
    );
    for (const [index, phone] of [bob, cid].entries()) {
      assert.equal(said(phone.got('INFO'), 'emergency-ind', PERIL), [['true', 'false']]);
      assert.is(responses[index].header('Resource-Priority'), 'mcpttp.15');
      assert.ok(phone.got('INFO')[0].at > responses[index].at);
    }
    assert.is(kit.group('fire', service).peril, false);
  });

  test('a member who is slow to answer hears of the cancelled emergency, then of the peril', async () => {
    const { sim, kit, bob } = await inCall();
    sim.fate = (from) => (from === bob.port ? [300] : [1]);
    for (const [command, on] of [
      ['emergency', true],
      ['emergency', false],
      ['peril', true],
    ]) {
      await kit.command(command, { group: 'fire', service, on });
    }
    await sim.run(3000);
    assert.equal(said(bob.got('INVITE').slice(1), 'emergency-ind', PERIL), [
      ['true', undefined],
      ['false', undefined],
      [undefined, 'true'],
    ]);
  });

  test('12.1: an alert is copied with its location, confirmed, and starts no timer', async () => {
    const { kit, ann, bob, cid, outcome } = await fireKit();
    const location = [`application/vnd.3gpp.${service}-location-info+xml`, '<location-info>here</location-info>'];
    const info = { 'alert-ind': true, 'emergency-ind': false };
    assert.is((await outcome(ann.message(FIRE, info, { service, parts: [location] }))).status, 200);
    await kit.restart();
    const { alerts, emergency, timers } = kit.group('fire', service);
    assert.equal([alerts, emergency, timers], [[ann.uri], false, []]);
    assert.equal(said(ann.got('MESSAGE'), 'alert-ind-rcvd'), [['true']]);
    for (const phone of [bob, cid]) {
      assert.equal(said(phone.got('MESSAGE'), 'alert-ind', 'calling-user-id', 'emergency-ind'), [
        ['true', ann.uri, undefined],
      ]);
      assert.match(phone.got('MESSAGE')[0].body, location[1]);
    }
  });

  test("cancelling another's alert needs the right", async () => {
    const { kit, ann, bob, cid, outcome } = await fireKit({ members: { cid: 'may_cancel_alert = true' } });
    await outcome(ann.message(FIRE, { 'alert-ind': true }, { service }));
    const cancel = (phone) =>
      outcome(phone.message(FIRE, { 'alert-ind': false, 'originated-by': ann.uri }, { service }));
    const refused = await cancel(bob);
    assert.equal([refused.status, refused.info('alert-ind')], [403, 'true']);
    assert.is((await cancel(cid)).status, 200);
    assert.equal(said(ann.got('MESSAGE').slice(1), 'alert-ind', 'originated-by', 'calling-user-id'), [
      ['false', ann.uri, cid.uri],
    ]);
    await kit.acknowledgeMissed();
    assert.equal([kit.group('fire', service).alerts, kit.leftovers()], [[], []]);
  });

  test('an unauthorised alert is refused alone, and does not take its emergency call down', async () => {
    const { kit, ann, outcome } = await fireKit({ members: { ann: 'may_alert = false' } });
    const alone = await outcome(ann.message(FIRE, { 'alert-ind': true }, { service }));
    assert.equal([alone.status, alone.info('alert-ind')], [403, 'false']);
    const call = await outcome(ann.dial(FIRE, { service, info: { 'emergency-ind': true, 'alert-ind': true } }));
    assert.equal([call.status, call.warnings, kit.timers('fire', service)], [200, [149], ['TNG2']]);
    assert.equal(said(ann.got('INFO'), 'emergency-ind', 'alert-ind'), [['true', 'false']]);
  });

  test('a lone false alert-ind in a re-INVITE leaves the alert standing', async () => {
    const { kit, ann, outcome } = await inCall();
    await outcome(ann.message(FIRE, { 'alert-ind': true }, { service }));
    await outcome(ann.reinvite({ 'alert-ind': false }));
    assert.equal(kit.group('fire', service).alerts, [ann.uri]);
  });
});
