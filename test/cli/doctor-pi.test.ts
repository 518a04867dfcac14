import { once } from 'node:events';
import { chmodSync, mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { createServer } from 'node:net';
import { join } from 'node:path';
import * as assert from 'uvu/assert';
import { IOCTL, STRUCT } from '../../hal/linux/gpio-abi.js';
import { checkGpioNames, checkPersistence } from '../../src/cli/doctor/gpio.js';
import { inspectInstallation } from '../../src/cli/doctor/installation.js';
import { checkClock } from '../../src/cli/doctor/time.js';
import { afterTest, launch, liveSuite, prepareKit } from '../support/live.js';
import { AMR_LIBRARIES, needing } from '../support/peers.js';
import { doctor, matches, tree } from './doctor-support.js';
import { FIRE } from './wired.js';

const test = liveSuite("iwf doctor, on a Pi's parts");
const withSound = needing(test, 'aplay', ...AMR_LIBRARIES);

const radio = (name, audio, ptt, cor, more = '') =>
  `[[radio]]\nname = "${name}"\ngroup = "fire"\ndriver = "lines"\naudio = "${audio}"\nptt = "${ptt}"\ncor = "${cor}"\n${more}\n`;
const SERIAL = radio('vhf', 'plughw:1,0', 'serial:rts', 'serial:cts', 'port = "/dev/ttyUSB0"');
const pi = (model) => ({ 'proc/device-tree/model': `Raspberry Pi ${model} Model B Rev 1.0\0` });
const card = (number, id, streams = ['p', 'c']) => ({
  [`sys/class/sound/card${number}/id`]: `${id}\n`,
  [`dev/snd/controlC${number}`]: {},
  ...Object.fromEntries(streams.map((stream) => [`dev/snd/pcmC${number}D0${stream}`, {}])),
});

test('it warns of COR on the CTS of an adapter that cannot read it', async () => {
  const kit = await prepareKit(FIRE + SERIAL.replace('ttyUSB0', 'cable'));
  const { finds } = await doctor(kit, tree({ 'dev/ttyACM0': {}, 'dev/cable': { link: 'ttyACM0' } }));
  finds('devices', /^ok/, /^warning.*cannot read CTS => wire it to DSR or DCD/);
});

withSound('it gives the stable name of each numbered device, and opens none', async () => {
  const kit = await prepareKit(
    FIRE + SERIAL + radio('uhf', 'plughw:CARD=Set_1', 'cm108:3', 'cm108:volume-down', 'hidraw = "/dev/hidraw2"'),
  );
  const root = tree({
    'dev/ttyUSB0': {},
    'dev/ttyUSB1': {},
    'dev/hidraw2': {},
    'dev/cm108': { link: 'hidraw2' },
    'dev/serial/by-id/usb-Another': { link: '../../ttyUSB1' },
    'dev/serial/by-id/usb-FTDI': { link: '../../ttyUSB0' },
    ...card(1, 'Device'),
    ...card(2, 'Set'),
    ...card(3, 'Set_1'),
  });
  // Each waits until its FIFO is opened, so its word is still there only if nothing has opened it.
  const devices = ['ttyUSB0', 'hidraw2', 'snd/pcmC1D0p'].map((name) => join(root, 'dev', name));
  for (const path of devices) launch('sh', ['-c', 'echo untouched > "$0"', path]);
  const { finds, code } = await doctor(kit, root);
  finds(
    'stable-names',
    /^warning.*set port = "\/dev\/serial\/by-id\/usb-FTDI"/,
    /^warning.*set audio = "plughw:CARD=Device,DEV=0"/,
    /^warning.*set hidraw = "\/dev\/cm108"/,
    /^warning.*several like cards/,
  );
  finds('devices', /^ok.*ttyUSB0/, /^ok.*hidraw2/);
  finds('sound', /^ok.*card Device/, /^ok.*card Set_1/);
  finds('persistence', /^ok.*drops/, /^warning.*keeps its level/);
  assert.is(code, 0);
  for (const path of devices) {
    const reader = launch('timeout', ['30', 'cat', path]);
    await reader.exited;
    assert.is(reader.stdout, 'untouched\n');
  }
});

test('absent devices and unfit cards fail, with what is there instead', async () => {
  const kit = await prepareKit(
    FIRE +
      SERIAL +
      radio('b', 'hw:CARD=Headphones', 'gpio:GPIO17', 'rpio:GPIO27') +
      radio('c', 'default', 'gpio:GPIO5', 'gpio:GPIO6'),
  );
  const { finds } = await doctor(
    kit,
    tree({ ...pi(5), 'dev/serial/by-id/usb-X': {}, ...card(0, 'Headphones', ['p']) }),
  );
  finds('devices', /^failure.*ttyUSB0 is absent.*usb-X/, /^failure.*gpiomem is absent/);
  finds(
    'sound',
    /^failure.*no sound card 1.*Headphones/,
    /^failure.*can record/,
    /^warning.*"plughw:/,
    /^warning: not checked/,
  );
  finds('gpio-names', /^failure.*no GPIO chip/, /^failure.*Pi 5.*"gpio:GPIO27"/, /^failure/, /^failure/);
  finds('persistence', /^ok/, /^warning: not checked/, /^warning: not checked/);
});

test("the console's token must be readable by iwf, and its port free", async () => {
  const taken = createServer();
  await once(taken.listen(0, '127.0.0.1'), 'listening');
  afterTest(() => taken.close());
  const kit = await prepareKit(`${FIRE}\n[http]\nlisten = "127.0.0.1:${taken.address().port}"\ntoken_file = "token"`);
  chmodSync(kit.folder, 0o755);
  writeFileSync(join(kit.folder, 'token'), 'x'.repeat(32), { mode: 0o600 });
  const { stdout } = await doctor(kit, tree({ 'etc/passwd': 'iwf:x:64123:64123::/:/bin/false\n', 'etc/group': '' }));
  assert.match(stdout, `iwf may not read ${kit.folder}/token`);
  assert.match(stdout, '(http.listen) is in use');
});

test('so must the roster and the passwords', async () => {
  const kit = await prepareKit(`[sip.registrar]\nnetworks = []\n${FIRE}`, { kitKeys: 'roster = "roster.csv"' });
  chmodSync(kit.folder, 0o755);
  for (const name of ['roster.csv', 'passwords']) writeFileSync(join(kit.folder, name), 'id', { mode: 0o600 });
  const { stdout } = await doctor(kit, tree({ 'etc/passwd': 'iwf:x:64123:64123::/:/bin/false\n', 'etc/group': '' }));
  for (const name of ['roster.csv', 'passwords']) assert.match(stdout, `iwf may not read ${kit.folder}/${name}`);
});

test('access is judged for the user iwf, with its groups and those of the unit', async () => {
  const kit = await prepareKit(FIRE + SERIAL);
  const gid = process.getgid() || 20;
  const root = tree({
    'etc/passwd': 'iwf:x:64123:64123::/:/bin/false\n',
    'etc/group': `dialout:x:${gid}:ann\n`,
    'dev/ttyUSB0': { mode: '660', gid },
  });
  const closed = await doctor(kit, root);
  closed.finds('devices', /^failure.*iwf may not open \/dev\/ttyUSB0.*usermod -aG dialout iwf/);
  assert.match(closed.stdout, `iwf may not read ${kit.file}`);
  assert.match(closed.stdout, 'iwf may not write');

  chmodSync(kit.folder, 0o755);
  mkdirSync(join(kit.folder, 'state'));
  chmodSync(join(kit.folder, 'state'), 0o777);
  const unit = 'SupplementaryGroups=audio dialout\nLimitNOFILE=20:40\n';
  const granted = await doctor(kit, tree({ 'lib/systemd/system/iwf.service': unit }, root));
  assert.not.match(granted.stdout, 'iwf may not');
  granted.finds('ports', /^ok/, /^ok/, /^ok/, /^warning: the service's open-file limit is 40/);

  tree({ 'etc/systemd/system/iwf.service.d/a.conf': 'SupplementaryGroups=\n' }, root);
  (await doctor(kit, root)).finds('devices', /^failure/);
  (await doctor(kit, tree({ 'etc/group': `dialout:x:${gid}:ann,iwf\n` }, root))).finds('devices', /^ok/);
});

test("a faulty configuration still has its PTT's device checked, and the rest is not called ok", async () => {
  const kit = await prepareKit(`${FIRE}${SERIAL}[mqtt]\npassword = hunter2`);
  const { finds, stdout } = await doctor(kit);
  finds('configuration', /^failure.*line \d+/);
  finds('devices', /^failure.*ttyUSB0 is absent/, /^warning: not checked/);
  for (const check of ['sound', 'gpio-names', 'ports', 'broker', 'peers']) finds(check, /^warning: not checked/);
  assert.not.match(stdout, 'hunter2');
});

test('under-voltage, now and since boot', async () => {
  const kit = await prepareKit('');
  const sensor = (alarm) => ({
    'sys/class/hwmon/hwmon0/name': 'cpu_thermal\n',
    'sys/class/hwmon/hwmon1/name': 'rpi_volt\n',
    'sys/class/hwmon/hwmon1/in0_lcrit_alarm': `${alarm}\n`,
  });
  const boot = '6,0,0,-;Booting Linux\n';
  const dip = '2,400,9000000,-;hwmon hwmon1: Undervoltage detected!\n';
  for (const [files, ...patterns] of [
    [{ ...sensor(0), 'dev/kmsg': boot }, /^ok/, /^ok/],
    [{ ...sensor(1), 'dev/kmsg': boot + dip + dip }, /^failure.*too low now/, /^warning.*record: 2/],
    [{ ...sensor(0), 'dev/kmsg': '6,900,5,-;usb 1-1: new device\n' }, /^ok/, /^warning: not checked.*back to boot/],
    [sensor(0), /^ok/, /^warning: not checked.*as root/],
    [{ 'sys/devices/platform/soc/soc:firmware/get_throttled': '50000\n' }, /^ok/, /^warning.*too low since boot/],
    [{ 'dev/kmsg': boot }, /^warning: not checked/, /^warning: not checked/],
  ]) {
    (await doctor(kit, tree({ ...pi(4), ...files }))).finds('power', ...patterns);
  }
});

/** Answers for a chip whose file holds its label. A file cannot, so these checks run in this process. */
function chips(requests) {
  const ioctl = (fd, request, answer) => {
    requests.add(request);
    if (request === IOCTL.GPIO_GET_CHIPINFO_IOCTL) {
      answer.write(readFileSync(fd, 'utf8'), STRUCT.gpiochip_info.label);
      answer.writeUInt32LE(28, STRUCT.gpiochip_info.lines);
    } else {
      answer.write(`GPIO${answer.readUInt32LE(STRUCT.gpio_v2_line_info.offset)}`);
    }
    return 0;
  };
  return async () => ({ ioctl });
}

test("GPIO names, and strict_gpiod by the line's own driver, with no line requested", async () => {
  const kit = await prepareKit(FIRE + radio('vhf', 'default', 'gpio:GPIO17', 'gpio:GPIO99'));
  const requests = new Set();
  for (const [label, pattern] of [
    ['pinctrl-rp1', /^warning.*dtparam=strict_gpiod.*pull-down/],
    ['pinctrl-bcm2711', /^ok.*becomes an input/],
    ['mcp23017', /^warning: not checked/],
  ]) {
    const root = tree({
      'dev/gpiochip0': label,
      'sys/module/pinctrl_rp1/parameters/persist_gpio_outputs': 'Y\n',
      'sys/module/pinctrl_bcm2835/parameters/persist_gpio_outputs': 'N\n',
    });
    const installation = await inspectInstallation(kit.file, root);
    matches(await checkGpioNames(installation, chips(requests)), [
      `ok: radio vhf: GPIO17 is ${label}:17`,
      /^failure.*GPIO99.*GPIO2\b/,
    ]);
    matches(await checkPersistence(installation, chips(requests)), [pattern]);
  }
  assert.equal([...requests], [IOCTL.GPIO_GET_CHIPINFO_IOCTL, IOCTL.GPIO_V2_GET_LINEINFO_IOCTL]);
  const mute = await doctor(kit, tree({ 'dev/gpiochip0': {} }));
  mute.finds('gpio-names', /^warning: not checked/, /^warning: not checked/);
});

test('a clock that is not synchronised is a warning', () => {
  matches(checkClock({ clock: { isSynchronised: () => false, wall: () => 0 } }), [/^warning.*1970/]);
  matches(checkClock({ clock: { isSynchronised: () => true } }), [/^ok/]);
});

test.run();
