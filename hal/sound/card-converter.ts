import { SAMPLE_RATE, SAMPLES_PER_MS } from '../audio.js';
import { Resampler, RESAMPLING_DELAY_MS } from './resample.js';

/** What a sound card runs at. As in ALSA, a frame here is one 16-bit sample for each channel. */
export interface CardFormat {
  rate: number;
  channels: number;
}

/** Between our 8 kHz mono and a card's format, for one direction. Every channel plays the same, and capture is their mean. */
export class CardConverter {
  readonly channels: number;
  /** How many of our samples late the sound comes out. */
  readonly lag: number;
  private readonly rate: number;
  private readonly resampler: Resampler | undefined;
  private space = new Int16Array(0);

  constructor({ rate, channels }: CardFormat, direction: 'playback' | 'capture') {
    this.rate = rate;
    this.channels = channels;
    if (rate !== SAMPLE_RATE)
      this.resampler = direction === 'playback' ? new Resampler(SAMPLE_RATE, rate) : new Resampler(rate, SAMPLE_RATE);
    this.lag = this.resampler ? RESAMPLING_DELAY_MS * SAMPLES_PER_MS : 0;
  }

  /** How many of our samples surely make no more than so many frames. */
  samplesIn(frames: number): number {
    return Math.floor((frames * SAMPLE_RATE) / this.rate);
  }

  /** How many frames surely make no more than so many of our samples. */
  framesIn(samples: number): number {
    return Math.floor((samples * this.rate) / SAMPLE_RATE);
  }

  /** Room to capture into, which is used again the next time. */
  spaceFor(frames: number): Int16Array {
    if (this.space.length < frames * this.channels) this.space = new Int16Array(frames * this.channels);
    return this.space;
  }

  toCard(samples: Int16Array): Int16Array {
    const { channels } = this;
    const mono = this.resampler?.process(samples) ?? samples;
    if (channels === 1) return mono;
    const raw = new Int16Array(mono.length * channels);
    for (let i = 0; i < raw.length; i++) raw[i] = mono[Math.floor(i / channels)] ?? 0;
    return raw;
  }

  /** Converts the first `frames` of `raw`, and overwrites them. */
  fromCard(raw: Int16Array, frames: number): Int16Array {
    const { channels } = this;
    for (let frame = 0; channels > 1 && frame < frames; frame++) {
      let sum = 0;
      for (let channel = 0; channel < channels; channel++) sum += raw[frame * channels + channel] ?? 0;
      raw[frame] = sum / channels;
    }
    const mono = raw.subarray(0, frames);
    return this.resampler?.process(mono) ?? mono;
  }

  /** Forgets the sound that is still in the filter. */
  reset(): void {
    this.resampler?.reset();
  }
}
