import { mkdirSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import * as assert from 'uvu/assert';
import { databasePath } from '../../src/store/database.js';
import { lockStateDir } from '../../src/store/lock.js';
import { afterTest, liveSuite } from '../support/live.js';
import { terminalAt } from '../support/terminal.js';
import { DESK, FIRE, leave, lines, transmit, VHF, wiredKit } from './wired.js';

const test = liveSuite('iwf unkey');

const RELEASED = { code: 0, stdout: 'radio vhf: PTT released\n', stderr: '' };

async function killedWhileKeyed() {
  const wired = await wiredKit(VHF + DESK);
  await transmit(wired.kit);
  await wired.kit.stop('SIGKILL');
  await wired.bench.vacated();
  const state = join(wired.kit.folder, 'state');
  rmSync(databasePath(state));
  mkdirSync(databasePath(state));
  writeFileSync(join(state, 'iwf.lock'), 'not a database'.repeat(100));
  assert.is(wired.ptt.high, true);
  return wired;
}

test('field fault 1: unkey releases a radio that a killed kit left keyed, though the database is broken', async () => {
  const { kit, ptt } = await killedWhileKeyed();
  assert.equal(await kit.iwf('unkey'), RELEASED);
  assert.is(ptt.high, false);
});

test('field fault 1: so does the next start, though it gets no further', async () => {
  const { kit, ptt } = await killedWhileKeyed();
  assert.is((await kit.iwf('run')).code, 1);
  assert.is(ptt.high, false);
});

test('field fault 1: a start that refuses its configuration unkeys first', async () => {
  const { kit, bench, ptt } = await wiredKit(`${VHF}[mqtt]\nurl = 3`);
  await leave(bench, 'GPIO17', true);
  assert.is((await kit.iwf('run')).code, 2);
  assert.is(ptt.high, false);
});

test('faults elsewhere in the file, or in the radio, do not stop it', async () => {
  const { kit, bench, ptt } = await wiredKit();
  const inverted = `${VHF}ptt_invert = true\n`;
  for (const faulty of [
    `${FIRE}tng1 = "soon\n${inverted}`,
    inverted,
    `${FIRE}${inverted}lead = 300ms\ncor_invrt = true`,
    FIRE + inverted.replace('[[radio]]', '[[radio]'),
    FIRE + inverted.replace('[[radio]]', '[[radios]]'),
    FIRE + inverted.replace('"lines"', '"line"').replace('gpio:GPIO27', '27').replace('audio', 'adio'),
  ]) {
    kit.configure(faulty);
    await leave(bench, 'GPIO17', false);
    assert.equal([await kit.iwf('unkey'), ptt.high], [RELEASED, true], faulty);
  }
});

test('a polarity that cannot be read is never guessed', async () => {
  const { kit, ptt } = await wiredKit();
  for (const line of [
    'ptt_invert = True',
    'ptt_invert = "maybe"',
    'ptt_invrt = true',
    'active_low = true',
    'ptt_invert = true\nptt_invert = false',
  ]) {
    kit.configure(FIRE + VHF + line);
    const { code, stderr } = await kit.iwf('unkey');
    assert.equal([code, ptt.opens], [1, 0], line);
    assert.match(stderr, 'radio vhf: PTT not released: ptt_invert cannot be read');
  }
});

test('field fault 10: an unknown line is named with the real ones, and every other radio is released', async () => {
  const { kit, bench } = await wiredKit(
    lines('lost', 'gpio:GPIO529', 'gpio:GPIO5') +
      lines('usb', 'cm108:3', 'gpio:GPIO6', 'hidraw = "/dev/hidraw0"') +
      lines('cable', 'serial:rts', 'serial:cts', 'port = "/dev/ttyUSB0"') +
      '[[radio]]\nname = "tetra"\ndriver = "tetra-pei"\nport = "/dev/ttyUSB1"\n' +
      DESK,
  );
  const [chip, cable] = [bench.cm108('/dev/hidraw0'), bench.port('/dev/ttyUSB0')];
  const sent = terminalAt(bench.port('/dev/ttyUSB1')).commands;
  await (await bench.hid.open('/dev/hidraw0', {})).write(Uint8Array.of(0, 0, 4, 4, 0));
  bench.crash();
  const { code, stdout, stderr } = await kit.iwf('unkey');
  assert.is(stdout, ['usb', 'cable', 'tetra'].map((name) => `radio ${name}: PTT released\n`).join(''));
  assert.match(stderr, 'radio lost: PTT not released: there is no GPIO line "GPIO529"; the lines are GPIO0, GPIO1,');
  assert.equal([code, chip.high(3), cable.opens, cable.outputs.rts, sent], [1, false, 1, false, ['AT', 'AT', 'ATH']]);
});

test('a TETRA terminal is called released only once it has hung up', async () => {
  const { kit, bench } = await wiredKit('[[radio]]\nname = "vhf"\ndriver = "tetra-pei"\nport = "/dev/ttyUSB1"\n');
  const terminal = terminalAt(bench.port('/dev/ttyUSB1'));
  terminal.talk(7001);
  terminal.grant();
  for (const [state, why] of [
    [{ mute: true }, 'the terminal does not answer'],
    [{ mute: false, refuses: ['AT'] }, 'the terminal answered AT with +CME ERROR: 30'],
    [{ refuses: ['ATH'] }, 'the terminal answered ATH with +CME ERROR: 30'],
  ]) {
    Object.assign(terminal, state);
    const refusal = { code: 1, stdout: '', stderr: `radio vhf: PTT not released: ${why}\n` };
    assert.equal([await kit.iwf('unkey'), terminal.transmitting], [refusal, true]);
  }
  terminal.refuses = [];
  assert.equal([await kit.iwf('unkey'), terminal.transmitting], [RELEASED, false]);
});

test('a running kit keeps its radio, and unkey says why', async () => {
  const { kit, ptt } = await wiredKit(VHF + DESK);
  await transmit(kit);
  const { code, stderr } = await kit.iwf('unkey');
  assert.match(stderr, /GPIO17 is already in use\nA kit is running on .* Stop it/);
  assert.equal([code, ptt.high], [1, true]);
});

test('a start touches no radio while another kit has the state directory', async () => {
  const { kit, ptt } = await wiredKit();
  afterTest(await lockStateDir(join(kit.folder, 'state')));
  assert.match((await kit.iwf('run')).stderr, 'another kit is already running');
  assert.is(ptt.opens, 0);
});

test('it answers in JSON, and says when there is nothing to release or no file', async () => {
  const { kit } = await wiredKit();
  assert.equal(JSON.parse((await kit.iwf('unkey', '--json')).stdout), {
    ok: true,
    radios: [{ name: 'vhf', error: null }],
  });
  kit.configure(FIRE + DESK);
  assert.match((await kit.iwf('unkey')).stdout, 'has a PTT to release');
  rmSync(kit.file);
  assert.is((await kit.iwf('unkey')).code, 2);
});

test.run();
