import { setTimeout as sleep } from 'node:timers/promises';
import * as assert from 'uvu/assert';
import { liveSuite } from '../support/live.js';
import { needing } from '../support/peers.js';
import { allPassed, announces, deadlineOf, notBefore, releasedNotBefore, sameDeadline, story } from './checks.js';
import { stage } from './stage.js';
import { call, cancelEmergency, cue, join, pause, reinvited, released, upgrade } from './steps.js';

const test = liveSuite('upgrades against SIPp');
const scenario = needing(test, 'sipp', 'mosquitto');

const established = (tng3Ms) => ['call/started', `timer/started TNG3 ${tng3Ms}`, 'call/established'];
const upgraded = (tng2Ms) => ['emergency/started', 'timer/stopped TNG3', `timer/started TNG2 ${tng2Ms}`];
const EXPIRED = ['timer/expired TNG3', 'call/released tng3-expired'];

scenario('D2, D3, D5: upgrade then cancel, twice, and each TNG3 is a full one', async () => {
  const { mqtt, ann, bob } = await stage({ tng2: '10m', tng3: '3s' });
  const member = await bob(join(), reinvited(), reinvited(), reinvited(), reinvited(), released());
  const caller = await ann(
    call(),
    // The first emergency lasts beyond the first TNG3's deadline.
    [upgrade(), pause(3200), cue('cancel'), cancelEmergency()],
    [cue('upgrade again'), pause(300), upgrade(), cue('cancel again'), cancelEmergency()],
    released(),
  );
  for (const [index, name] of ['cancel', 'upgrade again', 'cancel again'].entries()) {
    await member.received('ACK', index + 2);
    await caller.cue(name);
  }
  await allPassed(caller, member);

  for (const [index, emergency] of [true, false, true, false].entries()) {
    announces(await member.received('INVITE', index + 2), emergency);
  }
  assert.is((await member.received('INVITE', 2)).info('mcptt-calling-user-id'), 'sip:ann@mc.example');
  await releasedNotBefore([caller, member], await caller.sent('INVITE', 5), 3000);
  const round = [...upgraded(600000), 'emergency/ended cancelled', 'timer/stopped TNG2', 'timer/started TNG3 3000'];
  assert.equal(await story(mqtt), [...established(3000), ...round, ...round, ...EXPIRED]);
});

for (const transport of ['udp', 'tcp']) {
  scenario(`D4: TNG2 expires, and a full TNG3 follows, over ${transport}`, async () => {
    const { mqtt, ann, bob } = await stage({ tng2: '2s', tng3: '3s' }, undefined, { transport });
    const member = await bob(join(), reinvited(), reinvited(), released());
    const caller = await ann(call(), pause(300), upgrade(), reinvited(), released());
    await allPassed(caller, member);

    const request = await caller.sent('INVITE', 2);
    announces(await member.received('INVITE', 2), true);
    for (const notice of [await caller.received('INVITE'), await member.received('INVITE', 3)]) {
      announces(notice, false);
      notBefore(notice, request, 2000);
    }
    await releasedNotBefore([caller, member], request, 2000 + 3000);
    assert.equal(await story(mqtt), [
      ...established(3000),
      ...upgraded(2000),
      'timer/expired TNG2',
      'emergency/ended tng2-expired',
      'timer/started TNG3 3000',
      ...EXPIRED,
    ]);
  });
}

scenario('a refused upgrade leaves TNG3 alone', async () => {
  const members = { ann: { may_start_emergency: false }, bob: {} };
  const { kit, mqtt, ann, bob } = await stage({ tng2: '10m', tng3: '8s' }, members);
  const member = await bob(join(), released());
  const caller = await ann(call(), cue('upgrade'), upgrade(403), released());
  await caller.reached('upgrade');
  const before = await deadlineOf(kit, 'TNG3');
  await sleep(500);
  await caller.cue('upgrade');
  const refusal = await caller.received('403 INVITE');
  sameDeadline(before, await deadlineOf(kit, 'TNG3'));
  await allPassed(caller, member);

  assert.equal([refusal.info('emergency-ind'), refusal.info('alert-ind')], ['false', 'false']);
  await releasedNotBefore([caller, member], await caller.sent('INVITE'), 8000);
  assert.equal(await story(mqtt), [...established(8000), 'call/refused may-not-start-emergency', ...EXPIRED]);
});

test.run();
