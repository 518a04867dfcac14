/** From one talker's frames to RTP, encoded once for each codec that its listeners have. */
import { Upsampler } from '../../../hal/sound/resample.js';
import type { SpeechFormat } from '../../core/calls/media.js';
import type { AmrEncoder } from '../codecs/amr-codec.js';
import { type AmrFrame, buildAmr } from '../codecs/amr-payload.js';
import { encodeG711 } from '../codecs/g711.js';
import { buildRtp } from '../codecs/rtp.js';
import type { MediaSurroundings } from '../surroundings.js';
import { FRAME_MS, FRAME_SAMPLES, isOctetAligned } from './decoding.js';

/** 12.65 kbit/s. Speech that has been through 8 kHz gains little from more. */
const USUAL_MODE = 2;

export interface Listener {
  /** Undefined while it is to be sent no speech. */
  readonly speech: SpeechFormat | undefined;
  sendAudio(datagram: Buffer): void;
}

/** The usual mode, or the nearest that the listener allows. */
function modeFor({ parameters }: SpeechFormat): number {
  const allowed = /mode-set=([\d,]+)/.exec(parameters)?.[1]?.split(',').map(Number) ?? [USUAL_MODE];
  return allowed.reduce((best, mode) => (Math.abs(mode - USUAL_MODE) < Math.abs(best - USUAL_MODE) ? mode : best));
}

export class Encoder {
  private readonly ssrc: number;
  private sequence: number;
  private samples = 0;
  private lastAt: number | undefined;
  private isFresh = true;
  private upsampler: Upsampler | undefined;
  private readonly encoders = new Map<number, AmrEncoder>();

  constructor(private readonly around: MediaSurroundings) {
    this.ssrc = Math.floor(around.random.fraction() * 2 ** 32);
    this.sequence = Math.floor(around.random.fraction() * 2 ** 15);
  }

  send(frame: Int16Array, listeners: Listener[]): void {
    const now = this.around.clock.now();
    // The timestamp runs on through a pause.
    if (this.isFresh)
      this.samples += Math.max(Math.round((now - (this.lastAt ?? now)) / FRAME_MS) - 1, 0) * FRAME_SAMPLES;
    const payloadFor = this.payloadsOf(frame);
    const { ssrc, sequence, isFresh: marker } = this;
    for (const listener of listeners) {
      const format = listener.speech;
      const payload = format && payloadFor(format);
      if (!format || !payload) continue;
      const timestamp = this.samples * (format.codec === 'AMR-WB' ? 2 : 1);
      listener.sendAudio(buildRtp({ marker, payloadType: format.payloadType, sequence, timestamp, ssrc, payload }));
    }
    this.sequence = (sequence + 1) & 0xffff;
    this.samples = (this.samples + FRAME_SAMPLES) % 2 ** 32;
    this.lastAt = now;
    this.isFresh = false;
  }

  /** The next frame starts a talk spurt. */
  pause(): void {
    this.isFresh = true;
  }

  /** Frees what a burst needed. The stream's numbering goes on in the next. */
  rest(): void {
    for (const encoder of this.encoders.values()) encoder.close();
    this.encoders.clear();
    this.upsampler = undefined;
    this.pause();
  }

  private payloadsOf(frame: Int16Array): (format: SpeechFormat) => Buffer | undefined {
    const laws: Partial<Record<SpeechFormat['codec'], Buffer>> = {};
    const modes = new Map<number, AmrFrame>();
    let wide: Int16Array | undefined;
    return (format) => {
      if (format.codec !== 'AMR-WB') return (laws[format.codec] ??= encodeG711(format.codec, frame));
      const mode = modeFor(format);
      const encoder = this.encoders.get(mode) ?? this.around.amr()?.encoder();
      if (!encoder) return undefined;
      this.encoders.set(mode, encoder);
      wide ??= (this.upsampler ??= new Upsampler()).process(frame);
      const encoded = modes.get(mode) ?? encoder.encode(wide, mode);
      modes.set(mode, encoded);
      return buildAmr([encoded], isOctetAligned(format));
    };
  }
}
