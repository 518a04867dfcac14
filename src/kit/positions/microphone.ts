import { CAPTURE_MS, CAPTURE_SAMPLES } from '../../../hal/audio.js';
import { after, type Alarm } from '../../../hal/clock.js';
import { Jitter } from '../../../hal/sound/jitter.js';
import { Playout } from '../../../hal/sound/playout.js';
import { TokenBucket } from '../../../hal/token-bucket.js';
import type { TalkState } from '../../core/effects.js';
import type { Refusal } from '../../core/inputs.js';
import { RadioFeed } from '../../media/speech/radio-feed.js';
import type { MediaSurroundings } from '../../media/surroundings.js';

/** A page sends sound, silent or not, for as long as its button is held. After this long with none, it has gone. */
const STALL_MS = 700;
/** What a stall has held up may come at once. Sound that comes faster still would keep a radio keyed after its end. */
const FRAME_LIMIT = { atOnce: STALL_MS / CAPTURE_MS + 5, perSecond: 1.02 * (1000 / CAPTURE_MS) };

interface Floor {
  pressed(group: string): Refusal | undefined;
  released(): void;
  tell(press: number, talk: TalkState): void;
}

/** One press of the button. */
interface Press {
  number: number;
  playout: Playout;
  frames: number;
  isHeld: boolean;
  stall: Alarm | undefined;
  /** Someone else has the floor. The dispatcher is told so, and what they say meanwhile is not kept. */
  isWaiting: boolean;
  /** The dispatcher has been told that they are heard, or why they are not. */
  isSettled: boolean;
}

/** Takes what a dispatcher says, evens out its pace, and holds the floor for no longer than it takes to pass it on. */
export class Microphone {
  readonly feed: RadioFeed;
  private readonly jitter: Jitter;
  private readonly rate: TokenBucket;
  /** The press whose sound is coming in. */
  private latest: Press | undefined;
  /** The press that the core knows of. It lags `latest` while the words of an earlier one wait for a phone to answer. */
  private onFloor: Press | undefined;

  constructor(
    private readonly around: MediaSurroundings,
    private readonly floor: Floor,
  ) {
    this.feed = new RadioFeed(around);
    this.jitter = new Jitter(around.buffer);
    this.rate = new TokenBucket(around.clock);
  }

  press(number: number, group: string): void {
    this.finish();
    this.jitter.restart();
    const play = ({ samples }: { samples: Int16Array }): void => {
      if (!press.isWaiting) this.feed.hear(samples);
    };
    const playout = new Playout(this.around.clock, this.jitter, { play });
    const press: Press = {
      number,
      playout,
      frames: 0,
      isHeld: true,
      stall: undefined,
      isWaiting: false,
      isSettled: false,
    };
    this.latest = press;
    this.watch(press);
    this.feed.start(() => {
      this.leaveFloor();
      this.onFloor = press;
      const reason = this.floor.pressed(group);
      if (reason) this.stands({ state: 'ended', reason });
    });
    if (this.latest === press && this.onFloor !== press) this.tell(press, { state: 'calling' });
  }

  speak(frame: Int16Array): void {
    const press = this.latest;
    if (!press?.isHeld || !this.rate.take(FRAME_LIMIT)) return;
    this.watch(press);
    press.playout.take({
      ...{ source: 0, sequence: press.frames & 0xffff, timestamp: (press.frames++ * CAPTURE_SAMPLES) >>> 0 },
      ...{ ticksPerSample: 1, marker: false, payload: new Uint8Array(frame.buffer), sound: frame },
      at: this.around.clock.now(),
    });
    press.playout.run();
  }

  release(): void {
    const press = this.latest;
    if (!press?.isHeld) return;
    press.isHeld = false;
    press.stall?.cancel();
    press.playout.whenPlayed(() => this.finish(), { timestamp: press.frames * CAPTURE_SAMPLES, ticksPerSample: 1 });
  }

  /** The core's word on the press that it knows of. */
  stands(talk: TalkState): void {
    const press = this.onFloor;
    if (!press) return;
    press.isWaiting = talk.state === 'waiting';
    this.tell(press, talk);
    if (talk.state === 'ended' && press === this.latest) this.cut();
    else if (talk.state === 'ended' || press.isWaiting) this.feed.clear();
  }

  /** Frees the floor at once, and forgets what has not been passed on. */
  cut(): void {
    this.latest?.playout.stop(true);
    this.finish();
    this.feed.end(() => this.leaveFloor());
    this.feed.clear();
  }

  /** No more sound will come of the latest press. */
  private finish(): void {
    const press = this.latest;
    if (!press) return;
    this.latest = undefined;
    press.stall?.cancel();
    press.playout.stop();
    this.feed.end(() => this.leaveFloor());
  }

  private leaveFloor(): void {
    const press = this.onFloor;
    if (!press) return;
    this.onFloor = undefined;
    this.floor.released();
    if (!press.isSettled) this.tell(press, { state: 'ended', reason: 'unheard' });
  }

  private tell(press: Press, talk: TalkState): void {
    press.isSettled ||= talk.state === 'granted' || talk.state === 'ended';
    this.floor.tell(press.number, talk);
  }

  private watch(press: Press): void {
    press.stall?.cancel();
    press.stall = after(this.around.clock, STALL_MS, () => {
      this.tell(press, { state: 'ended', reason: 'stalled' });
      this.cut();
    });
  }
}
