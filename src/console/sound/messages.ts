/**
 * What a page and the kit say on the sound socket. It is not part of the public interface.
 *
 * A text message is one of the JSON objects below. A binary one is 20 ms of sound: 160 little-endian 16-bit samples at
 * 8 kHz. From the kit, the samples follow a 16-bit number, which says whose burst they are of.
 */
import type { TalkState } from '../../core/effects.js';

export const SOUND_PATH = '/api/sound';
export const SOUND_PROTOCOL = 'iwf-sound';
export const LONGEST_NAME = 32;
/** The kit sends a `beat` this often, and the page sends each back. That shows each end how far behind the other is. */
export const BEAT_MS = 500;

export type FromPage =
  /** The first message. `tab` is the page's own random ID, by which it takes its position back after a break. */
  | { type: 'hello'; name: string; tab: string }
  | { type: 'listen'; groups: string[] }
  /** `press` counts the presses, so that word of an earlier one is not taken for this one's. */
  | { type: 'press'; press: number; group: string }
  | { type: 'release' }
  | { type: 'beat'; beat: number };

export type FromKit =
  | { type: 'welcome'; name: string }
  | { type: 'talk'; press: number; talk: TalkState }
  /** Comes before the first sound that has this `number`. */
  | { type: 'burst'; number: number; group: string; name: string; unit: string | undefined }
  /** `isBehind`: sound is being left out, because the page is too slow in taking it. */
  | { type: 'beat'; beat: number; isBehind: boolean };

/** The WebSocket close codes of our own. Each comes with a sentence for the dispatcher. */
export const CLOSED = { badMessage: 4400, tokenReplaced: 4401, takenOver: 4409, full: 4503 };
