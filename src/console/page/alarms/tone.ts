/** The alarm tone. It is one sound in a loop, and needs no timer, which a browser would slow down in a hidden tab. */
import { speaker } from '../speaker.js';

const BEEPS_HZ = [1760, 1320, 1760, 1320];
const BEEP_S = 0.14;
/** Most of it is silence, in which the emergency's speech can be heard. */
const PERIOD_S = 3;
const LEVEL = 0.3;
/** A beep that began or ended at once would click. */
const FADE_S = 0.01;

let playing: AudioBufferSourceNode | undefined;

function onePeriod(): AudioBuffer {
  const { sampleRate } = speaker.context;
  const buffer = new AudioBuffer({ sampleRate, length: PERIOD_S * sampleRate });
  const length = Math.round(BEEP_S * sampleRate);
  BEEPS_HZ.forEach((hz, index) => {
    const beep = Float32Array.from({ length }, (_, sample) => {
      const seconds = sample / sampleRate;
      return LEVEL * Math.min(1, seconds / FADE_S, (BEEP_S - seconds) / FADE_S) * Math.sin(2 * Math.PI * hz * seconds);
    });
    buffer.copyToChannel(beep, 0, index * length);
  });
  return buffer;
}

export function setTone(isOn: boolean): void {
  if (isOn === (playing !== undefined)) return;
  playing?.stop();
  playing = isOn ? new AudioBufferSourceNode(speaker.context, { buffer: onePeriod(), loop: true }) : undefined;
  playing?.connect(speaker.output);
  playing?.start();
}
