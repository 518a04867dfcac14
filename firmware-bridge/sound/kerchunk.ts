/** A kerchunk is a short carrier with no speech in it. It may have a click, a hiss, a hum or a squelch crash. */
import { isSpeech, type Sound } from '../../hal/sound/ear.js';
import { unevennessDb } from '../../hal/sound/formants.js';
import { levelDb } from '../../hal/sound/level.js';
import { FRAME_MS } from '../radio.js';

/** A carrier that lasts longer is meant, even in silence. */
const LONGEST_FRAMES = 800 / FRAME_MS;
/** Fades can draw that out, but what is older than this has no speech in it. */
const MOST_HELD = LONGEST_FRAMES + 400 / FRAME_MS;
/** A syllable fills at least three frames of four, at like levels. A click touches two at most. */
const SYLLABLE = { frames: 3, of: 4, withinDb: 12 };
/** Noise, averaged over that many frames, has a less uneven spectrum than this. */
const SHAPED_DB = 2.7;
/** Sound that is below this level, and this near to the faintest that there has been, is only the background. */
const BACKGROUND = { belowDb: -45, withinDb: 4 };
/** This much background is kept ahead of the first other sound, since a word may start with a faint consonant. */
const LEAD_IN_FRAMES = 160 / FRAME_MS;

export interface Heard {
  frame: Int16Array;
  sound: Sound;
  /** It came with no carrier, and has no speech in it. */
  isOutside: boolean;
}

/** Holds the start of one reception, until it is known not to be a kerchunk. */
export class KerchunkTest {
  private held: Heard[] = [];
  private carrierFrames = 0;

  /** Whether this frame shows that there is a talker. */
  hear(heard: Heard): boolean {
    if (this.held.push(heard) > MOST_HELD) this.held.shift();
    if (!heard.isOutside) this.carrierFrames++;
    return this.carrierFrames > LONGEST_FRAMES || isSyllable(this.held.slice(-SYLLABLE.of).map(({ sound }) => sound));
  }

  /** What has been held, without the silence before it, which would only delay all that follows. */
  take(): Heard[] {
    const held = this.held.splice(0);
    if (held.length === 0) return held;
    const faintestDb = Math.min(...held.flatMap(({ sound }) => (sound.kind === 'quiet' ? [] : sound.db)));
    const isBackground = held.map(
      ({ frame, sound }) =>
        !isSpeech(sound) &&
        levelDb(frame) < BACKGROUND.belowDb &&
        (sound.kind === 'quiet' || sound.db <= faintestDb + BACKGROUND.withinDb),
    );
    const firstSound = isBackground.indexOf(false);
    const from = (firstSound < 0 ? held.length : firstSound) - LEAD_IN_FRAMES;
    const first = held.findIndex(({ frame }, at) => at >= from && frame.some(Boolean));
    return first < 0 ? [] : held.slice(first);
  }
}

function isSyllable(sounds: Sound[]): boolean {
  const lastTwo = sounds.slice(-2).filter(({ kind, isSteady }) => kind === 'voiced' && isSteady);
  if (lastTwo.length === 2) return true;
  const loudestDb = Math.max(...sounds.map(({ db }) => db));
  const alike = sounds.filter(({ kind, db }) => kind !== 'quiet' && db >= loudestDb - SYLLABLE.withinDb);
  if (alike.length < SYLLABLE.frames) return false;
  const voiced = alike.filter(({ kind }) => kind === 'voiced');
  return voiced.length >= 2 || unevennessDb(alike.map(({ spectrum }) => spectrum)) >= SHAPED_DB;
}
