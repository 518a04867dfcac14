import { after, type Alarm, type Clock } from '../hal/clock.js';
import { Parrot } from './parrot.js';
import { FRAME_MS, type Hear, type Radio, type RadioEvent } from './radio.js';
import { toneFrame } from './tone.js';

export type UserAction = 'press' | 'release' | 'emergency';

type Words = (index: number) => Int16Array | undefined;

/** A radio with no hardware behind it. Its user is played by `iwf radio`, and speaks a tone; or is a parrot. */
export class EmulatedRadio implements Radio {
  readonly parrot: Parrot | undefined;
  keyed = false;
  showsEmergency = false;
  /** Hears what is transmitted. */
  onAir: (frame: Int16Array) => void = () => undefined;
  private report: (event: RadioEvent) => void = () => undefined;
  private hear: Hear = () => undefined;
  private talking: Alarm | undefined;
  private words: Words = toneFrame;

  constructor(
    private readonly clock: Clock,
    { parrot = false } = {},
  ) {
    this.parrot = parrot ? new Parrot(clock, (frames) => this.press((index) => frames[index])) : undefined;
  }

  start(report: (event: RadioEvent) => void, hear: Hear): void {
    this.report = report;
    this.hear = hear;
    report({ type: 'available' });
  }

  key(): void {
    this.keyed = true;
    this.parrot?.listen();
  }

  play(frame: Int16Array): void {
    if (!this.keyed) return;
    this.parrot?.hear(frame);
    this.onAir(frame);
  }

  finish(): void {
    this.keyed = false;
    this.parrot?.answer();
  }

  unkey(): void {
    this.keyed = false;
    this.parrot?.forget();
  }

  showEmergency(on: boolean): void {
    this.showsEmergency = on;
  }

  stop(): Promise<void> {
    this.unkey();
    this.talking?.cancel();
    this.report = () => undefined;
    return Promise.resolve();
  }

  act(action: UserAction): void {
    if (action === 'emergency') return this.report({ type: 'emergency' });
    this.parrot?.forget();
    if (action === 'press') this.press(toneFrame);
    else this.release();
  }

  /** The talker lets go when `words` has no more frames. */
  private press(words: Words): void {
    this.words = words;
    this.talking ??= after(this.clock, FRAME_MS, () => this.talk(0, this.clock.now()));
    this.report({ type: 'pressed' });
  }

  private release(): void {
    this.talking?.cancel();
    this.talking = undefined;
    this.words = toneFrame;
    this.report({ type: 'released' });
  }

  private talk(index: number, since: number): void {
    const frame = this.words(index);
    if (!frame) return this.release();
    this.talking = this.clock.at(since + (index + 1) * FRAME_MS, () => this.talk(index + 1, since));
    this.hear(frame);
  }
}
