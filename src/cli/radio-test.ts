import { FRAME_MS, type Radio, type RadioEvent } from '../../firmware-bridge/radio.js';
import { TONE_PEAK_DB, toneFrame } from '../../firmware-bridge/tone.js';
import type { Hardware } from '../../hal/hardware.js';
import { LinuxClock } from '../../hal/linux/clock.js';
import { oneLine } from '../../hal/log.js';
import { Gain } from '../../hal/sound/gain.js';
import { levelDb } from '../../hal/sound/level.js';
import { USUAL_SPEECH_DB } from '../../hal/sound/speech-level.js';
import type { RadioConfig } from '../config/config.js';
import { loadConfig } from '../config/load.js';
import { createRadio } from '../kit/radios/drivers.js';
import { hardwareFor } from '../kit/radios/hardware.js';
import { Failure } from './failure.js';
import { LevelAdvice } from './level-advice.js';
import { Meter } from './meter.js';
import { kitIsRunning } from './running-kit.js';
import { Sender } from './sender.js';
import { print } from './terminal.js';

const SHOW_MS = 200;
const LONGEST_ECHO_MS = 15_000;
/** Time for the talker's own radio to go back to receiving. */
const ECHO_PAUSE_MS = 500;
const OPENING_MS = 15_000;
/** All that a terminal or a dropped login sends. By default each would end or suspend us with the radio keyed. */
const STOP_SIGNALS = ['SIGINT', 'SIGTERM', 'SIGHUP', 'SIGQUIT', 'SIGTSTP'];

interface Options {
  toneSeconds: number;
  echo: boolean;
}

/** `iwf radio NAME test`. */
export async function radioTest(file: string, name: string, options: Options): Promise<number> {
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
    await exercise(radio, config, meter, options);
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
function exercise(radio: Radio, config: RadioConfig, meter: Meter, { toneSeconds, echo }: Options): Promise<void> {
  const { name } = config;
  const sender = new Sender(radio, config.transmitGainDb);
  let reception: { advice: LevelAdvice; frames: Int16Array[] } | undefined;
  let cor = 'idle';
  let shown = '';
  let over = false;
  let timer: NodeJS.Timeout;

  function show(): void {
    const line = `COR ${cor.padEnd(6)}  input ${meter.take(config.receiveGainDb)}`;
    if (process.stdout.isTTY) process.stdout.write(`\r\x1b[K${oneLine(line)}`);
    else if (line !== shown) print([line]);
    shown = line;
  }

  function sendTone(): void {
    const keying = toneSeconds > 0 ? `keying with a 1 kHz tone for ${toneSeconds} s, then ` : '';
    say(`radio ${name}: ${keying}listening until Ctrl-C`);
    if (toneSeconds > 0) {
      say(describeTone(config.transmitGainDb));
      sender.send(Array.from({ length: (toneSeconds * 1000) / FRAME_MS }, (_, index) => toneFrame(index)));
    }
    clearTimeout(timer);
    timer = setInterval(show, SHOW_MS);
  }

  function hear(frame: Int16Array): void {
    meter.add(frame);
    reception?.advice.hear(frame);
    if (echo && reception && reception.frames.length < LONGEST_ECHO_MS / FRAME_MS) reception.frames.push(frame);
  }

  function endReception(): void {
    if (!reception) return;
    const { advice, frames } = reception;
    reception = undefined;
    for (const line of advice.lines()) say(line);
    if (!echo || advice.speechDb === undefined) return;
    // At the level of a client's speech, so that what is heard on the air depends on the transmit side alone.
    const gain = new Gain(USUAL_SPEECH_DB - advice.speechDb);
    say(`saying it back with transmit_gain = ${config.transmitGainDb}; it should be as loud as another radio's talker`);
    sender.send(
      frames.map((frame) => gain.apply(frame)),
      ECHO_PAUSE_MS,
    );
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
          sender.giveWay();
          reception ??= { advice: new LevelAdvice(config, 'audio' in config), frames: [] };
          cor = event.unit === undefined ? 'active' : `active (${event.unit})`;
          return show();
        case 'released':
          cor = 'idle';
          return endReception();
        case 'emergency':
          return say(`emergency${event.unit === undefined ? '' : ` from ${event.unit}`}`);
        case 'cut':
          sender.stop();
          return say(`the transmission was cut: ${event.cause}`);
        case 'trouble':
          return say(event.detail ?? 'the trouble has cleared');
      }
    }
    radio.start(report, hear);
  }).finally(() => {
    sender.stop();
    clearTimeout(timer);
    if (process.stdout.isTTY) process.stdout.write('\n');
  });
}

function describeTone(gainDb: number): string {
  const plain = toneFrame(0);
  const sentDb = Math.round(levelDb(new Gain(gainDb).apply(plain)) - levelDb(plain));
  const limited =
    sentDb < Math.round(gainDb) ? ", held down by the limiter; raise the mixer's playback level instead" : '';
  return `the tone peaks at ${TONE_PEAK_DB + sentDb} dBFS with transmit_gain = ${gainDb}${limited}`;
}

/** Prints over the live line. */
function say(line: string): void {
  if (process.stdout.isTTY) process.stdout.write('\r\x1b[K');
  print([line]);
}
