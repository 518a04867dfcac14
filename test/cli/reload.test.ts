import * as assert from 'uvu/assert';
import { liveSuite, runningKit, until } from '../support/live.js';
import { durations, EMS, fire, radios } from './kit.js';

const test = liveSuite('reload');

const names = async (kit) => (await kit.status()).groups.map(({ name }) => name);
const logged = (kit, text) => until(`"${text}" in the log`, () => kit.process.stderr.includes(text));

test('reload takes the new file, and leaves a running call and its timer alone', async () => {
  const kit = await runningKit(radios('10m'));
  await kit.iwf('radio', 'vhf', 'press');
  const { call } = await fire(kit);
  kit.configure(radios('20m') + EMS);
  const { code, stdout } = await kit.iwf('reload');
  assert.equal([code, stdout], [0, `ok: reloaded ${kit.file}\n`]);
  assert.equal(await names(kit), ['fire', 'ems']);
  const group = await fire(kit);
  assert.equal([group.call, durations(group)], [call, { TNG3: 600_000 }]);
});

test('a bad file is refused whole, with every error, and the kit stays within reach', async () => {
  const kit = await runningKit(radios());
  kit.configure(`${radios('soon')}${EMS}tgn1 = "5s"`);
  const { code, stdout, stderr } = await kit.iwf('reload');
  assert.equal([code, stdout], [2, '']);
  for (const text of ['soon', 'tgn1', 'the configuration in use stays']) assert.match(stderr, text);
  assert.equal(await names(kit), ['fire']);
});

test('SIGHUP refuses a file that is not TOML, then takes a good one', async () => {
  const kit = await runningKit(radios());
  kit.configure(`${radios()}${EMS}[[group`);
  kit.process.signal('SIGHUP');
  await logged(kit, 'reload refused');
  assert.equal(await names(kit), ['fire']);
  kit.configure(radios() + EMS);
  kit.process.signal('SIGHUP');
  await logged(kit, 'reloaded');
  assert.equal(await names(kit), ['fire', 'ems']);
});

test('a change that needs a restart is a warning', async () => {
  const kit = await runningKit(radios());
  kit.configure(`[media]\nports = "31000-31999"\n${radios()}`);
  const warning = '[media] has changed, which takes effect at the next start';
  assert.match((await kit.iwf('reload')).stderr, `warning: ${warning}`);
  const { ok, warnings } = JSON.parse((await kit.iwf('reload', '--json')).stdout);
  assert.equal([ok, warnings.at(-1)], [true, warning]);
});

test.run();
