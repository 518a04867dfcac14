import { SAMPLE_RATE, SAMPLES_PER_MS } from '../../../../hal/audio.js';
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
      if (!startsBurst) cushion = Math.min(cushion + CUSHION.step - Math.max(waiting, -CUSHION.least), CUSHION.most);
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

const CUES = { granted: { hz: 1400, ms: 60 }, refused: { hz: 300, ms: 350 } };
const CUE_PEAK = 5000;
/** A tone that began or ended at once would click. */
const FADE_SAMPLES = 40;

/**
 * The chirp that says "speak now", or the low tone that says "you are not heard". It is no OscillatorNode, because a
 * page's first one holds the page up, and with it the first words.
 */
export function playCue(cue: keyof typeof CUES): void {
  const { hz, ms } = CUES[cue];
  const length = ms * SAMPLES_PER_MS;
  // The silence at the end lets the resampler run out.
  const samples = Int16Array.from({ length: length + 2 * FADE_SAMPLES }, (_, index) => {
    const fade = Math.min(1, index / FADE_SAMPLES, Math.max(length - index, 0) / FADE_SAMPLES);
    return CUE_PEAK * fade * Math.sin((2 * Math.PI * hz * index) / SAMPLE_RATE);
  });
  const source = sourceOf(samples, newResampler());
  source.connect(speaker.output);
  source.start();
}
