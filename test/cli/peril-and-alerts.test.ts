import * as assert from 'uvu/assert';
import { liveSuite, prepareKit, runningKit, until } from '../support/live.js';
import { bare, durations, EMS, fire, OK, radios, refuses, startWithCaller } from './kit.js';

const test = liveSuite('iwf peril and cancel-alert');

test('an imminent peril shows in status, reaches the client, and leaves TNG3 running', async () => {
  const kit = await prepareKit('');
  const ann = await startWithCaller(kit);
  assert.equal(bare(await kit.iwf('peril', 'fire', 'on')), OK);
  assert.match((await kit.iwf('status')).stdout, 'group fire (mcptt): IMMINENT PERIL, in a call\n');
  assert.equal(durations(await fire(kit)), { TNG3: 600_000 });
  await until('ann to be told', () => ann.got('INVITE').some(({ body }) => body.includes('imminentperil-ind')));
  assert.equal(bare(await kit.iwf('peril', 'fire', 'off')), OK);
  assert.match((await kit.iwf('status')).stdout, 'group fire (mcptt): in a call\n');
});

test('a peril is refused in an emergency, and for a template', async () => {
  const template = '[[group]]\nuri = "sip:template@iwf.example"\ntng2 = "30m"\npreconfigured_only = true';
  const kit = await runningKit(radios() + template);
  await kit.iwf('emergency', 'fire', 'on');
  await refuses(kit, 1, {
    'peril fire on': 'fire is in emergency, which outranks imminent peril',
    'peril template on': 'template is a template for regroups, and takes no calls',
    'peril fier on': 'there is no mcptt group "fier" (groups: fire, template)',
  });
  assert.is((await fire(kit)).peril, false);
});

for (const name of ['fire', 'incident']) {
  test(`an alert shows in status until it is cancelled through ${name}`, async () => {
    const kit = await prepareKit('');
    const ann = await startWithCaller(kit, EMS);
    ann.message('sip:fire@iwf.example', { 'alert-ind': true }, { kit: kit.port });
    await until('the alert', async () => (await fire(kit)).alerts.length > 0);
    if (name === 'incident') assert.equal(bare(await kit.iwf('merge', 'incident', 'fire', 'ems')), OK);
    assert.match((await kit.iwf('status')).stdout, /^group fire .*\n {2}EMERGENCY ALERT from sip:ann@mc\.example$/m);
    await refuses(kit, 1, {
      [`cancel-alert ${name} anne`]: 'there is no alerting user "anne" (users: sip:ann@mc.example)',
      [`cancel-alert ems ${ann.uri}`]: 'there is no alerting user "sip:ann@mc.example" (users: none)',
    });

    assert.equal(bare(await kit.iwf('cancel-alert', name, ann.uri)), OK);
    assert.not.match((await kit.iwf('status')).stdout, 'ALERT');
    assert.match((await kit.iwf('events')).stdout, 'fire: alert from sip:ann@mc.example cancelled by the operator\n');
    await refuses(kit, 1, {
      [`cancel-alert ${name} ${ann.uri}`]: 'there is no alerting user "sip:ann@mc.example" (users: none)',
    });
  });
}

test.run();
