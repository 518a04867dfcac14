import { SAMPLE_RATE } from '../../../../hal/audio.js';
import { levelDb } from '../../../../hal/sound/level.js';
import { Resampler } from '../../../../hal/sound/resample.js';
import { speaker } from '../speaker.js';

/** How long sound waits for its turn, in seconds. The wait grows whenever sound comes late, and shrinks with each burst. */
const CUSHION = { least: 0.05, most: 0.4, step: 0.02 };
/** With this much more than the cushion waiting, silence is left out. With the second figure, speech is too. */
const SURPLUS = { silence: 0.06, speech: 1.5 };
const SILENCE_DB = -55;

/** It is a matter of this page's network and processor, so all groups share it. */
let cushion = CUSHION.least;

/** Samples at 8 kHz, made ready to be played. */
export function sourceOf(samples: Int16Array, resampler: Resampler): AudioBufferSourceNode {
  const { context } = speaker;
  const resampled = resampler.process(samples);
  const buffer = context.createBuffer(1, resampled.length, context.sampleRate);
  const channel = buffer.getChannelData(0);
  resampled.forEach((sample, index) => (channel[index] = sample / 32_768));
  return new AudioBufferSourceNode(context, { buffer });
}

export function newResampler(): Resampler {
  return new Resampler(SAMPLE_RATE, speaker.context.sampleRate);
}

/** Plays one group's frames end to end. */
export class Player {
  private readonly gain = new GainNode(speaker.context);
  private readonly resampler = newResampler();
  /** When the next frame is to start, in samples of the speaker's clock. */
  private next = 0;

  constructor() {
    this.gain.connect(speaker.output);
  }

  play(frame: Int16Array, volume: number, startsBurst: boolean): void {
    const { currentTime, sampleRate } = speaker.context;
    const waiting = this.next / sampleRate - currentTime;
    if (startsBurst) cushion = Math.max(cushion - CUSHION.step / 2, CUSHION.least);
    if (waiting <= 0) {
      if (!startsBurst) cushion = Math.min(cushion + CUSHION.step, CUSHION.most);
      this.next = Math.ceil((currentTime + cushion) * sampleRate);
    }
    if (waiting - cushion > (levelDb(frame) < SILENCE_DB ? SURPLUS.silence : SURPLUS.speech)) return;
    if (startsBurst) this.gain.gain.setValueAtTime(volume, currentTime);
    else this.gain.gain.setTargetAtTime(volume, currentTime, 0.01);
    const source = sourceOf(frame, this.resampler);
    source.connect(this.gain);
    source.start(this.next / sampleRate);
    this.next += source.buffer?.length ?? 0;
  }
}

const CUES = { granted: { hz: 1400, seconds: 0.06 }, refused: { hz: 300, seconds: 0.35 } };

/** The chirp that says "speak now", or the low tone that says "you are not heard". */
export function playCue(cue: keyof typeof CUES): void {
  const { context, output } = speaker;
  const { hz, seconds } = CUES[cue];
  const [tone, gain] = [new OscillatorNode(context, { frequency: hz }), new GainNode(context, { gain: 0.15 })];
  gain.gain.setTargetAtTime(0, context.currentTime + seconds, 0.005);
  tone.connect(gain).connect(output);
  tone.start();
  tone.stop(context.currentTime + seconds + 0.05);
}
