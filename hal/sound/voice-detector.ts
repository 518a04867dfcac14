import { Biquad } from './biquad.js';
import { decibels } from './level.js';
import { NoiseFloor } from './noise-floor.js';
import { tonalShare } from './tones.js';

/** Sound is judged in blocks of this length, whatever the length of a packet. */
const BLOCK_MS = 10;
/** A click of 20 ms touches three blocks at most. */
const OPEN_MS = 40;
const HANG_MS = 600;
/** The noise floor learns one level from so many blocks. */
const BLOCKS_PER_LEVEL = 5;

/** Hum and rumble are mostly below this, and little of a telephone's speech is. */
const VOICE_FROM_HZ = 250;
/** Vowels are strongest below this, where little of a hiss is. */
const VOWELS_TO_HZ = 900;
/** Speech stands this far above the noise floor, in the whole voice band or in that of the vowels. */
const MARGIN_DB = 7;
/** A block that is no further than this above the floor, before any filter, holds nothing but noise. */
const ENDED_DB = 2;
/** Nothing fainter is talk, however clean the line. */
const FAINTEST_DB = -48;

/** A sound with this share of its power in pure tones is a signal that someone means to send, and is never learnt as noise. */
const TONE_SHARE = 0.72;
const TONE_WINDOW_MS = 64;
const BLOCKS_PER_TONE_SEARCH = 2 * BLOCKS_PER_LEVEL;
/** Noise can look like tones for a moment, so each new share counts for only this much of the running one. */
const TONE_WEIGHT = 0.2;

/** A range of frequencies, with a noise floor of its own. */
class Band {
  readonly floor = new NoiseFloor();
  private powers = 0;

  /** Whether a block of this mean square stands out from the noise. */
  hear(power: number): boolean {
    this.powers += power;
    return decibels(power) > Math.max(this.floor.db + MARGIN_DB, FAINTEST_DB);
  }

  endLevel(isTone: boolean): void {
    if (!isTone) this.floor.learn(decibels(this.powers / BLOCKS_PER_LEVEL));
    this.powers = 0;
  }
}

/**
 * Tells whether a phone's user is talking: whether the sound stands out from the line's noise. A new noise is talk for
 * about 2.4 s, until it has proved steady. A held tone is talk for as long as it lasts. Its time is the samples it hears.
 */
export class VoiceDetector {
  private readonly block: Float64Array;
  private filled = 0;
  private blocks = 0;
  /** Two stages, which together make a Butterworth filter of the fourth order. */
  private readonly highPass: [Biquad, Biquad];
  private readonly lowPass: Biquad;
  private readonly voice = new Band();
  private readonly vowels = new Band();
  /** The latest samples, oldest first, while there is talk. */
  private readonly latest: Int16Array;
  private tonal = 0;
  private loudMs = 0;
  private remainingMs = 0;

  constructor(private readonly sampleRate: number) {
    this.block = new Float64Array(Math.round((sampleRate * BLOCK_MS) / 1000));
    this.latest = new Int16Array(2 ** Math.round(Math.log2((sampleRate * TONE_WINDOW_MS) / 1000)));
    this.highPass = [
      new Biquad('high', VOICE_FROM_HZ, sampleRate, 0.5412),
      new Biquad('high', VOICE_FROM_HZ, sampleRate, 1.3066),
    ];
    this.lowPass = new Biquad('low', VOWELS_TO_HZ, sampleRate);
  }

  /** Whether the user is talking after these samples. */
  hear(samples: Int16Array): boolean {
    const { block } = this;
    for (let i = 0; i < samples.length; i++) {
      block[this.filled] = samples[i] ?? 0;
      if (++this.filled === block.length) this.endBlock();
    }
    return this.remainingMs > 0;
  }

  /** The phone has stopped sending. That ends its talk; what we have learnt of its noise stays. */
  pause(): void {
    this.filled = this.loudMs = this.remainingMs = 0;
  }

  private endBlock(): void {
    const { block, latest, highPass } = this;
    this.filled = 0;
    if (this.remainingMs > 0) latest.copyWithin(0, block.length).set(block, latest.length - block.length);

    // The filters ring on after a sound, which would make a click seem longer than it is. So its end is told without them.
    const hasEnded = decibels(variance(block)) < Math.max(this.voice.floor.db + ENDED_DB, FAINTEST_DB);
    highPass[0].run(block, block);
    const inVoice = this.voice.hear(highPass[1].run(block, block));
    const inVowels = this.vowels.hear(this.lowPass.run(block, block));
    this.loudMs = !hasEnded && (inVoice || inVowels) ? this.loudMs + BLOCK_MS : 0;
    this.remainingMs = this.loudMs >= OPEN_MS ? HANG_MS : Math.max(this.remainingMs - BLOCK_MS, 0);

    this.blocks = (this.blocks + 1) % BLOCKS_PER_TONE_SEARCH;
    if (this.blocks === 0) {
      // Only a sound that has lasted can be a held tone, so much of speech and all learnt noise are spared the search.
      const share = this.loudMs >= OPEN_MS + TONE_WINDOW_MS ? tonalShare(latest, this.sampleRate) : 0;
      this.tonal += (share - this.tonal) * TONE_WEIGHT;
    }
    if (this.blocks % BLOCKS_PER_LEVEL !== 0) return;
    this.voice.endLevel(this.tonal > TONE_SHARE);
    this.vowels.endLevel(this.tonal > TONE_SHARE);
  }
}

/** The mean square without any DC offset, which is not sound. */
function variance(samples: Float64Array): number {
  let sum = 0;
  let squares = 0;
  for (let i = 0; i < samples.length; i++) {
    const sample = samples[i] ?? 0;
    sum += sample;
    squares += sample * sample;
  }
  return squares / samples.length - (sum / samples.length) ** 2;
}
