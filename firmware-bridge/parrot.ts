import { after, type Alarm, type Clock } from '../hal/clock.js';
import { FRAME_MS } from './radio.js';

const PAUSE_MS = 500;
const MOST_FRAMES = 30_000 / FRAME_MS;
/** So many answers running, each this soon after the parrot has spoken, are taken for those of another parrot. */
const LOOP = { rounds: 4, withinMs: 1500 };

/** Remembers a transmission, and says it back after a pause. */
export class Parrot {
  private frames: Int16Array[] = [];
  private pause: Alarm | undefined;
  /** When it last finished speaking, until a transmission has followed that. */
  private spokeUntil: number | undefined;
  private rounds = 0;

  constructor(
    private readonly clock: Clock,
    private readonly say: (frames: Int16Array[]) => void,
  ) {}

  /** A transmission starts. If the last has not been said back yet, the two are said together. */
  listen(): void {
    this.pause?.cancel();
    if (this.spokeUntil === undefined) return;
    this.rounds = this.clock.now() - this.spokeUntil <= LOOP.withinMs ? this.rounds + 1 : 0;
    this.spokeUntil = undefined;
  }

  hear(frame: Int16Array): void {
    if (this.frames.length < MOST_FRAMES) this.frames.push(frame.slice());
  }

  /** The transmission has ended. */
  answer(): void {
    if (this.rounds >= LOOP.rounds) {
      this.rounds = 0;
      this.forget();
    }
    if (this.frames.length === 0) return;
    this.pause = after(this.clock, PAUSE_MS, () => {
      this.spokeUntil = this.clock.now() + this.frames.length * FRAME_MS;
      this.say(this.frames.splice(0));
    });
  }

  forget(): void {
    this.pause?.cancel();
    this.frames = [];
  }
}
