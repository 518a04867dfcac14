import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import * as assert from 'uvu/assert';
import { EmulatedClock } from '../../hal/emulated/clock.js';
import { EmulatedHardware } from '../../hal/emulated/hardware.js';
import { PcmPlayback } from '../../hal/linux/audio.js';
import { liveSuite, scratch, until } from '../support/live.js';
import { needing } from '../support/peers.js';
import { linux, opened, recorder, refused, TWINS } from './rigs.js';

/** No sample is zero, so silence can be told from it. */
const SOUND = Int16Array.from({ length: 3200 }, (_, index) => (index + 1) * (index % 2 ? -10 : 10));
const audible = (samples) => [...samples].filter((sample) => sample !== 0);

/** `make` gives a `card` with SOUND at its input, and the `output` that it has played. */
function contract(name, make, ...peers) {
  const suite = liveSuite(`the ${name} sound card`);
  const test = needing(suite, ...peers);

  test('capture gives every sample, in frames of 20 ms that the listener may keep', async () => {
    const { hardware, card, until } = await make();
    const frames = [];
    await opened(hardware.audio.capture(card, { ...recorder(), frame: (frame) => frames.push(frame) }));
    await until('the sound', () => frames.length >= 20);
    assert.equal([...new Set(frames.map(({ length }) => length))], [160]);
    assert.equal(
      frames.slice(0, 20).flatMap((frame) => [...frame]),
      [...SOUND],
    );
  });

  test('when nothing remains, every sample has been played', async () => {
    const { hardware, card, output, until } = await make();
    const holder = recorder();
    const playback = await opened(hardware.audio.playback(card, holder));
    assert.is(playback.remainingMs(), 0);
    for (const [start, end] of [
      [0, 1],
      [1, 161],
      [161, 3200],
    ])
      playback.write(SOUND.subarray(start, end));
    await until('the end', () => playback.remainingMs() === 0);
    playback.close();
    assert.equal([audible(output()), holder.losses], [[...SOUND], []]);
  });

  test('nothing remains after a discard, playback goes on, and a closed one ignores its calls', async () => {
    const { hardware, card, output, until } = await make();
    const playback = await opened(hardware.audio.playback(card, recorder()));
    playback.write(SOUND);
    playback.discard();
    assert.is(playback.remainingMs(), 0);
    playback.write(Int16Array.of(7));
    await until('the end', () => playback.remainingMs() === 0);
    playback.close();
    playback.write(SOUND);
    playback.discard();
    assert.is(audible(output()).at(-1), 7);
  });

  test('an absent card is refused by name', async () => {
    const { hardware } = await make();
    await refused(hardware.audio.capture('nosuch', recorder()), 'ENOENT', 'sound card nosuch is not there');
    await refused(hardware.audio.playback('nosuch', recorder()), 'ENOENT', 'sound card nosuch is not there');
  });

  suite.run();
}

for (const [name, make] of Object.entries(TWINS)) {
  contract(name, async () => {
    const rig = await make();
    rig.parts.card('usb').feed(SOUND);
    return { ...rig, card: 'usb', output: () => rig.parts.card('usb').output() };
  });
}

contract(
  'ALSA',
  async () => {
    const folder = scratch();
    const [config, input, output] = ['asound.conf', 'in.raw', 'out.raw'].map((name) => join(folder, name));
    writeFileSync(input, SOUND);
    writeFileSync(config, `pcm.usb { type file; slave.pcm { type null }; file "${output}"; infile "${input}" }`);
    process.env.ALSA_CONFIG_PATH = config;
    const played = () => new Int16Array(Uint8Array.from(readFileSync(output)).buffer);
    return { hardware: linux(), card: 'usb', output: played, until };
  },
  'aplay',
);

const test = liveSuite('playback in time');

needing(test, 'aplay')("ALSA's file plugin is given all of a sound, with no need to close it", async () => {
  const [config, output] = ['asound.conf', 'out.raw'].map((name) => join(scratch(), name));
  writeFileSync(config, `pcm.usb { type file; slave.pcm { type null }; file "${output}" }`);
  process.env.ALSA_CONFIG_PATH = config;
  (await opened(linux().audio.playback('usb', recorder()))).write(SOUND);
  await until('the sound', () => readFileSync(output).includes(Buffer.from(SOUND.buffer)));
});

test('an emulated card has latency, and never drains while mute', async () => {
  const clock = new EmulatedClock();
  const hardware = new EmulatedHardware(clock);
  const card = hardware.card('usb');
  const playback = await hardware.audio.playback('usb', recorder());
  playback.write(SOUND);
  assert.is(playback.remainingMs(), 460);
  clock.advance(260);
  card.mute = true;
  clock.advance(5000);
  assert.equal([card.played[0].from, card.output().length, playback.remainingMs()], [60, 1600, 200]);
});

/** ALSA's null plugin keeps no time. This does: it holds 120 ms, and loses its last 20 ms when it runs dry. */
function pacedCard() {
  const clock = new EmulatedClock();
  const holder = recorder();
  const pcm = {
    lag: 0,
    stopped: true,
    ring: [],
    heard: [],
    start: () => (pcm.stopped = false),
    write: (samples) => -pcm.ring.length + pcm.ring.push(...samples.subarray(0, 960 - pcm.ring.length)),
    delay: () => pcm.ring.length,
    close: () => undefined,
  };
  const pass = (ms) => {
    for (; ms > 0; ms--) {
      if (!pcm.stopped) pcm.heard.push(...pcm.ring.splice(0, 8));
      if (pcm.ring.length < 160) Object.assign(pcm, { stopped: true, ring: [] });
      clock.advance(1);
    }
  };
  return { pcm, pass, holder, playback: new PcmPlayback(pcm, holder, clock) };
}

test('field fault 8: on a card that keeps time, a sound is whole and unbroken when nothing remains', () => {
  for (const gapMs of [0, 20]) {
    const { pcm, pass, playback } = pacedCard();
    for (const round of ['first', 'after running dry']) {
      pcm.heard = [];
      for (let start = 0; start < SOUND.length; start += 160) {
        playback.write(SOUND.subarray(start, start + 160));
        pass(gapMs);
      }
      pass(playback.remainingMs());
      assert.equal([playback.remainingMs(), pcm.heard.slice(-SOUND.length)], [0, [...SOUND]], round);
      pass(500);
    }
  }
});

test('a card that fails is lost once, and not from inside a write', () => {
  const { pcm, pass, playback, holder } = pacedCard();
  pcm.write = () => assert.unreachable('unplugged');
  playback.write(SOUND);
  assert.equal(holder.losses, []);
  pass(100);
  assert.equal([holder.losses, playback.remainingMs()], [['unplugged'], 0]);
});

test.run();
