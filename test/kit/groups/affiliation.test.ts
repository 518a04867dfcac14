import * as assert from 'uvu/assert';
import { pidfBody } from '../../support/bodies.js';
import { FIRE, fireKit } from '../../support/fire.js';
import { infoBody } from '../../support/phone.js';
import { inEachService } from '../../support/scene.js';

const FOR_EVER = 4294967295;
const EMS = 'sip:ems@iwf.example';

inEachService('affiliation on the wire', (test, service) => {
  const published = (more) => fireKit({ sip: 'affiliation = "published"', more });
  const about = (phone, group = FIRE) => infoBody(service, { 'request-uri': group, 'calling-user-id': phone.uri });
  const headers = (Expires, Event = 'presence') => ({ headers: { Event, Expires } });
  const publish = (phone, expires = FOR_EVER, group = FIRE) =>
    phone.ask(
      'PUBLISH',
      [about(phone, group), pidfBody(service, group, phone.uri, ['client="urn:c1"'])],
      headers(expires),
    );
  const subscribe = (phone, expires = FOR_EVER) => phone.ask('SUBSCRIBE', [about(phone)], headers(expires));
  const shown = (phone, attribute) =>
    phone
      .got('NOTIFY')
      .map(({ body }) => [...body.matchAll(RegExp(` ${attribute}="(.*?)"`, 'g'))].map((match) => match[1]));

  test('9.2.2.3.3: only those who have published are admitted and invited, in that service alone', async () => {
    const { ann, bob, cid, outcome } = await published();
    assert.equal((await outcome(ann.dial(FIRE, { service }))).warnings, [120]);
    const response = await outcome(publish(ann));
    assert.equal([response.status, response.header('Expires')], [200, String(FOR_EVER)]);
    assert.ok(response.header('SIP-ETag'));
    await outcome(publish(bob));
    assert.is((await outcome(ann.dial(FIRE, { service }))).status, 200);
    assert.equal([bob.isInCall, cid.heard], [true, []]);
    assert.equal(
      (await outcome(ann.dial(FIRE, { service: service === 'mcptt' ? 'mcvideo' : 'mcptt' }))).warnings,
      [120],
    );
  });

  test('another lifetime gets 423, another event 489, and an unknown group or a stranger 403', async () => {
    const { sim, ann, outcome } = await published();
    for (const request of [publish(ann, 3600), subscribe(ann, 2147483647)]) {
      const response = await outcome(request);
      assert.equal([response.status, response.header('Min-Expires')], [423, String(FOR_EVER)]);
    }
    assert.is((await outcome(ann.ask('SUBSCRIBE', [about(ann)], headers(FOR_EVER, 'xcap-diff')))).status, 489);
    const stranger = sim.phone('eve', 5099);
    for (const request of [publish(ann, FOR_EVER, EMS), publish(stranger), subscribe(stranger)]) {
      assert.is((await outcome(request)).status, 403);
    }
  });

  test('9.2.2.3.4: a subscriber sees each change with its p-id, also after a restart', async () => {
    const { kit, ann, outcome } = await published();
    const subscription = subscribe(ann);
    await outcome(subscription);
    await outcome(publish(ann));
    await kit.restart();
    await outcome(publish(ann, 0));
    await outcome(ann.request(subscription.dialog, 'SUBSCRIBE', [], { Event: 'presence', Expires: 0 }));
    await outcome(publish(ann));

    assert.equal(shown(ann, 'client'), [[], ['urn:c1'], [], []]);
    const notifies = ann.got('NOTIFY');
    assert.match(notifies[1].body, /expires="2166-.*<pi:p-id>p1</);
    assert.equal(
      notifies.map((notify) => `${notify.header('CSeq')} ${notify.header('Subscription-State').split(';')[0]}`),
      ['1 NOTIFY active', '2 NOTIFY active', '3 NOTIFY active', '4 NOTIFY terminated'],
    );
    assert.equal(
      ann.heard.slice(0, 4).map(({ status, method }) => status ?? method),
      [200, 'NOTIFY', 200, 'NOTIFY'],
    );
  });

  test('a subscription goes when its subscriber has forgotten it, and repeats do not pile up', async () => {
    const { kit, ann, bob, outcome } = await published();
    for (let count = 0; count < 20; count++) await outcome(subscribe(bob));
    assert.is(kit.kit.endpoint.dialogs.size, 8);
    ann.replies.NOTIFY = 481;
    await outcome(subscribe(ann));
    assert.is(kit.leftovers().length, 16);
  });

  test("a client's own PUBLISH lists all its groups, and it leaves the others", async () => {
    const more = `[[group]]\nuri = "${EMS}"\nservices = ["${service}"]\nmembers = ["sip:ann@mc.example"]`;
    const { kit, ann, outcome } = await published(more);
    const self = infoBody(service, { 'request-uri': ann.uri });
    const list = (...groups) =>
      ann.ask(
        'PUBLISH',
        [
          self,
          pidfBody(
            service,
            ann.uri,
            'urn:c1',
            groups.map((group) => `group="${group}"`),
          ),
        ],
        headers(FOR_EVER),
      );
    await outcome(ann.ask('SUBSCRIBE', [self], headers(FOR_EVER)));
    await outcome(list(FIRE, EMS, 'sip:unknown@iwf.example'));
    await outcome(list(EMS));
    assert.equal(shown(ann, 'group'), [[], [FIRE, EMS], [EMS]]);
    assert.equal(
      kit.events('member/').map(({ type, group }) => `${type} ${group}`),
      [`member/affiliated ${FIRE}`, `member/affiliated ${EMS}`, `member/deaffiliated ${FIRE}`],
    );
  });

  test('10.1.1.4.6: a member who affiliates is invited late, and one who de-affiliates is hung up on', async () => {
    const { kit, ann, bob, cid, outcome } = await published();
    for (const request of [publish(ann), publish(bob)]) await outcome(request);
    await outcome(ann.dial(FIRE, { service }));
    await kit.restart();
    await outcome(publish(cid));
    assert.ok(cid.isInCall);
    await outcome(publish(bob, 0));
    assert.equal([bob.isInCall, kit.group('fire', service).call.participants], [false, [ann.uri, cid.uri]]);
  });

  test('a client that lists only its own group stays in a temporary group that lists it too', async () => {
    const table = (uri, member) => `[[group]]\nuri = "${uri}"\nservices = ["${service}"]\nmembers = ["${member}"]\n`;
    const more = table(EMS, 'sip:dee@mc.example') + table('sip:patch@iwf.example', 'sip:bob@mc.example');
    const { kit, ann, bob, outcome } = await fireKit({ more });
    await outcome(ann.dial(FIRE, { service }));
    await kit.command('merge', { name: 'patch', groups: ['fire', 'ems'], service });
    const list = async (...groups) => {
      const parts = [infoBody(service, { 'request-uri': bob.uri }), pidfBody(service, bob.uri, 'urn:c1', groups)];
      await outcome(bob.ask('PUBLISH', parts, headers(FOR_EVER)));
      return bob.isInCall;
    };
    assert.equal(
      [await list(`group="${FIRE}"`), kit.events('member/deaffiliated'), kit.events('member/affiliated')],
      [true, [], []],
    );
    assert.not(await list());
  });
});
