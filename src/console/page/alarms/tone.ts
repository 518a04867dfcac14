/** The tones. Each is one sound in a loop, and needs no timer, which a browser would slow down in a hidden tab. */
import { speaker } from '../speaker.js';

/** Most of a period is silence, in which speech can be heard. */
const TONES = {
  alarm: { beepsHz: [1760, 1320, 1760, 1320], beepS: 0.14, periodS: 3 },
  /** An emergency did not get through. */
  failure: { beepsHz: [2200, 2200, 2200], beepS: 0.14, periodS: 3 },
  /** The page would not hear of a new alarm. */
  lost: { beepsHz: [660, 520], beepS: 0.3, periodS: 5 },
};
const LEVEL = 0.3;
/** A beep that began or ended at once would click. */
const FADE_S = 0.01;

export type Tone = keyof typeof TONES;

let playing: { tone: Tone; source: AudioBufferSourceNode } | undefined;

function onePeriod(tone: Tone): AudioBuffer {
  const { beepsHz, beepS, periodS } = TONES[tone];
  const { sampleRate } = speaker.context;
  const buffer = new AudioBuffer({ sampleRate, length: periodS * sampleRate });
  const length = Math.round(beepS * sampleRate);
  beepsHz.forEach((hz, index) => {
    const beep = Float32Array.from({ length }, (_, sample) => {
      const seconds = sample / sampleRate;
      return LEVEL * Math.min(1, seconds / FADE_S, (beepS - seconds) / FADE_S) * Math.sin(2 * Math.PI * hz * seconds);
    });
    buffer.copyToChannel(beep, 0, index * length);
  });
  return buffer;
}

/** Undefined is silence. */
export function setTone(tone: Tone | undefined): void {
  if (tone === playing?.tone) return;
  playing?.source.stop();
  playing = tone && {
    tone,
    source: new AudioBufferSourceNode(speaker.context, { buffer: onePeriod(tone), loop: true }),
  };
  playing?.source.connect(speaker.output);
  playing?.source.start();
}
