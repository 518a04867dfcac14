// The built kit with its Linux backends, on a pty that test/support/adapter.c makes into a USB device.
import { execFileSync } from 'node:child_process';
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import * as assert from 'uvu/assert';
import { DESK, FIRE, lines } from '../cli/wired.js';
import { pty } from '../hal/rigs.js';
import { liveSuite, prepareKit, until } from '../support/live.js';
import { needing, peerPath } from '../support/peers.js';

const suite = liveSuite('USB adapters');
const test = needing(suite, 'gcc', 'socat', 'aplay');

const serial = (path) => lines('vhf', 'serial:rts', 'serial:dsr', `port = "${path}"\nemergency_in = "serial:dcd"`);
const cm108 = (path) =>
  lines('vhf', 'cm108:3', 'cm108:volume-down', `hidraw = "${path}"\nemergency_in = "cm108:volume-up"`);

async function kitOn(radio, behaviour = {}) {
  const far = await pty();
  const kit = await prepareKit(FIRE + radio(far.path) + DESK);
  const [library, log, alsa] = ['adapter.so', 'lines', 'asound.conf'].map((name) => join(kit.folder, name));
  execFileSync(peerPath('gcc'), ['-shared', '-fPIC', '-o', library, join(import.meta.dirname, '../support/adapter.c')]);
  writeFileSync(alsa, 'pcm.vhf { type null }');
  const preload = { LD_PRELOAD: library, ADAPTER_PORT: far.path, ADAPTER_LOG: log, ...behaviour };
  await kit.start({ env: { ...process.env, ALSA_CONFIG_PATH: alsa, ...preload } });
  return { kit, far, states: () => readFileSync(log, 'ascii').trim().split('\n') };
}

test('an adapter with no BREAK keys and unkeys', async () => {
  const { kit, states } = await kitOn(serial);
  await until('the radios', async () => (await kit.status()).radios.every(({ available }) => available));
  await kit.iwf('radio', 'desk', 'press');
  await until('PTT', () => states().at(-1) === '10');
  await kit.iwf('radio', 'desk', 'release');
  await until('the unkey', () => states().at(-1) === '00');
  // The start opens it once to release PTT, and once to use it.
  assert.equal(states(), ['11', '00', '11', '00', '10', '00']);
});

test('an adapter whose lines cannot be set is left closed, until it is replugged', async () => {
  const { kit, far, states } = await kitOn(serial, { ADAPTER_STALLS: '1' });
  await until('the rest', async () => /EPIPE.*stays closed/.test(JSON.stringify((await kit.status()).faults)));
  assert.is(states().length, 3);
  await far.unplug();
  await far.plug();
  await until('an opening', () => states().length > 3);
});

for (const [name, radio] of Object.entries({ 'an adapter': serial, 'a CM108': cm108 })) {
  test(`an emergency button that is down when ${name} is opened is found`, async () => {
    const { kit } = await kitOn(radio, { ADAPTER_INPUT: '1' });
    await until('the emergency', async () => (await kit.status()).groups[0].emergency);
  });
}

suite.run();
