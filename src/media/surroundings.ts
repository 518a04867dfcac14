import type { Clock } from '../../hal/clock.js';
import type { Random } from '../../hal/random.js';
import type { BufferBounds } from '../../hal/sound/jitter.js';
import type { Input } from '../core/inputs.js';
import type { AmrCodec } from './codecs/amr-codec.js';

/** What the media plane needs from the rest of the kit. */
export interface MediaSurroundings {
  clock: Clock;
  random: Random;
  submit(input: Input): void;
  /** Runs once the datagrams that have already arrived have been read. */
  soon(run: () => void): void;
  buffer: BufferBounds;
  /** Undefined if the libraries are missing. */
  amr(): AmrCodec | undefined;
  /** Raises the fault for that. */
  reportMissingAmr(): void;
}
