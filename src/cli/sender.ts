import { FRAME_MS, type Radio } from '../../firmware-bridge/radio.js';
import { Gain } from '../../hal/sound/gain.js';

/** A radio's queue is bounded, so a long transmission is given to it in pieces, one piece ahead of time. */
const PIECE_MS = 2000;

/** Sends whole transmissions through a radio that no kit holds, with its transmit gain. */
export class Sender {
  private readonly gain: Gain;
  private waiting: NodeJS.Timeout | undefined;
  private feeding: NodeJS.Timeout | undefined;

  constructor(
    private readonly radio: Radio,
    gainDb: number,
  ) {
    this.gain = new Gain(gainDb);
  }

  send(frames: Int16Array[], afterMs = 0): void {
    this.stop();
    this.waiting = setTimeout(() => {
      this.radio.key();
      this.feed(frames, 2 * PIECE_MS);
    }, afterMs);
  }

  /** Someone is talking, so a transmission that has not started is dropped. */
  giveWay(): void {
    clearTimeout(this.waiting);
  }

  /** Gives the radio nothing more. */
  stop(): void {
    this.giveWay();
    clearTimeout(this.feeding);
  }

  private feed(frames: Int16Array[], ms: number): void {
    const rest = frames.slice(ms / FRAME_MS);
    for (const frame of frames.slice(0, ms / FRAME_MS)) this.radio.play(this.gain.apply(frame));
    if (rest.length === 0) this.radio.finish();
    else this.feeding = setTimeout(() => this.feed(rest, PIECE_MS), PIECE_MS);
  }
}
