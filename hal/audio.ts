import type { Holder } from './device.js';

/** Sound is 16-bit mono at 8 kHz. */
export const SAMPLES_PER_MS = 8;
export const SAMPLE_RATE = SAMPLES_PER_MS * 1000;
export const CAPTURE_MS = 20;
export const CAPTURE_SAMPLES = CAPTURE_MS * SAMPLES_PER_MS;

export interface CaptureListener extends Holder {
  /** Each 20 ms of sound, silent or not. The listener may keep it. */
  frame(samples: Int16Array): void;
}

export interface Capture {
  close(): void;
}

export interface Playback {
  /** Queues samples, any number of them. When they run out the card is silent. Never throws: a failure is `lost`. */
  write(samples: Int16Array): void;
  /**
   * How long until the last sample written has left the card, latency included; 0 once it has. Ask again when that time
   * is up, since a card keeps its own time. On a card that has gone mute it never falls.
   */
  remainingMs(): number;
  /** Forgets what has not been played. */
  discard(): void;
  /** Discards too. */
  close(): void;
}

/** `device` is an ALSA name, such as `plughw:CARD=Device,DEV=0`. Opening rejects with a `DeviceError`. */
export interface Audio {
  capture(device: string, listener: CaptureListener): Promise<Capture>;
  playback(device: string, holder: Holder): Promise<Playback>;
}
