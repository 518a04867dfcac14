/** From RTP in any of our formats to the frames that radios and encoders take: 20 ms at 8 kHz. */
import { Downsampler } from '../../../hal/sound/resample.js';
import type { SpeechFormat } from '../../core/calls/media.js';
import type { AmrDecoder } from '../codecs/amr-codec.js';
import { parseAmr, SPEECH_LOST } from '../codecs/amr-payload.js';
import { decodeG711 } from '../codecs/g711.js';
import type { Rtp } from '../codecs/rtp.js';
import type { MediaSurroundings } from '../surroundings.js';

export const FRAME_SAMPLES = 160;
export const FRAME_MS = 20;
export const NARROWBAND_HZ = 8000;

/** A longer hole in the timestamps is a pause, not a loss. */
const LONGEST_LOSS_SAMPLES = 5 * FRAME_SAMPLES;
/** Far more than any client puts in one packet. It bounds the work that one packet can cause. */
const MOST_FRAMES = 25;
const LOST = { type: SPEECH_LOST, good: false, bits: new Uint8Array(0) };

export interface Speech extends Rtp {
  format: SpeechFormat;
}

export function isOctetAligned({ parameters }: SpeechFormat): boolean {
  return parameters.includes('octet-align=1');
}

/** One talker's decoder, with its memory of the frames before. */
export class Decoder {
  private amr: { decoder: AmrDecoder; downsampler: Downsampler } | undefined;

  constructor(private readonly around: MediaSurroundings) {}

  /** Empty for a malformed payload, or for AMR-WB without its libraries. */
  decode({ format, payload }: Speech): Int16Array[] {
    if (format.codec !== 'AMR-WB') return [decodeG711(format.codec, payload.subarray(0, MOST_FRAMES * FRAME_SAMPLES))];
    const decoder = this.amr ? undefined : this.around.amr()?.decoder();
    if (decoder) this.amr = { decoder, downsampler: new Downsampler() };
    const { amr } = this;
    const frames = parseAmr(payload, isOctetAligned(format))?.slice(0, MOST_FRAMES) ?? [];
    return amr ? frames.map((frame) => amr.downsampler.process(amr.decoder.decode(frame))) : [];
  }

  /** What stands in for lost speech. */
  conceal(samples: number): Int16Array[] {
    const { amr } = this;
    if (!amr) return [new Int16Array(samples)];
    return Array.from({ length: Math.floor(samples / FRAME_SAMPLES) }, () =>
      amr.downsampler.process(amr.decoder.decode(LOST)),
    );
  }

  close(): void {
    this.amr?.decoder.close();
    this.amr = undefined;
  }
}

/** Cuts packets of any length, which come in order, into frames. */
export class Framer {
  private readonly decoder: Decoder;
  private frame = new Int16Array(FRAME_SAMPLES);
  private filled = 0;
  private next: { ssrc: number; timestamp: number } | undefined;

  constructor(
    around: MediaSurroundings,
    private readonly out: { frame(samples: Int16Array): void; pause(): void },
  ) {
    this.decoder = new Decoder(around);
  }

  take(speech: Speech): void {
    const ticksPerSample = speech.format.codec === 'AMR-WB' ? 2 : 1;
    const gap = this.next?.ssrc === speech.ssrc ? ((speech.timestamp - this.next.timestamp) | 0) / ticksPerSample : 0;
    if (gap > LONGEST_LOSS_SAMPLES) {
      this.pad();
      this.out.pause();
    } else if (gap >= 1) {
      this.append(this.decoder.conceal(Math.floor(gap)));
    }
    const count = this.append(this.decoder.decode(speech));
    this.next = { ssrc: speech.ssrc, timestamp: speech.timestamp + count * ticksPerSample };
  }

  close(): void {
    this.pad();
    this.decoder.close();
  }

  private append(pieces: Int16Array[]): number {
    for (const samples of pieces) {
      for (let at = 0; at < samples.length;) {
        const part = samples.subarray(at, at + FRAME_SAMPLES - this.filled);
        this.frame.set(part, this.filled);
        this.filled += part.length;
        at += part.length;
        if (this.filled === FRAME_SAMPLES) this.pad();
      }
    }
    return pieces.reduce((sum, { length }) => sum + length, 0);
  }

  /** Passes the frame on, with silence for what it lacks. */
  private pad(): void {
    if (this.filled === 0) return;
    const { frame } = this;
    this.frame = new Int16Array(FRAME_SAMPLES);
    this.filled = 0;
    this.out.frame(frame);
  }
}
