import { once } from 'node:events';
import { readdirSync } from 'node:fs';
import { createServer } from 'node:net';
import { setTimeout as sleep } from 'node:timers/promises';
import * as assert from 'uvu/assert';
import { LAPTOP, openConsole } from '../console/browser.js';
import { AUDIBLE_DB, levelAt, tapSound } from '../console/ears.js';
import { microphoneOf } from '../console/position-stage.js';
import { afterTest, BINARY, launch, liveSuite, scratch, until } from '../support/live.js';
import { tone } from '../support/sounds.js';

const test = liveSuite('iwf demo');

/** A port that something else holds is just as taken. */
async function take(port) {
  const server = createServer((socket) => socket.destroy());
  afterTest(() => server.close());
  await once(server.listen(port, '127.0.0.1'), 'listening').catch((error) => assert.is(error.code, 'EADDRINUSE'));
}

test('--once plays every step with its usual ports taken and no AMR-WB libraries, and leaves no files', async () => {
  await take(5060);
  await take(1883);
  const TMPDIR = scratch();
  const demo = launch(process.execPath, [BINARY, 'demo', '--once'], {
    env: { ...process.env, TMPDIR, IWF_AMR_LIBRARIES: scratch() },
  });
  assert.equal([await demo.exited, demo.stderr], [0, '']);
  assert.match(demo.stdout, /SIP +127\.0\.0\.1:(?!5060\b)\d+\n +MQTT +mqtt:\/\/127\.0\.0\.1:(?!1883\b)\d+/);
  assert.equal(demo.stdout.match(/TNG\d (started|stopped|expired)|MERGES|SPLITS/g), [
    'TNG1 started',
    'TNG3 started',
    'TNG1 stopped',
    'TNG3 stopped',
    'TNG2 started',
    'TNG2 expired',
    'TNG3 started',
    'TNG3 expired',
    'MERGES',
    'TNG3 stopped',
    'SPLITS',
    'TNG3 started',
    'TNG3 expired',
    'TNG3 expired',
  ]);
  assert.match(demo.stdout, /The radio has transmitted 1000 Hz for 1\.0 s[^]*ann has heard 1000 Hz for [\d.]+ s/);
  assert.match(demo.stdout, /Every step happened\.\n$/);
  assert.equal(readdirSync(TMPDIR), []);
});

test('a newcomer opens the console, holds the button, speaks, and hears the radio say it back', async () => {
  const demo = launch(process.execPath, [BINARY, 'demo'], { env: { ...process.env, TMPDIR: scratch() } });
  const advice = /Open the console at (\S+), hold the talk button, speak, and hear the radio say it back/;
  const [, url] = await until('the advice', () => advice.exec(demo.stdout));
  const args = microphoneOf(tone(2000, -15, 700));
  const { page, button } = await openConsole(url, { ...LAPTOP, before: tapSound, args });
  await button(page, 'Hold to talk on parrot').hover();
  await until('the parrot', async () => {
    await page.mouse.down();
    await page.getByText(/On the air: parrot|Cut off|Not heard/).waitFor();
    await sleep(1000);
    await page.mouse.up();
    return (await levelAt(page, 700, 2000)) > AUDIBLE_DB;
  });
  await button(page, 'Earlier bursts').click();
  await page.getByRole('list', { name: 'Bursts to replay' }).getByText('polly on parrot').first().waitFor();
});

test.run();
