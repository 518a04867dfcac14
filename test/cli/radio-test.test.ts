import { spawn } from 'node:child_process';
import { once } from 'node:events';
import * as assert from 'uvu/assert';
import { toneFrame } from '../../firmware-bridge/tone.js';
import { afterTest, BINARY, launch, liveSuite, until } from '../support/live.js';
import { concat, noise, rmsDb, silence, tone as toneAt } from '../support/sounds.js';
import { lines, VHF, wiredKit } from './wired.js';

const test = liveSuite('iwf radio NAME test');

const argsOf = (kit) => [BINARY, 'radio', 'vhf', 'test', '--config', kit.file];
const tone = (frames) => Array.from({ length: frames }, (_, index) => [...toneFrame(index)]).flat();
const levels = (pin) => pin.history.map(({ high }) => high);

test('it sends a whole tone in one key cycle, then shows the level and COR', async () => {
  const { kit, bench, card, ptt } = await wiredKit();
  const aired = [];
  card.onPlayed = ({ samples }) => ptt.high && aired.push(...samples);
  const running = launch(process.execPath, argsOf(kit));
  await until('the key cycle', () => ptt.history.length === 2);
  assert.equal(aired.filter(Boolean), tone(50).filter(Boolean));
  card.feed(tone(1000));
  await until('the level', () => /COR idle +input #+\.+ -12 dBFS/.test(running.stdout));
  bench.pin('GPIO27').drive(true);
  await until('COR', () => running.stdout.includes('COR active'));
  assert.equal([await running.stop('SIGINT'), levels(ptt)], [0, [true, false]]);
  assert.match(running.stdout, /radio vhf: unkeyed\n$/);
});

/** The talker speaks into the card, with COR held until the kit has captured it all. */
async function receive({ bench, card }, running, sound) {
  const count = () => running.stdout.match(/^(speech at|no speech)/gm)?.length ?? 0;
  const [before, from] = [count(), running.stdout.length];
  bench.pin('GPIO27').drive(true);
  await until('COR', () => running.stdout.includes('COR active', from));
  card.feed(concat(sound, silence(100)));
  await until('the card to capture it all', () => card.unheard === 0);
  bench.pin('GPIO27').drive(false);
  await until('the advice', () => count() > before);
  await until('COR to drop', () => /(speech at|no speech)[^]*COR idle/.test(running.stdout.slice(from)));
  return running.stdout.slice(from);
}

test('after each reception it gives the level of the speech, and what to change', async () => {
  const wired = await wiredKit(`${VHF}receive_gain = 6`);
  const running = launch(process.execPath, [...argsOf(wired.kit), '--tone', '0']);
  await until('the meter', () => running.stdout.includes('COR idle'));
  for (const [sound, advice] of [
    [toneAt(1000, -27.8), /speech at -22 dBFS with receive_gain = 6; the card did not clip\n {2}the level is good\n/],
    [toneAt(1000, -15.8), /speech at -10 dBFS.*\n {2}set receive_gain = -6\n/],
    [
      toneAt(1000, -39.8),
      /speech at -34 dBFS.*\n {2}set receive_gain = 18; or, .* raise the mixer's .* by about 12 dB/,
    ],
    [toneAt(400, 0), /the card CLIPPED\n {2}lower the mixer's capture level/],
    [
      concat(toneAt(400, -28), noise(200, -5)),
      /did not clip\n.*\n {2}it ended in \d+ ms of noise; set tail_trim = "2\d0ms"/,
    ],
    [silence(200), /no speech was heard/],
  ]) {
    assert.match(await receive(wired, running, sound), advice);
  }
  assert.equal([await running.stop('SIGINT'), levels(wired.ptt)], [0, []]);
});

test('the tone has the transmit gain, and lasts as long as --tone says', async () => {
  const { kit, card, ptt } = await wiredKit(`${VHF}transmit_gain = -6`);
  const running = launch(process.execPath, [...argsOf(kit), '--tone', '5']);
  await until('the key cycle', () => ptt.history.length === 2, 20_000);
  const aired = card.output().filter(Boolean);
  assert.equal([aired.length, Math.max(...aired)], [tone(250).filter(Boolean).length, 4106]);
  assert.match(running.stdout, 'the tone peaks at -18 dBFS with transmit_gain = -6');
});

test("--echo says a reception back at a client's level, with the transmit gain", async () => {
  const wired = await wiredKit(`${VHF}receive_gain = 10\ntransmit_gain = 4`);
  const running = launch(process.execPath, [...argsOf(wired.kit), '--tone', '0', '--echo']);
  await until('the meter', () => running.stdout.includes('COR idle'));
  await receive(wired, running, toneAt(1000, -39.8));
  await until('the key cycle', () => wired.ptt.history.length === 2);
  assert.is(Math.round(rmsDb(wired.card.output().filter(Boolean))), -18);
});

test('--tone is bounded, and goes only with test', async () => {
  const { kit } = await wiredKit();
  for (const args of [
    ['test', '--tone', '61'],
    ['test', '--tone', 'long'],
    ['press', '--echo'],
  ]) {
    const { code, stderr } = await kit.iwf('radio', 'vhf', ...args);
    assert.equal([code, stderr.includes('--tone')], [2, true]);
  }
});

for (const signal of ['SIGINT', 'SIGTERM', 'SIGHUP', 'SIGQUIT', 'SIGTSTP']) {
  test(`${signal} while it is keyed ends unkeyed`, async () => {
    const { kit, bench, ptt } = await wiredKit(`${VHF}tail = "5s"`);
    const running = launch(process.execPath, argsOf(kit));
    await until('PTT', () => ptt.high);
    assert.is(await running.stop(signal), 0);
    await bench.vacated();
    assert.equal(levels(ptt), [true, false]);
  });
}

test('so does a reader that goes away', async () => {
  const { kit, bench, card, ptt } = await wiredKit(`${VHF}tail = "5s"`);
  const child = spawn(process.execPath, argsOf(kit));
  afterTest(() => child.kill('SIGKILL'));
  await until('PTT', () => ptt.high);
  child.stdout.destroy();
  card.feed(tone(50));
  await once(child, 'exit');
  await bench.vacated();
  assert.equal(levels(ptt), [true, false]);
});

test('with no sound card the radio is never keyed', async () => {
  const { kit, card, ptt } = await wiredKit();
  card.unplug();
  const { code, stderr } = await kit.iwf('radio', 'vhf', 'test');
  assert.match(stderr, /radio vhf is unavailable: .*sound card vhf is not there/);
  assert.equal([code, levels(ptt)], [1, []]);
});

test('field fault 10: an unknown line gives an error that lists the real ones', async () => {
  const { kit } = await wiredKit(lines('vhf', 'gpio:GPIO529', 'gpio:GPIO27'));
  assert.match((await kit.iwf('radio', 'vhf', 'test')).stderr, 'no GPIO line "GPIO529"; the lines are GPIO0, GPIO1,');
});

test('it refuses an unknown radio, and one that a running kit holds', async () => {
  const { kit, ptt } = await wiredKit();
  assert.match((await kit.iwf('radio', 'uhf', 'test')).stderr, 'there is no radio "uhf"; the radios are vhf');
  await kit.start();
  const { code, stderr } = await kit.iwf('radio', 'vhf', 'test');
  assert.match(stderr, /a kit is running on .* and holds radio vhf; stop it/);
  assert.equal([code, levels(ptt)], [1, []]);
});

test.run();
