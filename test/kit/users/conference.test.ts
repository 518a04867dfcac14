import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { FIRE } from '../../support/fire.js';
import { infoBody } from '../../support/phone.js';
import { manned, ROSTER, stationTables } from '../../support/station.js';

const follow = (phone, headers = {}, uri = phone.call.target) =>
  phone.ask('SUBSCRIBE', [infoBody('mcptt', { 'request-uri': FIRE })], {
    uri,
    headers: { Event: 'conference', Expires: 4_294_967_295, ...headers },
  });
const namesIn = ({ body }) => [...body.matchAll(/<display-text>(.*?)</g)].map(([, name]) => name).join(', ');
const shown = (phone) => phone.got('NOTIFY').map((notify) => namesIn(notify) || notify.header('Subscription-State'));

async function inCall(plan) {
  const scene = await manned(plan);
  await scene.outcome(scene.ann.dial(FIRE));
  return scene;
}

test('a participant is told who is in the call, of each leave and join, and of the end', async () => {
  const { sim, kit, ann, cid, outcome } = await inCall({
    more: '[[radio]]\nname = "vhf"\ngroup = "fire"\ndriver = "emulated"',
  });
  assert.is((await outcome(follow(ann))).header('Expires'), '4294967295');
  const [first] = ann.got('NOTIFY');
  assert.equal(
    [first.header('Event'), first.info('calling-group-id'), first.info('request-uri')],
    ['conference', FIRE, ann.id],
  );
  assert.match(first.body, new RegExp(`<conference-info [^>]*entity="${FIRE}" state="full" version="1"`));
  assert.match(first.body, /<user entity="sip:cid@mc.example">.*?<endpoint [^>]*><status>connected</);
  ann.handset.press();
  cid.hangUp();
  await sim.run(1000);
  cid.dial(FIRE);
  await sim.run(1000);
  await kit.command('release', { group: 'fire' });
  assert.equal(shown(ann), [
    'Engine 1, vhf, Ladder 2, Medic 3',
    'Engine 1, vhf, Ladder 2',
    'Engine 1, vhf, Ladder 2, Medic 3',
    'terminated;reason=noresource',
  ]);
  assert.equal(
    kit.leftovers().filter((row) => !row.startsWith('registration')),
    [],
  );
});

test('only a participant may follow a call, and only with the right', async () => {
  const roster = ROSTER.replace('groups', '$&,may_see_participants').replace(',fire\n', ',fire,no\n');
  const { kit, ann, bob, cid, outcome } = await inCall({ roster });
  await outcome(cid.hangUp());
  const refusal = async (phone) => {
    const { status, warnings } = await outcome(follow(phone));
    return [status, ...warnings];
  };
  assert.equal(
    [await refusal(bob), await refusal(cid)],
    [
      [403, 138],
      [403, 138],
    ],
  );
  await kit.command('release', { group: 'fire' });
  assert.equal(await refusal(ann), [404, 137]);
});

test('F8: it ends when a reload takes the right away', async () => {
  const { sim, kit, ann, outcome } = await inCall();
  await outcome(follow(ann));
  kit.reload(stationTables({ group: `members = [{ uri = "${ann.id}", may_see_participants = false }]` }));
  await sim.run();
  assert.is(shown(ann).at(-1), 'terminated;reason=noresource');
});

test('Expires 0 reads the list once, and a subscription with no Expires lasts an hour unless it is refreshed', async () => {
  const { sim, kit, ann, bob, outcome } = await inCall({ group: 'tng3 = "off"', sip: 'session_expires = "5h"' });
  await outcome(follow(bob, { Expires: 0 }));
  assert.equal(
    bob.got('NOTIFY').map((each) => [namesIn(each), each.header('Subscription-State')]),
    [['Engine 1, Ladder 2, Medic 3', 'terminated;reason=timeout']],
  );
  const subscription = follow(ann, { Expires: undefined });
  assert.is((await outcome(subscription)).header('Expires'), '3600');
  await sim.run(3_000_000);
  await outcome(ann.request(subscription.dialog, 'SUBSCRIBE', [], { Event: 'conference', Expires: 1000 }));
  await kit.restart();
  await sim.run(999_000);
  assert.match(ann.got('NOTIFY').at(-1).header('Subscription-State'), /^active/);
  await sim.run(1000);
  assert.is(ann.got('NOTIFY').at(-1).header('Subscription-State'), 'terminated;reason=timeout');
});

test('it follows the call through a merge and a split', async () => {
  const roster = ROSTER.replace(/fire\|ems$/, 'ems');
  const { sim, kit, ann, outcome } = await inCall({ roster });
  await outcome(follow(ann));
  await kit.command('merge', { name: 'patch', groups: ['fire', 'ems'] });
  await sim.run(1000);
  await kit.command('split', { group: 'patch' });
  await sim.run(1000);
  assert.equal(shown(ann), ['Engine 1, Ladder 2', 'Engine 1, Ladder 2, Medic 3', 'Engine 1, Ladder 2']);
});

test.run();
