// Run by baresip.test.ts, inside its network namespace.
import { readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { networkInterfaces } from 'node:os';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import * as assert from 'uvu/assert';
import { amplitudeAt } from '../support/handset.js';
import { afterTest, freePort, launch, liveSuite, runningKit, scratch, until } from '../support/live.js';
import { raiseLoopback } from '../support/namespace.js';
import { fireTables, radioReady } from '../support/talkers.js';
import { UsrpPeer } from '../support/usrp.js';

raiseLoopback();
const test = liveSuite('baresip and a radio');

const [DESK_HZ, RADIO_HZ, AMPLITUDE] = [700, 1000, 8000];
const WAV_HEADER_BYTES = 44;

const tone = (hz, rate, length) =>
  Array.from({ length }, (_, n) => Math.round(AMPLITUDE * Math.sin((2 * Math.PI * hz * n) / rate)));

/** Mono at 16 kHz. */
function wav(samples) {
  const data = Buffer.from(Int16Array.from(samples).buffer);
  const header = Buffer.alloc(WAV_HEADER_BYTES);
  header.write('RIFF....WAVEfmt ....................data');
  const words = { 4: 36 + data.length, 16: 16, 20: 0x1_0001, 24: 16_000, 28: 32_000, 32: 0x10_0002, 40: data.length };
  for (const [at, value] of Object.entries(words)) header.writeUInt32LE(value, Number(at));
  return Buffer.concat([header, data]);
}

/** How many 20 ms frames of these 8 kHz samples hold the tone, within 6 dB of its level. */
function framesOf(hz, samples) {
  const frames = Array.from({ length: samples.length / 160 }, (_, n) => samples.slice(160 * n, 160 * n + 160));
  return frames.filter((frame) => Math.abs(Math.log2(amplitudeAt(frame, hz) / AMPLITUDE)) < 1).length;
}

/** It says one second of tone, between silences, and records what it decodes. */
function startBaresip(port, target) {
  const folder = scratch();
  const silence = (seconds) => Array(16_000 * seconds).fill(0);
  writeFileSync(join(folder, 'words.wav'), wav([...silence(1), ...tone(DESK_HZ, 16_000, 16_000), ...silence(90)]));
  writeFileSync(join(folder, 'accounts'), '<sip:desk@mc.example>;regint=0;audio_codecs=AMR-WB/16000/1\n');
  const config = [
    `sip_listen 127.0.0.1:${port}`,
    'net_interface 127.0.0.1',
    `audio_source aufile,${join(folder, 'words.wav')}`,
    'audio_player aubridge,nowhere',
    'audio_alert aubridge,nowhere',
    `snd_path ${folder}`,
    'module_path /usr/lib/baresip/modules',
    ...['amr', 'aufile', 'aubridge', 'sndfile'].map((name) => `module ${name}.so`),
    ...['account', 'menu'].map((name) => `module_app ${name}.so`),
  ];
  writeFileSync(join(folder, 'config'), `${config.join('\n')}\n`);
  const running = launch('baresip', ['-4', '-f', folder, '-e', `/dial ${target}`]);
  /** Every other sample, which is 8 kHz. */
  const heard = () => {
    const name = readdirSync(folder).find((file) => file.endsWith('-dec.wav'));
    const data = name ? readFileSync(join(folder, name)).subarray(WAV_HEADER_BYTES) : Buffer.alloc(0);
    return Array.from({ length: data.length / 4 }, (_, n) => data.readInt16LE(4 * n));
  };
  return Object.assign(running, { heard });
}

test('each hears the tone of the other', async () => {
  assert.equal(Object.keys(networkInterfaces()), ['lo'], 'this must run in a network namespace of its own');
  const [usrpPort, deskPort] = [await freePort(), await freePort()];
  const radio = await UsrpPeer.listening(usrpPort);
  afterTest(radio.close);
  const desk = `{ uri = "sip:desk@mc.example", contact = "sip:127.0.0.1:${deskPort}", plain = true }`;
  const kit = await runningKit(`plain_clients = true
    ${await fireTables([desk])}
    [[radio]]
    name = "vhf"
    group = "fire"
    driver = "usrp"
    listen = "127.0.0.1:${usrpPort}"
    peer = "127.0.0.1:${radio.port}"
    hang = "5s"
    deaf = "1ms"`);
  await radioReady(kit);
  const baresip = startBaresip(deskPort, `sip:fire@127.0.0.1:${kit.port}`);
  const explained = (what) => () => `${what}\n${baresip.stdout}${baresip.stderr}${kit.process.stderr}`;

  // The codec takes a frame or two to settle on a tone.
  const transmitted = () =>
    framesOf(
      DESK_HZ,
      radio.transmissions.flatMap(({ samples }) => samples),
    );
  await until(explained('the radio to send the tone and unkey'), () => transmitted() >= 47 && !radio.keyed);
  assert.match(baresip.stdout, /audio encoder: AMR-WB 16000Hz/);

  // baresip's jitter buffer holds the last frames back, so silence follows the tone.
  for (let n = 0; n < 75; n++) await sleep(20, radio.voice(n < 50 ? tone(RADIO_HZ, 8000, 160) : []));
  radio.end();
  await until(explained('baresip to hear the tone'), () => framesOf(RADIO_HZ, baresip.heard()) >= 47);
  assert.match(baresip.stdout, /audio decoder: AMR-WB 16000Hz/);
  assert.is(framesOf(DESK_HZ, baresip.heard()), 0);
});

test.run();
