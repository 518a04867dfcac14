/** Every radio's speech is 16-bit mono at this rate, in frames of 20 ms. */
export const SAMPLE_RATE = 8000;
export const FRAME_SAMPLES = 160;
export const FRAME_MS = 20;

/** What a radio tells the kit. `unit` is the talker's ID in the radio network, if the radio gives one. */
export type RadioEvent =
  | { type: 'available' }
  /** It can neither send nor receive, and is unkeyed as far as that can be done. This also ends a `pressed`. */
  | { type: 'unavailable'; cause: string }
  /** Someone is talking on the air. It comes again, with no `released` between, if the talker's ID comes late. */
  | { type: 'pressed'; unit?: string }
  | { type: 'released' }
  | { type: 'emergency'; unit?: string }
  /** The radio has unkeyed by itself: a time-out, or the network's refusal. It takes a new `key` to key it again. */
  | { type: 'cut'; cause: string }
  /** Something is wrong that leaves the radio available, such as a stuck COR. With null, it is mended. */
  | { type: 'trouble'; detail: string | null };

/**
 * Takes a frame of a talker's sound. `isOutside` marks one that came with no carrier and has no speech in it: from just
 * before the carrier, from a fade, or from the hang time.
 */
export type Hear = (frame: Int16Array, isOutside?: boolean) => void;

/** A land mobile radio, whatever it is reached by. No method throws: a radio that fails reports itself unavailable. */
export interface Radio {
  /**
   * Opens the radio, unkeyed. It is unavailable until it says otherwise. `hear` gets each frame of a talker's speech,
   * after the `pressed` and before the `released`, and may keep it.
   */
  start(report: (event: RadioEvent) => void, hear: Hear): void;
  /** Starts a transmission. One that is finishing goes on instead, with no break. */
  key(): void;
  /** Queues a frame of the transmission. Frames come in order, but early, late or in bursts; the radio paces them. */
  play(frame: Int16Array): void;
  /** Unkeys once all that is queued has been sent. */
  finish(): void;
  /** Unkeys at once, and forgets what is queued. */
  unkey(): void;
  /** Shows the group's emergency, if the radio has a way to. */
  showEmergency(on: boolean): void;
  /** Unkeys and closes. */
  stop(): Promise<void>;
}
