import { CAPTURE_MS, CAPTURE_SAMPLES } from '../../../../hal/audio.js';
import { speaker } from '../speaker.js';
import type { Burst } from './link.js';
import { newResampler, sourceOf } from './player.js';

/** At their longest, these take 19 MB. */
const MOST_BURSTS = 20;
const MOST_FRAMES = 60_000 / CAPTURE_MS;

export interface Recording {
  burst: Burst;
  /** On this page's monotonic clock. */
  at: number;
  frames: Int16Array[];
}

/** The last bursts that this page has heard. They are in its memory only. */
export class Recordings {
  /** Newest first. */
  all: Recording[] = [];
  playing: { recording: Recording; source: AudioBufferSourceNode } | undefined;

  constructor(private readonly changed: () => void) {}

  keep(burst: Burst, frame: Int16Array): void {
    const recording = this.all.find((each) => each.burst === burst);
    if (recording && recording.frames.length < MOST_FRAMES) return void recording.frames.push(frame);
    this.all = [{ burst, at: performance.now(), frames: [frame] }, ...this.all.slice(0, MOST_BURSTS - 1)];
    this.changed();
  }

  play(recording: Recording): void {
    this.stop();
    const samples = new Int16Array(recording.frames.length * CAPTURE_SAMPLES);
    recording.frames.forEach((frame, index) => samples.set(frame, index * CAPTURE_SAMPLES));
    const source = sourceOf(samples, newResampler());
    source.onended = () => this.playing?.source === source && this.stop();
    source.connect(speaker.output);
    source.start();
    this.playing = { recording, source };
    this.changed();
  }

  stop(): void {
    if (!this.playing) return;
    this.playing.source.stop();
    this.playing = undefined;
    this.changed();
  }
}
