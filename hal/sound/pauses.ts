/** Finds the pauses between words, where a frame can be left out or put in unnoticed. */

/** Anything below this is quiet, on any line. */
const INAUDIBLE_DB = -54;
/** On a noisy line, a quiet frame is this close to the noise, and this far below the words. */
const ABOVE_NOISE_DB = 6;
const BELOW_WORDS_DB = 10;
/** How fast the noise and the words are forgotten, for each frame. */
const DRIFT_DB = 0.05;
/** So many quiet frames are left as they are: a shorter hush may be part of a word. */
const KEPT_FRAMES = 4;

export class Pauses {
  private noiseDb = Infinity;
  private wordsDb = -Infinity;
  /** Before the first word, all quiet is a pause. */
  private quietFrames = KEPT_FRAMES;

  /** Whether the last frame lay in a pause. */
  get isPaused(): boolean {
    return this.quietFrames > KEPT_FRAMES;
  }

  /** Takes a frame's level in dBFS. */
  hear(db: number): void {
    this.noiseDb = Math.min(this.noiseDb + DRIFT_DB, Math.max(db, INAUDIBLE_DB - ABOVE_NOISE_DB));
    this.wordsDb = Math.max(this.wordsDb - DRIFT_DB, db);
    const isQuiet = db < Math.max(INAUDIBLE_DB, Math.min(this.noiseDb + ABOVE_NOISE_DB, this.wordsDb - BELOW_WORDS_DB));
    this.quietFrames = isQuiet ? this.quietFrames + 1 : 0;
  }

  /** Takes a frame for which no sound came. */
  hearNothing(): void {
    this.quietFrames++;
  }
}
