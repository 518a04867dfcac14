import * as assert from 'uvu/assert';
import { liveSuite, prepareKit, runningKit, until } from '../support/live.js';
import { runningMosquitto, subscribe } from '../support/mosquitto.js';
import { needing } from '../support/peers.js';
import { bare, durations, EMS, fire, OK, radios, refuses, startWithCaller } from './kit.js';

const test = liveSuite('iwf merge and split');

const group = (name, keys = '') => `[[group]]\nuri = "sip:${name}@iwf.example"\ntng2 = "30m"\n${keys}\n`;
const TEMPLATE = group('template', 'preconfigured_only = true');

test('status shows the call under the temporary group, and under its own again after the split', async () => {
  const kit = await prepareKit('');
  const ann = await startWithCaller(kit, EMS);
  const { id } = (await fire(kit)).call;
  assert.equal(bare(await kit.iwf('merge', 'incident', 'fire', 'ems')), OK);
  const { stdout } = await kit.iwf('status');
  assert.match(
    stdout,
    /^group incident \(mcptt\): in a call\n {2}temporary group of sip:fire@iwf\.example, sip:ems@iwf\.example\n {2}TNG3: \w+ left of 10m\n( {2}sip:.*\n)* {2}sip:ann@mc\.example\n/m,
  );
  for (const name of ['fire', 'ems'])
    assert.match(stdout, `group ${name} (mcptt): merged into sip:incident@iwf.example\n`);

  assert.equal(await kit.iwf('split', 'incident', '--json'), { ...OK, stdout: '{"ok":true}\n' });
  assert.not.match((await kit.iwf('status')).stdout, 'incident');
  const since = await fire(kit);
  assert.equal([since.call.id, durations(since), ann.isInCall], [id, { TNG3: 600_000 }, true]);
  const history = (await kit.iwf('events')).stdout;
  assert.match(history, 'fire: call merged into incident\n');
  assert.match(history, 'fire: call on its own again (split)\n');
});

test('a user regroup lists its users', async () => {
  const kit = await runningKit(TEMPLATE);
  const users = ['--user', 'sip:ann@mc.example', '--user', 'sip:bob@mc.example'];
  assert.equal(bare(await kit.iwf('merge', 'pair', '--preconfigured', 'template', ...users)), OK);
  assert.match(
    (await kit.iwf('status')).stdout,
    'group pair (mcptt): no call\n  temporary group of sip:ann@mc.example, sip:bob@mc.example\n',
  );
});

test('a merge that is badly put is exit 2', async () => {
  const kit = await runningKit(radios() + EMS + TEMPLATE);
  await refuses(kit, 2, {
    'merge incident fire': 'usage: iwf merge NAME GROUP GROUP…',
    'merge incident fire sip:fire@iwf.example': 'a merge takes at least two different groups',
    'merge a/b fire ems':
      '"a/b" cannot name a group: give a URI, or up to 64 letters, digits, spaces, ".", "_" and "-"',
    'merge pair --user sip:ann@mc.example': 'a user regroup takes a preconfigured group and users, and no groups',
    'merge pair --preconfigured template --user ann': 'there is no user "ann" (users: none)',
  });
});

test('a merge that the groups forbid is exit 1, names the group, and changes nothing', async () => {
  const kit = await runningKit(radios() + EMS + TEMPLATE + group('old', 'disabled = true') + group('police'));
  await kit.iwf('emergency', 'police', 'on');
  const changes = async () => (await kit.events()).filter(({ type }) => !type.startsWith('command/'));
  const before = await changes();
  await refuses(kit, 1, {
    'merge incident fire esm': 'there is no mcptt group "esm" (groups: fire, ems, template, old, police)',
    'merge incident fire ems --service mcvideo': 'there is no mcvideo group "fire" (groups: none)',
    'merge incident fire police':
      'police is in emergency, and cannot be merged without --in-emergency (inEmergency: true)',
    'merge incident fire old': 'old is disabled',
    'merge incident fire template': 'template is a template for regroups, and takes no calls',
    'merge incident fire ems --preconfigured old': 'old is disabled, and cannot be a preconfigured group',
    'merge fire fire ems': 'fire is already in use; choose another name',
  });
  assert.equal(await changes(), before);
});

test('what is merged cannot be merged again, and splits only by its name and out of emergency', async () => {
  const kit = await runningKit(radios() + EMS + group('police') + group('works'));
  assert.equal(bare(await kit.iwf('merge', 'incident', 'fire', 'ems')), OK);
  await refuses(kit, 1, {
    'merge second police ems': 'ems is already regrouped; use its temporary group, or split that first',
    'merge incident police works': 'incident is already in use; choose another name',
    'split fire': 'fire is not a temporary group; it is merged into incident, so split that',
    'split police': 'police is not a temporary group',
    'split incidnet': 'there is no mcptt group "incidnet" (groups: fire, ems, police, works, incident)',
  });
  assert.equal(bare(await kit.iwf('emergency', 'incident', 'on')), OK);
  await refuses(kit, 1, {
    'split incident': 'incident is in emergency, and cannot be split without --in-emergency (inEmergency: true)',
  });
  assert.equal(bare(await kit.iwf('emergency', 'incident', 'off')), OK);
  assert.equal(bare(await kit.iwf('split', 'incident')), OK);
});

needing(test, 'mosquitto')(
  "a temporary group's view is retained until the split, even one after a restart",
  async () => {
    const { url } = await runningMosquitto();
    const mqtt = await subscribe(url);
    const kit = await runningKit(`[mqtt]\nurl = "${url}"\n${radios()}${EMS}`);
    const topic = (name) => `iwf/kit-1/group/${name}/mcptt`;
    /** What a new subscriber is given. The broker sends that before anything published later. */
    const retained = async () => {
      const late = await subscribe(url);
      await late.client.publishAsync('iwf/test/end', 'true', { qos: 1 });
      await until('the retained views', () => late.latest('iwf/test/end'));
      return (name) => late.messages.find((message) => message.retain && message.topic === topic(name))?.body;
    };
    const fireIsIn = (uri) => mqtt.latest(topic('fire'))?.mergedInto === uri;

    for (const restart of [false, true]) {
      assert.equal(bare(await kit.iwf('merge', 'incident', 'fire', 'ems')), OK);
      await until('the merged views', () => mqtt.latest(topic('incident')) && fireIsIn('sip:incident@iwf.example'));
      assert.equal((await retained())('incident').regroup, {
        origin: 'command',
        constituents: ['sip:fire@iwf.example', 'sip:ems@iwf.example'],
        users: [],
        preconfigured: null,
      });
      if (restart) {
        await kit.stop('SIGKILL');
        await kit.start();
      }
      assert.equal(bare(await kit.iwf('split', 'incident')), OK);
      await until('the view to be cleared', () => mqtt.latest(topic('incident')) === null && fireIsIn(null));
      const view = await retained();
      assert.equal([view('incident'), view('fire').mergedInto], [undefined, null]);
    }
  },
);

test.run();
