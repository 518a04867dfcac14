// A built kit with a SIP client and a USRP radio in "fire", and a console in Chromium whose microphone is a sound file.
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { afterTest, freePort, runningKit, scratch } from '../support/live.js';
import { fireTables, livePhone, PCMU, radioReady } from '../support/talkers.js';
import { UsrpPeer } from '../support/usrp.js';
import { LAPTOP, openConsole } from './browser.js';

/** Chromium's arguments for a microphone that plays these samples at 8 kHz, over and over. */
export function microphoneOf(samples) {
  const head = Buffer.alloc(44);
  head.write('RIFF....WAVEfmt ');
  head.writeUInt32LE(36 + samples.byteLength, 4);
  // The chunk's length, PCM, one channel, the rate, bytes a second, bytes a sample and bits.
  for (const [value, at, size] of [
    [16, 16, 4],
    [1, 20, 2],
    [1, 22, 2],
    [8000, 24, 4],
    [16_000, 28, 4],
    [2, 32, 2],
    [16, 34, 2],
  ])
    head.writeUIntLE(value, at, size);
  head.write('data', 36);
  head.writeUInt32LE(samples.byteLength, 40);
  const file = join(scratch(), 'microphone.wav');
  writeFileSync(file, Buffer.concat([head, Buffer.from(samples.buffer)]));
  return [
    '--use-fake-device-for-media-stream',
    '--use-fake-ui-for-media-stream',
    `--use-file-for-fake-audio-capture=${file}`,
  ];
}

export async function positionStage(spoken, before) {
  const [ann, radioPort, httpPort] = [await livePhone('ann', PCMU), await freePort(), await freePort()];
  const bridge = await UsrpPeer.listening(radioPort);
  afterTest(() => bridge.close());
  const kit = await runningKit(`${await fireTables([ann], { floor: 't1 = "6s"\nt2 = "off"' })}
    [[radio]]
    name = "p25"
    group = "fire"
    driver = "usrp"
    listen = "127.0.0.1:${radioPort}"
    peer = "127.0.0.1:${bridge.port}"
    [http]
    listen = "127.0.0.1:${httpPort}"`);
  await radioReady(kit);
  const desk = await openConsole(`http://127.0.0.1:${httpPort}/`, { ...LAPTOP, before, args: microphoneOf(spoken) });
  await desk.choose('fire');
  const bar = desk.page.getByRole('region', { name: 'Talk' });
  await bar.getByText('Hold the button').waitFor();
  return { kit, ann, bridge, bar, ...desk };
}
