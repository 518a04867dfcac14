import { FRAME_MS, FRAME_SAMPLES } from '../radio.js';
import type { Heard } from './kerchunk.js';

/** Delays one reception, so that its end can be left out. What comes with no carrier does not count towards the delay. */
export class TailTrim {
  private readonly frames: number;
  private line: Heard[] = [];
  /** What has come since the carrier dropped. It is part of the reception only if speech or the carrier follows. */
  private outside: Heard[] = [];

  constructor(trimMs: number) {
    this.frames = Math.ceil(trimMs / FRAME_MS);
  }

  /** Gives the frames that are now far enough from the end. */
  push(heard: Heard): Heard[] {
    if (this.frames === 0) return [heard];
    if (heard.isOutside) {
      if (heard.sound.kind !== 'quiet') this.outside.push(heard);
      else this.silenceCrash();
      return [];
    }
    this.line.push(...this.outside.splice(0), heard);
    return this.line.splice(0, Math.max(this.line.length - this.frames, 0));
  }

  /** The carrier has gone, and may come back. The speech before a fade is kept, but not the crash that led into it. */
  private silenceCrash(): void {
    const crash = this.line.findLastIndex(({ sound }) => sound.kind !== 'noise') + 1;
    this.line = this.line.map((heard, at) => (at < crash ? heard : { ...heard, frame: new Int16Array(FRAME_SAMPLES) }));
  }
}
