import { isSpeech, type Sound } from './ear.js';
import { levelDb } from './level.js';

/** A level of speech, in dBFS, that is loud enough and leaves room for its peaks. */
export const USUAL_SPEECH_DB = -22;

/** The RMS level of the speech in some sound, without its pauses and its noise. */
export class SpeechLevel {
  private frames = 0;
  private power = 0;

  /** In dBFS. Undefined until there has been speech. */
  get db(): number | undefined {
    return this.frames > 0 ? 10 * Math.log10(this.power / this.frames) : undefined;
  }

  add(frame: Int16Array, sound: Sound): void {
    if (!isSpeech(sound)) return;
    this.frames++;
    this.power += 10 ** (levelDb(frame) / 10);
  }
}
