import { FRAME_MS } from '../../firmware-bridge/radio.js';
import type { SoundSettings } from '../../firmware-bridge/sound/path.js';
import { Ear, isSpeech, type Sound } from '../../hal/sound/ear.js';
import { SpeechLevel, USUAL_SPEECH_DB } from '../../hal/sound/speech-level.js';

const NEAR_DB = 3;
/** More gain than this is better made in the mixer, since ours raises the card's own hiss too. */
const MOST_CLEAN_GAIN_DB = 12;
const MOST_GAIN_DB = 40;
/** A card's filters round a clipped peak off a little below full scale. */
const CLIPPED = 32_000;
/** Noise that ends a reception is a squelch crash if it is this near to the level of the speech, and lasts this long. */
const CRASH = { withinDb: 10, ms: 80 };

/** Measures one reception as the radio gives it, before any gain, and says what an installer should change. */
export class LevelAdvice {
  private readonly ear = new Ear();
  private readonly speech = new SpeechLevel();
  private hasClipped = false;
  /** The levels of the noise that has followed the last speech. */
  private tail: number[] = [];

  /** Without a card, there is no mixer either. */
  constructor(
    private readonly settings: SoundSettings,
    private readonly hasCard: boolean,
  ) {}

  get speechDb(): number | undefined {
    return this.speech.db;
  }

  hear(frame: Int16Array): void {
    const sound = this.ear.hear(frame);
    this.speech.add(frame, sound);
    // A squelch crash may clip, and does no harm by it.
    this.hasClipped ||= isSpeech(sound) && frame.some((sample) => Math.abs(sample) >= CLIPPED);
    this.follow(sound);
  }

  lines(): string[] {
    const { db } = this.speech;
    const { hasCard, hasClipped, settings } = this;
    if (db === undefined) {
      const mend = hasCard ? "; if someone spoke, check the cable, and raise the mixer's capture level" : '';
      return [`no speech was heard${mend}`];
    }
    const level = `speech at ${Math.round(db + settings.receiveGainDb)} dBFS with receive_gain = ${settings.receiveGainDb}`;
    const clipping = `the ${hasCard ? 'card' : 'sound'} ${hasClipped ? 'CLIPPED' : 'did not clip'}`;
    return [`${level}; ${clipping}`, ...[this.onLevel(db), ...this.onCrash(db)].map((line) => `  ${line}`)];
  }

  private follow(sound: Sound): void {
    if (isSpeech(sound)) this.tail = [];
    else if (sound.kind === 'noise') this.tail.push(sound.db);
  }

  private onLevel(db: number): string {
    const source = this.hasCard ? "the mixer's capture level or the radio's volume" : "the bridge's level";
    const gainDb = Math.round(USUAL_SPEECH_DB - db);
    if (this.hasClipped)
      return `lower ${source} by about ${Math.max(-gainDb, 2 * NEAR_DB)} dB; no receive_gain mends clipping`;
    if (Math.abs(gainDb - this.settings.receiveGainDb) <= NEAR_DB) return 'the level is good';
    if (gainDb > MOST_GAIN_DB) return `raise ${source} by about ${gainDb - this.settings.receiveGainDb} dB`;
    const set = `set receive_gain = ${gainDb}`;
    const raiseDb = gainDb - this.settings.receiveGainDb;
    return gainDb > MOST_CLEAN_GAIN_DB && raiseDb > 0
      ? `${set}; or, for less hiss, raise ${source} by about ${raiseDb} dB`
      : set;
  }

  private onCrash(db: number): string[] {
    const crashMs = this.tail.filter((noiseDb) => noiseDb >= db - CRASH.withinDb).length * FRAME_MS;
    if (crashMs < CRASH.ms || crashMs <= this.settings.tailTrimMs) return [];
    return [`it ended in ${crashMs} ms of noise; set tail_trim = "${Math.min(crashMs + FRAME_MS, 1000)}ms"`];
  }
}
