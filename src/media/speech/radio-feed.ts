import type { Alarm } from '../../../hal/clock.js';
import type { MediaSurroundings } from '../surroundings.js';
import { FRAME_MS } from './decoding.js';
import { type Audience, Talker } from './talker.js';

/** Kept while the radio waits for the floor: a little over the usual T3, which a client that it pre-empts may use up. */
const FRAMES_WITHOUT_FLOOR = 3200 / FRAME_MS;
/** The longest that speech waits for anyone at all to answer the call that it has started. */
const LONGEST_HOLD_MS = 10_000;
/** How long the others may take once somebody is listening. */
const GRACE_MS = 300;
/** The most speech that is passed on at once. A driver that has held more back gives it all together. */
const MOST_AHEAD_MS = 400;

/**
 * A radio's user starts talking without waiting for a floor or a call. This holds the speech until there is someone to
 * hear it, then plays it out at its own pace, and keeps the floor until that is done.
 */
export class RadioFeed {
  private readonly talker: Talker;
  /** Frames, and between them what is to be done where one reception follows another. */
  private backlog: (Int16Array | (() => void))[] = [];
  /** When the next frame of the backlog is due. */
  private dueAt = 0;
  /** When all that has been passed on will have been heard. */
  private heardBy = 0;
  private pacing: Alarm | undefined;
  private onDrained: (() => void) | undefined;
  private hasStarted = false;

  constructor(private readonly around: MediaSurroundings) {
    this.talker = new Talker(around);
  }

  get audience(): Audience | undefined {
    return this.talker.audience;
  }

  hear(frame: Int16Array): void {
    const { audience, backlog } = this;
    if (audience && backlog.length === 0) {
      this.dueAt = Math.max(this.dueAt, this.heardBy - MOST_AHEAD_MS + FRAME_MS);
      if (this.around.clock.now() >= this.dueAt) return this.play(frame);
    }
    backlog.push(frame);
    if (backlog.length > (audience ? 2 * (LONGEST_HOLD_MS / FRAME_MS) : FRAMES_WITHOUT_FLOOR)) this.dropOldest();
    if (audience && !this.pacing) this.pace();
  }

  /**
   * A reception starts, or its talker is named. If an earlier one is still to be heard, it goes on as the same burst, and
   * `announce` waits for its turn, so that nobody's words are heard under the next talker's name.
   */
  start(announce: () => void): void {
    const { backlog } = this;
    const mustWait = this.onDrained ? backlog.length > 0 : backlog.some((each) => typeof each === 'function');
    this.onDrained = undefined;
    if (mustWait) backlog.push(announce);
    else announce();
  }

  /** The carrier has dropped. `done` runs when all that will be heard has been. */
  end(done: () => void): void {
    this.onDrained = done;
    if (!this.audience || this.backlog.length === 0) this.clear();
  }

  route(audience: Audience | undefined): void {
    const isNew = !this.audience;
    this.talker.route(audience);
    this.pacing?.cancel();
    this.pacing = undefined;
    if (!audience) {
      this.hasStarted = false;
      // At a merge or a split, its route in another group follows at once.
      if (this.onDrained) this.around.soon(() => !this.audience && this.onDrained && this.clear());
      return;
    }
    const isHeard = audience.legs.length + audience.radios.length > 0;
    if (!this.hasStarted) {
      const from = this.around.clock.now() + (!audience.expecting ? 0 : isHeard ? GRACE_MS : LONGEST_HOLD_MS);
      this.dueAt = isNew ? from : Math.min(this.dueAt, from);
    }
    if (!isHeard && !audience.expecting) this.clear();
    else if (this.backlog.length > 0) this.pace();
    else if (this.onDrained) this.around.soon(() => this.backlog.length === 0 && this.clear());
  }

  /** Forgets the backlog. */
  clear(): void {
    const { onDrained } = this;
    const announce = this.backlog.findLast((each) => typeof each === 'function');
    this.backlog = [];
    this.pacing?.cancel();
    this.pacing = this.onDrained = undefined;
    (onDrained ?? announce)?.();
  }

  private dropOldest(): void {
    const oldest = this.backlog.shift();
    if (typeof oldest === 'function') oldest();
  }

  private play(frame: Int16Array): void {
    this.hasStarted = true;
    this.heardBy = Math.max(this.heardBy, this.around.clock.now()) + FRAME_MS;
    this.talker.play(frame);
  }

  /** A new talker's name gives a new route, which may itself take the pacing up again. */
  private announce(announce: () => void): void {
    const { pacing } = this;
    announce();
    if (this.pacing !== pacing) return;
    if (this.backlog.length > 0) this.pace();
    else this.clear();
  }

  private pace(): void {
    this.pacing = this.around.clock.at(this.dueAt, () => {
      const { legs = [], radios = [] } = this.audience ?? {};
      const frame = legs.length + radios.length > 0 ? this.backlog.shift() : undefined;
      if (typeof frame === 'function') return this.announce(frame);
      if (frame) this.play(frame);
      if (!frame || this.backlog.length === 0) return this.clear();
      this.dueAt += FRAME_MS;
      this.pace();
    });
  }
}
