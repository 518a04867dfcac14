// Real libasound over the card of paced-card.c, in simulated time. A test that uses it is `needing` gcc and aplay.
import { execFileSync } from 'node:child_process';
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { EmulatedClock } from '../../hal/emulated/clock.js';
import { LinuxAudio } from '../../hal/linux/audio.js';
import { loadKoffi } from '../../hal/linux/koffi.js';
import { scratch } from './live.js';
import { peerPath } from './peers.js';

/** The card by itself, as `hw:` gives it, and behind the plugins that `plughw:` and people's own files put before it. */
const NAMES = `
  pcm.bare { type paced }
  pcm.plugged { type plug; slave.pcm bare }
  pcm.nested { type plug; slave.pcm { type asym; playback.pcm plugged; capture.pcm plugged } }
  pcm.converted { type plug; slave.pcm { type rate; slave { pcm bare; rate RATE } } }`;

/** `input` is what each channel hears from time 0. It must last as long as the test captures. */
export function pacedCard({ rate = 48_000, channels = 2, input = new Int16Array(0) } = {}) {
  const folder = scratch();
  const [library, config, inFile, outFile] = ['card.so', 'asound.conf', 'in', 'out'].map((name) => join(folder, name));
  const source = join(import.meta.dirname, 'paced-card.c');
  execFileSync(peerPath('gcc'), ['-shared', '-fPIC', '-o', library, source, '-l:libasound.so.2']);
  writeFileSync(config, `pcm_type.paced { lib "${library}" }${NAMES.replace('RATE', rate)}`);
  writeFileSync(
    inFile,
    new Int16Array(input.length * channels).map((_, n) => input[Math.floor(n / channels)]),
  );
  process.env.ALSA_CONFIG_PATH = config;
  const loaded = loadKoffi().load(library);
  loaded.func('void card_fit(unsigned int, unsigned int, const char *, const char *)')(rate, channels, inFile, outFile);
  const setTime = loaded.func('void card_set_time(double)');

  const clock = new EmulatedClock();
  setTime(0);
  return {
    /** For a test that keeps the time itself. The others use `audio` and `pass`. */
    setTime,
    audio: new LinuxAudio(clock),
    pass(ms) {
      for (; ms > 0; ms--) {
        setTime(clock.now() + 1);
        clock.advance(1);
      }
    },
    /** What one channel has played since time 0, gaps included. */
    output: (channel = 0) =>
      new Int16Array(Uint8Array.from(readFileSync(outFile)).buffer).filter((_, n) => n % channels === channel),
  };
}
