/** From RTP in any of our formats to the frames that radios and encoders take: 20 ms at 8 kHz. */
import type { Packet } from '../../../hal/sound/playout.js';
import { Downsampler } from '../../../hal/sound/resample.js';
import type { SpeechFormat } from '../../core/calls/media.js';
import type { AmrDecoder } from '../codecs/amr-codec.js';
import { type AmrFrame, parseAmr, SPEECH_LOST } from '../codecs/amr-payload.js';
import { decodeG711 } from '../codecs/g711.js';
import type { Rtp } from '../codecs/rtp.js';
import type { MediaSurroundings } from '../surroundings.js';

export const FRAME_SAMPLES = 160;
export const FRAME_MS = 20;
export const NARROWBAND_HZ = 8000;

/** Far more than any client puts in one packet. It bounds the work that one packet can cause. */
const MOST_FRAMES = 25;
const LOST = { type: SPEECH_LOST, good: false, bits: new Uint8Array(0) };

export interface Speech extends Rtp {
  format: SpeechFormat;
  /** The packet as it came, and when. */
  datagram: Buffer;
  at: number;
}

export function isOctetAligned({ parameters }: SpeechFormat): boolean {
  return parameters.includes('octet-align=1');
}

/** How many ticks of the RTP clock one sample at 8 kHz lasts. */
export function ticksPerSample({ codec }: SpeechFormat): number {
  return codec === 'AMR-WB' ? 2 : 1;
}

/** Samples for G.711. For AMR-WB the coded frames, or none if the payload is malformed. */
export function soundOf({ format, payload }: Speech): Int16Array | AmrFrame[] {
  if (format.codec !== 'AMR-WB') return decodeG711(format.codec, payload.subarray(0, MOST_FRAMES * FRAME_SAMPLES));
  return parseAmr(payload, isOctetAligned(format))?.slice(0, MOST_FRAMES) ?? [];
}

export function packetOf(speech: Speech): Packet<AmrFrame> {
  const { ssrc, payloadType, sequence, timestamp, marker, payload, at, format } = speech;
  const source = payloadType * 2 ** 32 + ssrc;
  return {
    source,
    sequence,
    timestamp,
    marker,
    payload,
    at,
    ticksPerSample: ticksPerSample(format),
    sound: soundOf(speech),
  };
}

/** One talker's AMR-WB decoder, with its memory of the frames before. */
export class Decoder {
  /** The last frame, at 16 kHz. */
  wide: Int16Array | undefined;
  private amr: { decoder: AmrDecoder; downsampler: Downsampler } | undefined;

  constructor(private readonly around: MediaSurroundings) {}

  /** Null is a lost frame, which is concealed. Undefined without the libraries. */
  decode(frame: AmrFrame | null): Int16Array | undefined {
    const decoder = this.amr ? undefined : this.around.amr()?.decoder();
    if (decoder) this.amr = { decoder, downsampler: new Downsampler() };
    this.wide = this.amr?.decoder.decode(frame ?? LOST);
    return this.wide && this.amr?.downsampler.process(this.wide);
  }

  close(): void {
    this.amr?.decoder.close();
    this.amr = undefined;
  }
}
