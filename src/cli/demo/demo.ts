import { relative } from 'node:path';
import { LinuxClock } from '../../../hal/linux/clock.js';
import { narrate } from '../../operator/narration.js';
import { Failure } from '../failure.js';
import { print, untilStopped } from '../terminal.js';
import { play } from './script.js';
import { setStage, type Stage } from './stage.js';
import { Witness } from './witness.js';

/** `iwf demo`. */
export async function demo(once: boolean): Promise<number> {
  const clock = new LinuxClock();
  const stopped = untilStopped();
  const undo: (() => unknown)[] = [];
  try {
    const stage = await setStage(clock, undo);
    print(introduction(stage, once));
    const witness = new Witness(stage, clock);
    const finished = await Promise.race([play(stage, witness).then(() => true), stopped.then(() => false)]);
    if (!finished && once) throw new Failure('the demo was stopped before its end');
    if (finished) print(['', 'Every step happened.']);
    if (finished && !once) {
      print(invitation(stage));
      stage.onEvent((event) => witness.say(narrate(event)));
      await stopped;
    }
    return 0;
  } finally {
    for (const step of undo.reverse()) await step();
  }
}

function introduction({ kit, brokerUrl, consoleUrl }: Stage, once: boolean): string[] {
  return [
    'A real kit is running on this machine, with emulated radios and clients that speak SIP to it.',
    `  Console  ${consoleUrl}`,
    `  SIP      127.0.0.1:${kit.sipPort}`,
    `  MQTT     ${brokerUrl}, topics iwf/demo/#`,
    '',
    ...(once ? [] : [...howToTalk(consoleUrl), 'Meanwhile, the clients play some calls on other groups.', '']),
    'Three 3GPP timers govern a group call. They are set to seconds here, instead of minutes:',
    '  TNG1  how long call set-up waits for required members',
    '  TNG2  how long a group stays in emergency',
    '  TNG3  how long a call may last',
    '',
  ];
}

function howToTalk(consoleUrl: string): string[] {
  return [
    `Open the console at ${consoleUrl}, hold the talk button, speak, and hear the radio say it back.`,
    'The button talks on the group "parrot". The first time, your browser asks for the microphone.',
  ];
}

function invitation({ file, consoleUrl }: Stage): string[] {
  const script = process.argv[1] ?? 'iwf';
  const iwf = script.endsWith('.js') ? `node ${relative(process.cwd(), script)}` : 'iwf';
  return [
    '',
    ...howToTalk(consoleUrl),
    '',
    'The kit stays up until Ctrl-C. In another terminal, try:',
    `  export IWF_CONFIG=${file}`,
    ...['radio vhf press', 'radio vhf emergency', 'status'].map((command) => `  ${iwf} ${command}`),
    '',
  ];
}
