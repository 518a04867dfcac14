/**
 * Silences the noise that a receiver makes while it has no carrier. The carrier's edges alone cannot say where that is:
 * a card's sound reaches us later than they do, by a time that we do not know, so a last word and a squelch crash can
 * both come after the carrier has dropped. Near an edge, each frame is therefore judged by how it sounds.
 */
import { Ear, isSpeech, type Sound } from '../../hal/sound/ear.js';
import { SpeechLevel, USUAL_SPEECH_DB } from '../../hal/sound/speech-level.js';
import { FRAME_SAMPLES, type Hear } from '../radio.js';

/** A hissed consonant is at least this far below the talker's vowels, and a crash is not. */
const CONSONANT_DB = 10;
/** Frames of one noise differ by less. */
const ALIKE_DB = 4;

export interface Captured {
  samples: Int16Array;
  /** When it reached us, and whether there was a carrier then. */
  at: number;
  hasCarrier: boolean;
}

/** The squelch for one talker. */
export class Squelch {
  private readonly ear = new Ear();
  private readonly speech = new SpeechLevel();
  private hasCarrier = false;
  private hasFaded = false;
  /** When the carrier last came or went. Undefined until it has first come. */
  private edgeAt: number | undefined;
  /** The level of the receiver's noise, until the sound of a new carrier has replaced it. */
  private noiseDb: number | undefined;
  /** How many of the latest frames have been loud noise, since the last that was no noise. */
  private loudFrames = 0;
  /** Noise from just after the carrier. It is a last consonant if it is faint or very short, and does not go on. */
  private held: { samples: Int16Array; db: number }[] = [];

  /** `lagMs` is the most by which sound follows its carrier. `idle` is a frame from before the talker. */
  constructor(
    private readonly lagMs: number,
    idle: Int16Array | undefined,
    private readonly pass: Hear,
  ) {
    const sound = idle && this.ear.hear(idle);
    if (sound?.kind === 'noise') this.noiseDb = sound.db;
  }

  hear({ samples, at, hasCarrier }: Captured): void {
    if (hasCarrier !== this.hasCarrier) this.edgeAt = at;
    this.hasFaded ||= this.hasCarrier && !hasCarrier;
    this.hasCarrier = hasCarrier;
    const sound = this.ear.hear(samples);
    const isNearEdge = at - (this.edgeAt ?? at) < this.lagMs;
    if (sound.kind === 'noise' && this.isLoud(sound)) this.loudFrames++;
    if (hasCarrier || this.edgeAt === undefined) {
      this.end();
      const isNoise = isNearEdge && this.isNoiseBefore(sound);
      if (!isNoise && hasCarrier) this.speech.add(samples, sound);
      this.give(samples, sound, isNoise);
    } else if (!isNearEdge) {
      // The talker's sound has had time to arrive, so this is what the receiver makes with no carrier.
      this.noiseDb = sound.kind === 'noise' ? sound.db : undefined;
      this.end();
      this.give(samples, sound, sound.kind === 'noise' || sound.kind === 'shaped');
    } else if (sound.kind === 'noise') {
      this.held.push({ samples, db: sound.db });
    } else {
      this.end();
      this.give(samples, sound, false);
    }
    if (sound.kind !== 'noise') this.loudFrames = 0;
  }

  /** Passes on what is held, but for the frames that have proved to be the receiver's noise. */
  end(): void {
    for (const { samples, db } of this.held.splice(0)) {
      const isCrash = this.loudFrames > 1 && this.isLoud({ db });
      this.pass(isCrash || this.isLikeNoise(db) ? silence() : samples, true);
    }
  }

  /** Whether a frame near the start of a carrier is still the noise from before it. A short fade's may only now arrive. */
  private isNoiseBefore(sound: Sound): boolean {
    const { noiseDb } = this;
    const isAlike = sound.kind === 'noise' && this.isLikeNoise(sound.db);
    if (!isAlike) this.noiseDb = undefined;
    // The frame in which the noise stops has only a part of it, and so is fainter.
    const isLast = noiseDb !== undefined && sound.db < noiseDb;
    return sound.kind === 'noise' && (isAlike || isLast || (this.hasFaded && this.isLoud(sound)));
  }

  private isLikeNoise(db: number): boolean {
    return this.noiseDb !== undefined && Math.abs(db - this.noiseDb) <= ALIKE_DB;
  }

  private isLoud({ db }: Pick<Sound, 'db'>): boolean {
    return db >= (this.speech.db ?? USUAL_SPEECH_DB) - CONSONANT_DB;
  }

  private give(samples: Int16Array, sound: Sound, isNoise: boolean): void {
    this.pass(isNoise ? silence() : samples, !this.hasCarrier && (isNoise || !isSpeech(sound)));
  }
}

const silence = (): Int16Array => new Int16Array(FRAME_SAMPLES);
