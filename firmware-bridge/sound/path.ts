/** What is done to a radio's sound between its driver and a call, whatever the driver. */
import { Ear } from '../../hal/sound/ear.js';
import { Gain } from '../../hal/sound/gain.js';
import { SpeechLevel } from '../../hal/sound/speech-level.js';
import { type Heard, KerchunkTest } from './kerchunk.js';
import { TailTrim } from './tail-trim.js';

export interface SoundSettings {
  receiveGainDb: number;
  transmitGainDb: number;
  tailTrimMs: number;
}

export interface Listener {
  frame(frame: Int16Array): void;
  /** Whether it is waiting to hear that the reception is no kerchunk. It is given no frames meanwhile. */
  isDoubted(): boolean;
  /** The reception is no kerchunk. */
  talker(): void;
}

interface Reception {
  ear: Ear;
  speech: SpeechLevel;
  test: KerchunkTest;
  trim: TailTrim;
  gain: Gain;
}

export class SoundPath {
  private readonly transmitGain: Gain;
  private reception: Reception | undefined;

  constructor(
    private readonly settings: SoundSettings,
    private readonly listener: Listener,
  ) {
    this.transmitGain = new Gain(settings.transmitGainDb);
  }

  transmit(frame: Int16Array): Int16Array {
    return this.transmitGain.apply(frame);
  }

  receive(frame: Int16Array, isOutside = false): void {
    const { listener, settings } = this;
    const reception = (this.reception ??= {
      ear: new Ear(),
      speech: new SpeechLevel(),
      test: new KerchunkTest(),
      trim: new TailTrim(settings.tailTrimMs),
      gain: new Gain(settings.receiveGainDb),
    });
    const heard = { frame, isOutside, sound: reception.ear.hear(frame) };
    if (!listener.isDoubted()) return this.pass(reception, [...reception.test.take(), heard]);
    if (!reception.test.hear(heard)) return;
    listener.talker();
    this.pass(reception, reception.test.take());
  }

  /** Ends the reception. Gives the level of its speech after the gain, in dBFS, if it had any. */
  end(): number | undefined {
    const { reception } = this;
    this.reception = undefined;
    if (!reception || this.listener.isDoubted()) return undefined;
    this.pass(reception, reception.test.take());
    return reception.speech.db;
  }

  private pass({ trim, gain, speech }: Reception, all: Heard[]): void {
    for (const { frame, sound } of all.flatMap((heard) => trim.push(heard))) {
      const levelled = gain.apply(frame);
      speech.add(levelled, sound);
      this.listener.frame(levelled);
    }
  }
}
