// News that a kit of schema 1 still owed. The released fixture has starts; these are the ends, which follow from nothing.
import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { announcements, regroupBody } from '../support/bodies.js';
import { FIRE, PATCH, patchKits, TEMPLATE } from '../support/patch.js';
import { infoBody } from '../support/phone.js';

const service = 'mcptt';

function errand(kit, to, group, subject, ...parts) {
  const id = `${subject} ${service} ${group} ${to.uri}`;
  const member = { uri: to.uri, contact: `sip:127.0.0.1:${to.port}`, priority: 0 };
  const record = {
    method: 'MESSAGE',
    service,
    group,
    subject,
    to: member,
    parts: parts.map(([type, text]) => ({ type, text })),
  };
  kit.disk.records.set(`errand ${id}`, { kind: 'errand', id, json: JSON.stringify(record) });
}

test('the ends and receipts that were stored as errands are told, over any number of restarts, and then nothing is left', async () => {
  const { sim, kit, ann, bob, cid, EMS } = await patchKits(service);
  await sim.run();
  kit.crash();
  errand(kit, bob, FIRE, 'urgency', infoBody(service, { 'calling-user-id': ann.uri, 'emergency-ind': false }));
  errand(kit, bob, FIRE, `alert ${ann.uri}`, infoBody(service, { 'calling-user-id': ann.uri, 'alert-ind': false }));
  errand(kit, ann, FIRE, 'receipt', infoBody(service, { 'alert-ind': false }));
  errand(
    kit,
    cid,
    PATCH,
    'regroup',
    regroupBody(service, 'remove', PATCH, { template: TEMPLATE, groups: [FIRE, EMS] }),
  );
  sim.fate = () => [];
  await kit.start();
  await sim.run();
  sim.fate = () => [1];
  await kit.restart();
  await sim.run();
  const said = (phone, ...names) => phone.got('MESSAGE').map((message) => names.map(message.info));
  assert.equal(said(bob, 'emergency-ind', 'alert-ind', 'calling-user-id').sort(), [
    [undefined, 'false', ann.uri],
    ['false', undefined, ann.uri],
  ]);
  assert.equal([said(ann, 'alert-ind-rcvd'), announcements(cid), kit.leftovers()], [[['true']], ['remove'], []]);
});

test("the end of an emergency that waited in a leg's notices is told, and to no other leg", async () => {
  const { sim, kit, ann, bob, callFire } = await patchKits(service);
  await callFire();
  kit.crash();
  for (const row of [...kit.disk.records.values()].filter(({ kind }) => kind === 'leg')) {
    const leg = JSON.parse(row.json);
    const notice = { group: FIRE, service, urgency: 'normal', user: null, emergency: false };
    row.json = JSON.stringify({ ...leg, notices: leg.user === bob.uri ? [notice] : [] });
  }
  for (let restarts = 0; restarts < 2; restarts++) {
    await kit.restart();
    await sim.run();
  }
  const told = (phone) => phone.got('INVITE').flatMap((invite) => invite.info('emergency-ind') ?? []);
  assert.equal([told(ann), told(bob)], [[], ['false']]);
});

test.run();
