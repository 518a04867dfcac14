import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import * as assert from 'uvu/assert';
import { liveSuite, scratch, until } from '../support/live.js';
import { needing } from '../support/peers.js';
import { linux, opened, pty, recorder, refused, TWINS } from './rigs.js';

const OPEN = {
  serial: (hardware, path, listener = recorder()) => hardware.serial.open({ path, baudRate: 115_200 }, listener),
  hid: (hardware, path, listener = recorder()) => hardware.hid.open(path, listener),
};

/** What a serial port and a HID device both promise. `make` gives the hardware and the device's `far` end. */
function contract(kind, name, make, ...peers) {
  const suite = liveSuite(`the ${name} ${kind} device`);
  const test = needing(suite, ...peers);
  const open = OPEN[kind];

  test('every byte value passes both ways, in order', async () => {
    const { hardware, far, until } = await make();
    const listener = recorder();
    const device = await opened(open(hardware, far.path, listener));
    const bytes = Array.from({ length: 256 }, (_, byte) => byte);
    await Promise.all(bytes.map((byte) => device.write(Uint8Array.of(byte))));
    far.send(Uint8Array.from(bytes));
    await until('the bytes', () => listener.heard.length >= 256 && far.received.length >= 256);
    assert.equal([listener.heard, far.received], [bytes, bytes]);
  });

  test('an absent one is refused by name', async () => {
    const { hardware, far } = await make();
    await refused(open(hardware, `${far.path}9`), 'ENOENT', `${far.path}9 is not there`);
  });

  test('it has one holder at a time, and a close is no loss', async () => {
    const { hardware, far } = await make();
    const listener = recorder();
    const first = await opened(open(hardware, far.path, listener));
    await refused(open(hardware, far.path), 'EBUSY', 'already in use');
    await first.close();
    await refused(first.write(Uint8Array.of(1)), 'EIO', 'no longer open');
    await opened(open(hardware, far.path));
    assert.equal(listener.losses, []);
  });

  test('an unplugged one is lost once, and works when it is back', async () => {
    const { hardware, far, until } = await make();
    const listener = recorder();
    const device = await opened(open(hardware, far.path, listener));
    await far.unplug();
    await until('the loss', () => listener.losses.length > 0);
    await refused(device.write(Uint8Array.of(1)), 'EIO');
    await far.plug();
    await (await opened(open(hardware, far.path))).write(Uint8Array.of(7));
    await until('the byte', () => far.received.length > 0);
    assert.equal([far.received, listener.losses.length], [[7], 1]);
  });

  if (kind === 'serial') {
    test('its identity outlasts being used, and changes when it is replugged', async () => {
      const { hardware, far } = await make();
      const identify = () => hardware.serial.identify(far.path);
      const first = await identify();
      const port = await open(hardware, far.path);
      await port.write(Uint8Array.of(1));
      await port.close();
      assert.is(await identify(), first);
      await far.unplug();
      assert.is(await identify(), null);
      await far.plug();
      assert.not([first, null].includes(await identify()));
    });

    test('a port with no modem lines opens, and says so when they are used', async () => {
      const { hardware, far } = await make();
      const port = await opened(open(hardware, far.path));
      await refused(port.setLines({ rts: true, dtr: false }), 'ENOTTY', 'has no modem lines');
      await refused(port.getLines(), 'ENOTTY', 'has no modem lines');
    });
  }

  suite.run();
}

for (const kind of ['serial', 'hid']) {
  contract(kind, 'Linux', async () => ({ hardware: linux(), far: await pty(), until }), 'socat');
  for (const [name, make] of Object.entries(TWINS)) {
    contract(kind, name, async () => {
      const rig = await make();
      const far = kind === 'serial' ? rig.parts.port('/dev/x') : rig.parts.cm108('/dev/x');
      const keep = (bytes) => far.received.push(...bytes);
      Object.assign(far, { path: '/dev/x', received: [], hasModemLines: false, onData: keep, onReport: keep });
      return { ...rig, far };
    });
  }
}

const test = liveSuite('levels');

for (const [name, make] of Object.entries(TWINS)) {
  test(`${name}: RTS and DTR rise on opening, are lowered at once, and drop on closing`, async () => {
    const { hardware, parts } = await make();
    const far = parts.port('/dev/x');
    const port = await OPEN.serial(hardware, '/dev/x');
    await port.setLines({ rts: true, dtr: false });
    far.inputs.dcd = true;
    assert.equal(await port.getLines(), { cts: false, dsr: false, dcd: true });
    await port.close();
    assert.equal(
      far.history.map(({ rts, dtr }) => `${+rts}${+dtr}`),
      ['11', '00', '10', '00'],
    );
  });

  test(`${name}: a CM108 output keeps its level after closing`, async () => {
    const { hardware, parts } = await make();
    const chip = parts.cm108('/dev/x');
    const device = await OPEN.hid(hardware, '/dev/x');
    await device.write(Uint8Array.of(0, 0, 4, 4, 0));
    await device.close();
    assert.equal([chip.high(3), chip.high(1), chip.held], [true, false, false]);
  });
}

test('an ordinary file is not taken for a HID device', async () => {
  const path = join(scratch(), 'notes');
  writeFileSync(path, 'kept');
  await refused(OPEN.hid(linux(), path), 'ENOTTY', 'is not a device');
  assert.is(readFileSync(path, 'utf8'), 'kept');
});

test.run();
