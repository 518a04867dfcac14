import type { Audio } from '../hal/audio.js';
import type { Station } from './policy/transceiver.js';
import type { Output } from './policy/transmitter.js';

/** Captured sound reaches us up to this long after it was made, so no hang time may be shorter. */
export const CAPTURE_LAG_MS = 100;
/** A working card captures without pause, silence included. */
const PROBE_MS = 2000;
/** With what the card holds anyway, this lasts through a stall of 300 ms, if a lead has left that much speech waiting. */
const AHEAD_MS = 300;
const MEND = 'plug the sound card in, or set audio to a name from "arecord -L"';

/** Keeps both sides of a sound card open. What it captures goes to the station. */
export function soundCard(station: Station, audio: Audio, device: string): Output {
  station.devices.keep(MEND, async (opening) => {
    let silentProbes = 0;
    const capture = await audio.capture(device, {
      lost: opening.lost,
      frame: (samples) => {
        silentProbes = 0;
        station.frame(samples);
      },
    });
    opening.atClose(() => capture.close());
    // Two are counted, so that a stall of our own event loop is not blamed on the card.
    opening.every(PROBE_MS, () => {
      if (++silentProbes > 1) opening.lost(`sound card ${device} has stopped capturing`);
    });
    return capture;
  });
  const playback = station.devices.keep(MEND, async (opening) => {
    const opened = await audio.playback(device, opening);
    opening.atClose(() => opened.close());
    return opened;
  });
  return {
    aheadMs: AHEAD_MS,
    write: (frame) => playback.device?.write(frame),
    remainingMs: () => playback.device?.remainingMs() ?? 0,
    discard: () => playback.device?.discard(),
    stalled: () => playback.fail(`sound card ${device} has stopped playing`),
  };
}
