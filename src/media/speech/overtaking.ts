import { SAMPLES_PER_MS } from '../../../hal/audio.js';
import { type Speech, ticksPerSample } from './decoding.js';

/** A packet that is further behind than this belongs to another numbering. */
const FURTHEST = 50;
/** What was seen is forgotten after this many packets in order. */
const MEMORY_PACKETS = 250;
const MARGIN_MS = 20;

/** How far a link lets packets overtake each other. On such a link, a Floor Release can overtake the last words too. */
export class Overtaking {
  ms = 0;
  private inOrder = 0;
  private ssrc = -1;
  private highest = 0;
  private timestamp = 0;

  note({ ssrc, sequence, timestamp, format }: Speech): void {
    const behind = (this.highest - sequence) & 0xffff;
    if (ssrc === this.ssrc && behind > 0 && behind <= FURTHEST) {
      const ms = ((this.timestamp - timestamp) | 0) / (SAMPLES_PER_MS * ticksPerSample(format));
      this.ms = Math.max(this.ms, ms + MARGIN_MS);
      this.inOrder = 0;
      return;
    }
    this.ssrc = ssrc;
    this.highest = sequence;
    this.timestamp = timestamp;
    if (++this.inOrder > MEMORY_PACKETS) this.ms = 0;
  }
}
