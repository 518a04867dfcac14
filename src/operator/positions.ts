/** Dispatchers' positions, as the console sees them. Sound is 16-bit mono at 8 kHz, in frames of 20 ms. */
import type { TalkState } from '../core/effects.js';

/** One turn of one talker. */
export interface Burst {
  id: string;
  /** The URI of the group whose call it is in. */
  group: string;
  /** The talker's name and, behind a radio, their ID in the radio network. */
  name: string;
  unit: string | undefined;
}

/** The dispatcher's end of a position. */
export interface Headset {
  hear(burst: Burst, frame: Int16Array): void;
  /** `press` is the number that was given to `Position.press`. */
  tell(press: number, talk: TalkState): void;
}

export interface Position {
  /** The name that was asked for, with a number added if it was taken. */
  readonly name: string;
  /** By URI. They replace those listened to before. */
  listen(groups: string[]): void;
  press(press: number, group: string): void;
  speak(frame: Int16Array): void;
  /** The floor is freed once all that was said has been passed on. */
  release(): void;
  /** Frees the floor at once, and leaves every call. */
  close(): void;
}

export interface Positions {
  readonly limit: number;
  /** Undefined if `limit` are open already. */
  open(name: string, headset: Headset): Position | undefined;
}
