// Real baresip and linphonec, with sound files in place of a microphone and a loudspeaker.
import { mkdirSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { amplitudeAt } from './handset.js';
import { scratch } from './live.js';

const AMPLITUDE = 8000;
const WAV_HEADER_BYTES = 44;

export const tone = (hz, rate, length) =>
  Array.from({ length }, (_, n) => Math.round(AMPLITUDE * Math.sin((2 * Math.PI * hz * n) / rate)));

/** How many 20 ms frames of these 8 kHz samples hold the tone, within a factor of 2 to the `leeway` of its level. */
export function framesOf(hz, samples, leeway = 1) {
  const frames = Array.from({ length: samples.length / 160 }, (_, n) => samples.slice(160 * n, 160 * n + 160));
  return frames.filter((frame) => Math.abs(Math.log2(amplitudeAt(frame, hz) / AMPLITUDE)) < leeway).length;
}

/** Mono: one second of a tone, between silences. With no `hz`, only silence. */
function writeWords(file, rate, hz, beforeS) {
  const samples = new Int16Array(rate * 90);
  samples.set(hz ? tone(hz, rate, rate) : [], rate * beforeS);
  const data = Buffer.from(samples.buffer);
  const header = Buffer.alloc(WAV_HEADER_BYTES);
  header.write('RIFF....WAVEfmt ....................data');
  const words = { 4: 36 + data.length, 16: 16, 20: 0x1_0001, 24: rate, 28: 2 * rate, 32: 0x10_0002, 40: data.length };
  for (const [at, value] of Object.entries(words)) header.writeUInt32LE(value, Number(at));
  writeFileSync(file, Buffer.concat([header, data]));
  return file;
}

/** All that the recordings in a folder hold so far, at 8 kHz. */
function recorded(folder, ending, rate) {
  const step = (2 * rate) / 8000;
  return readdirSync(folder)
    .filter((name) => name.endsWith(ending))
    .flatMap((name) => {
      const data = readFileSync(join(folder, name)).subarray(WAV_HEADER_BYTES);
      return Array.from({ length: data.length / step }, (_, n) => data.readInt16LE(step * n));
    });
}

/** `launch` starts a program, perhaps on another host. In each call it says `hz` after a second, if that is given. */
export function startBaresip(launch, { account, codec, hz, config = [] }) {
  const folder = scratch();
  const rate = codec === 'amr' ? 16_000 : 8000;
  writeFileSync(join(folder, 'accounts'), `${account}\n`);
  const lines = [
    ...config,
    `audio_source aufile,${writeWords(join(folder, 'words.wav'), rate, hz, 1)}`,
    'audio_player aubridge,nowhere',
    'audio_alert aubridge,nowhere',
    `snd_path ${folder}`,
    'module_path /usr/lib/baresip/modules',
    ...[codec, 'stdio', 'aufile', 'aubridge', 'sndfile'].map((name) => `module ${name}.so`),
    ...['account', 'menu'].map((name) => `module_app ${name}.so`),
  ];
  writeFileSync(join(folder, 'config'), `${lines.join('\n')}\n`);
  const running = launch('baresip', ['-4', '-f', folder], { stdio: 'pipe' });
  return Object.assign(running, {
    dial: (uri) => running.stdin.write(`/dial ${uri}\n`),
    say: (pitch) => running.stdin.write(`/ausrc aufile,${writeWords(join(folder, `${pitch}.wav`), rate, pitch, 0)}\n`),
    heard: () => recorded(folder, '-dec.wav', rate),
    calls: () => running.stdout.match(/Call established/g)?.length ?? 0,
    hangUps: () => running.stdout.match(/session closed: Connection reset by peer/g)?.length ?? 0,
  });
}

export function startLinphone(launch, settings) {
  const folder = scratch();
  mkdirSync(join(folder, '.local/share/linphone'), { recursive: true });
  writeFileSync(join(folder, '.linphonerc'), settings);
  const running = launch('linphonec', ['-a'], { stdio: 'pipe', env: { ...process.env, HOME: folder } });
  const type = (line) => running.stdin.write(`${line}\n`);
  const say = (pitch) => type(`play ${writeWords(join(folder, `${pitch}.wav`), 8000, pitch, 0)}`);
  type('soundcard use files');
  type(`record ${join(folder, 'heard.wav')}`);
  say(0);
  return Object.assign(running, {
    dial: (uri) => type(`call ${uri}`),
    say,
    heard: () => recorded(folder, 'heard.wav', 8000),
    calls: () => running.stdout.match(/Call \d+ with .* connected/g)?.length ?? 0,
    hangUps: () => running.stdout.match(/Call \d+ with .* ended/g)?.length ?? 0,
  });
}
