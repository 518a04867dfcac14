import { FRAME_MS } from '../../../firmware-bridge/radio.js';
import { TONE_HZ, toneFrame } from '../../../firmware-bridge/tone.js';
import { Failure } from '../failure.js';
import { Meter } from './meter.js';
import type { Stage } from './stage.js';
import type { Witness } from './witness.js';

const BURST_MS = 1000;
/** Lets the last packet of a burst arrive before it is measured. */
const SETTLE_MS = 100;

/** A tone stands in for speech, and is measured where it comes out. */
export async function talkEachWay({ kit, clients: { ann } }: Stage, witness: Witness): Promise<void> {
  const radio = kit.emulatedRadio('vhf');
  if (!radio) throw new Failure('the emulated radio is missing');
  const air = new Meter();
  radio.onAir = (frame) => air.hear(frame);

  ann.handset.press();
  await witness.see(
    `ann presses her talk button, is granted the floor, and TALKS: a ${TONE_HZ} Hz tone for 1 s.`,
    'ann floor-granted',
    'bob floor-taken',
  );
  const spoken = Array.from({ length: BURST_MS / FRAME_MS }, async (_, index) => {
    await witness.pause(index * FRAME_MS);
    ann.handset.speak(toneFrame(index));
  });
  await Promise.all(spoken);
  ann.handset.release();
  await witness.expect('ann lets go', `floor/idle ${ann.uri}`);
  witness.say(`ann lets go. The radio has transmitted ${reading('the radio', air)}.`);

  radio.act('press');
  const burst = witness.pause(BURST_MS).then(() => radio.act('release'));
  await witness.see(
    'A firefighter TALKS back over the radio, with the same tone, and ann is told that the floor is taken.',
    'floor/taken sip:vhf@iwf.example',
    'ann floor-taken',
  );
  await burst;
  await witness.expect('the firefighter lets go', 'floor/idle sip:vhf@iwf.example');
  await witness.pause(SETTLE_MS);
  witness.say(`The firefighter lets go. ann has heard ${reading(ann.uri, ann.handset.earpiece)}.`);
}

function reading(listener: string, { hz, heardMs }: Meter): string {
  const text = `${hz} Hz for ${(heardMs / 1000).toFixed(1)} s`;
  if (Math.abs(hz - TONE_HZ) > TONE_HZ / 100)
    throw new Failure(`the tone did not reach ${listener}, which got ${text}`);
  return text;
}
