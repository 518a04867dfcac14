/** From one talker's frames to its listeners' formats, encoded once for each. */
import { Upsampler } from '../../../hal/sound/resample.js';
import type { SpeechFormat } from '../../core/calls/media.js';
import type { AmrCodec, AmrEncoder } from '../codecs/amr-codec.js';
import { type AmrFrame, isSpeech, NO_DATA } from '../codecs/amr-payload.js';
import { encodeG711 } from '../codecs/g711.js';
import type { MediaSurroundings } from '../surroundings.js';
import { FRAME_SAMPLES } from './decoding.js';

/** 12.65 kbit/s. Speech that has been through 8 kHz gains little from more. */
const USUAL_MODE = 2;
const NOTHING: AmrFrame = { type: NO_DATA, good: true, bits: new Uint8Array(0) };
/** An encoder that is fed silence has settled after this many frames. */
const SETTLING_FRAMES = 4;

/** 20 ms of sound. */
export interface Frame {
  samples: Int16Array;
  /** From a talker who sends AMR-WB: the frame as it came, or null if it was lost; and its samples at 16 kHz. */
  coded?: AmrFrame | null;
  wide?: Int16Array | undefined;
}

/** 20 ms in a listener's codec. */
export type Encoded = Buffer | AmrFrame;

const modeSets = new WeakMap<SpeechFormat, number[]>();

/** The AMR-WB modes that a listener takes. Empty if it takes all. */
export function modesOf(format: SpeechFormat): number[] {
  let modes = modeSets.get(format);
  if (!modes)
    modeSets.set(format, (modes = /mode-set=([\d,]+)/.exec(format.parameters)?.[1]?.split(',').map(Number) ?? []));
  return modes;
}

export function allows(format: SpeechFormat, frame: AmrFrame): boolean {
  const modes = modesOf(format);
  return modes.length === 0 || !isSpeech(frame) || modes.includes(frame.type);
}

/** The usual mode, or the nearest that the listener allows. */
function modeFor(format: SpeechFormat): number {
  const [first = USUAL_MODE, ...others] = modesOf(format);
  return others.reduce(
    (best, mode) => (Math.abs(mode - USUAL_MODE) < Math.abs(best - USUAL_MODE) ? mode : best),
    first,
  );
}

const silences = new Map<string | number, Encoded>();

/** Without the AMR-WB libraries, a frame that says it has no data stands in. */
export function silenceIn(format: SpeechFormat, amr: () => AmrCodec | undefined): Encoded {
  const { codec } = format;
  const key = codec === 'AMR-WB' ? modeFor(format) : codec;
  let silence = silences.get(key);
  if (silence) return silence;
  if (codec !== 'AMR-WB') silence = encodeG711(codec, new Int16Array(FRAME_SAMPLES));
  const encoder = silence ? undefined : amr()?.encoder();
  for (let n = 0; encoder && n < SETTLING_FRAMES; n++) silence = encoder.encode(new Int16Array(0), modeFor(format));
  encoder?.close();
  if (silence) silences.set(key, silence);
  return silence ?? NOTHING;
}

export class Encoder {
  private upsampler: Upsampler | undefined;
  private readonly encoders = new Map<number, AmrEncoder>();
  /** The listeners' formats that have met a mode which they do not take. */
  private readonly recoded = new Set<SpeechFormat>();

  constructor(private readonly around: MediaSurroundings) {}

  /** Gives the frame in any format that is asked for, or undefined if that needs the missing AMR-WB libraries. */
  encode(frame: Frame): (format: SpeechFormat) => Encoded | undefined {
    const { samples, coded } = frame;
    const laws: Partial<Record<SpeechFormat['codec'], Buffer>> = {};
    const modes: (AmrFrame | undefined)[] = [];
    let { wide } = frame;
    return (format) => {
      if (format.codec !== 'AMR-WB')
        return coded !== undefined && !wide ? undefined : (laws[format.codec] ??= encodeG711(format.codec, samples));
      // A decoder would stumble at each change between the talker's frames and ours, so there is only one in a burst.
      if (coded && !allows(format, coded)) this.recoded.add(format);
      // With no decoder, a mode that the listener did not ask for is better than nothing.
      if (coded !== undefined && (!wide || !this.recoded.has(format))) return coded ?? NOTHING;
      const mode = modeFor(format);
      const encoder = this.encoders.get(mode) ?? this.around.amr()?.encoder();
      if (!encoder) return undefined;
      this.encoders.set(mode, encoder);
      wide ??= (this.upsampler ??= new Upsampler()).process(samples);
      return (modes[mode] ??= encoder.encode(wide, mode));
    };
  }

  close(): void {
    for (const encoder of this.encoders.values()) encoder.close();
  }
}
