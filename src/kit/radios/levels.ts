import { after, type Alarm, type Clock } from '../../../hal/clock.js';
import { levelDb } from '../../../hal/sound/level.js';
import type { RadioLevels } from '../../operator/status.js';

const WINDOW_MS = 200;
/** Watchers, and so MQTT, hear of a changing level no more often than this. A view that is asked for is always fresh. */
const TELL_MS = 1000;

/** The RMS level of the latest sound. */
class Meter {
  private frames: { at: number; power: number }[] = [];

  add(frame: Int16Array, now: number): void {
    this.frames = [...this.recent(now), { at: now, power: 10 ** (levelDb(frame) / 10) }];
  }

  read(now: number): number | undefined {
    const recent = this.recent(now);
    if (recent.length === 0) return undefined;
    return Math.round(10 * Math.log10(recent.reduce((sum, { power }) => sum + power, 0) / recent.length));
  }

  private recent(now: number): Meter['frames'] {
    return this.frames.filter(({ at }) => now - at < WINDOW_MS);
  }
}

/** One radio's levels. They are never saved, and no timer runs while the radio is idle. */
export class Levels {
  private receiving = new Meter();
  private sending = new Meter();
  private speechDb: number | undefined;
  private told = '{}';
  private pause: Alarm | undefined;

  constructor(
    private readonly clock: Clock,
    private readonly changed: () => void,
  ) {}

  view(): RadioLevels {
    const now = this.clock.now();
    const [receiveLevelDb, transmitLevelDb] = [this.receiving.read(now), this.sending.read(now)];
    return {
      ...(receiveLevelDb !== undefined && { receiveLevelDb }),
      ...(transmitLevelDb !== undefined && { transmitLevelDb }),
      ...(this.speechDb !== undefined && { speechLevelDb: Math.round(this.speechDb) }),
    };
  }

  received(frame: Int16Array): void {
    this.receiving.add(frame, this.clock.now());
    if (!this.pause) this.tell();
  }

  sent(frame: Int16Array): void {
    this.sending.add(frame, this.clock.now());
    if (!this.pause) this.tell();
  }

  /** This and `stopSending` tell nobody, since the radio's own change of state is about to. */
  stopReceiving(speechDb: number | undefined): void {
    this.receiving = new Meter();
    this.speechDb = speechDb ?? this.speechDb;
    this.told = JSON.stringify(this.view());
  }

  stopSending(): void {
    this.sending = new Meter();
    this.told = JSON.stringify(this.view());
  }

  stop(): void {
    this.pause?.cancel();
  }

  private tell(): void {
    const view = this.view();
    const isLive = (view.receiveLevelDb ?? view.transmitLevelDb) !== undefined;
    this.pause = isLive ? after(this.clock, TELL_MS, () => this.tell()) : undefined;
    const text = JSON.stringify(view);
    if (text === this.told) return;
    this.told = text;
    this.changed();
  }
}
