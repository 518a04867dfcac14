import { FRAME_MS, type Radio, type RadioEvent } from '../../firmware-bridge/radio.js';
import { toneFrame } from '../../firmware-bridge/tone.js';
import type { Hardware } from '../../hal/hardware.js';
import { LinuxClock } from '../../hal/linux/clock.js';
import { oneLine } from '../../hal/log.js';
import { loadConfig } from '../config/load.js';
import { createRadio } from '../kit/radios/drivers.js';
import { hardwareFor } from '../kit/radios/hardware.js';
import { Failure } from './failure.js';
import { Meter } from './meter.js';
import { kitIsRunning } from './running-kit.js';
import { print } from './terminal.js';

const TONE_MS = 1000;
const SHOW_MS = 200;
const OPENING_MS = 15_000;
/** All that a terminal or a dropped login sends. By default each would end or suspend us with the radio keyed. */
const STOP_SIGNALS = ['SIGINT', 'SIGTERM', 'SIGHUP', 'SIGQUIT', 'SIGTSTP'];

/** `iwf radio NAME test`. */
export async function radioTest(file: string, name: string): Promise<number> {
  const loaded = loadConfig(file);
  if (!loaded.ok) throw new Failure(loaded.errors.join('\n'), 2);
  const { radios, kit } = loaded.config;
  const config = radios.find((radio) => radio.name === name);
  if (!config) {
    const known =
      radios.length > 0 ? `the radios are ${radios.map((radio) => radio.name).join(', ')}` : `${file} has none`;
    throw new Failure(`there is no radio "${name}"; ${known}`);
  }
  if (await kitIsRunning(kit.stateDir))
    throw new Failure(`a kit is running on ${kit.stateDir} and holds radio ${name}; stop it for this test`);

  const clock = new LinuxClock();
  const meter = new Meter();
  const hardware = metered(hardwareFor(loaded.config, clock), meter);
  const radio = createRadio(config, { clock, hardware, log: () => undefined });
  try {
    await exercise(radio, name, meter);
  } finally {
    await radio.stop();
  }
  say(`radio ${name}: unkeyed`);
  return 0;
}

/** A radio passes on sound only while COR is active, but an installer needs the level most when COR is miswired. */
function metered(hardware: Hardware, meter: Meter): Hardware {
  const { audio } = hardware;
  return {
    ...hardware,
    audio: {
      playback: (device, holder) => audio.playback(device, holder),
      capture: (device, listener) =>
        audio.capture(device, {
          lost: (cause) => listener.lost(cause),
          frame: (samples) => (meter.add(samples), listener.frame(samples)),
        }),
    },
  };
}

/** Resolves when the user has had enough, and rejects if the radio is or becomes unavailable. */
function exercise(radio: Radio, name: string, meter: Meter): Promise<void> {
  let cor = 'idle';
  let shown = '';
  let over = false;
  let timer: NodeJS.Timeout;

  function show(): void {
    const line = `COR ${cor.padEnd(6)}  input ${meter.take()}`;
    if (process.stdout.isTTY) process.stdout.write(`\r\x1b[K${oneLine(line)}`);
    else if (line !== shown) print([line]);
    shown = line;
  }

  function sendTone(): void {
    say(`radio ${name}: keying with a 1 kHz tone for ${TONE_MS / 1000} s, then listening until Ctrl-C`);
    radio.key();
    for (let index = 0; index < TONE_MS / FRAME_MS; index++) radio.play(toneFrame(index));
    radio.finish();
    clearTimeout(timer);
    timer = setInterval(show, SHOW_MS);
  }

  return new Promise<void>((resolve, reject) => {
    const stop = (): void => ((over = true), resolve());
    const fail = (cause: string): void => (
      (over = true),
      reject(new Failure(`radio ${name} is unavailable: ${cause}`))
    );
    for (const signal of STOP_SIGNALS) process.on(signal, stop);
    // Other commands exit on the spot when their reader goes away.
    process.stdout.removeAllListeners('error').on('error', stop);
    timer = setTimeout(() => fail('it did not open'), OPENING_MS);

    function report(event: RadioEvent): void {
      if (over) return;
      switch (event.type) {
        case 'available':
          return queueMicrotask(sendTone);
        case 'unavailable':
          return fail(event.cause);
        case 'pressed':
          cor = event.unit === undefined ? 'active' : `active (${event.unit})`;
          return show();
        case 'released':
          cor = 'idle';
          return;
        case 'emergency':
          return say(`emergency${event.unit === undefined ? '' : ` from ${event.unit}`}`);
        case 'cut':
          return say(`the transmission was cut: ${event.cause}`);
        case 'trouble':
          return say(event.detail ?? 'the trouble has cleared');
      }
    }
    radio.start(report, (frame) => meter.add(frame));
  }).finally(() => {
    clearTimeout(timer);
    if (process.stdout.isTTY) process.stdout.write('\n');
  });
}

/** Prints over the live line. */
function say(line: string): void {
  if (process.stdout.isTTY) process.stdout.write('\r\x1b[K');
  print([line]);
}
