/** Takes one leg's or radio's speech to its listeners, doing no more to it than each needs. */
import type { SpeechFormat, VideoFormat } from '../../core/calls/media.js';
import { buildAmr, parseAmr } from '../codecs/amr-payload.js';
import { buildRtp } from '../codecs/rtp.js';
import type { MediaSurroundings } from '../surroundings.js';
import { Framer, isOctetAligned, type Speech } from './decoding.js';
import { Encoder, type Listener } from './encoding.js';
import { Reorder } from './reorder.js';

export interface Viewer extends Listener {
  /** `format` is the one that the video came in. It is not transcoded. */
  sendVideo(datagram: Buffer, format: VideoFormat): void;
}

export interface Audience {
  legs: Viewer[];
  radios: ((frame: Int16Array) => void)[];
  /** More listeners are about to join. */
  expecting: boolean;
  /** Hears that some of them get nothing, for want of the AMR-WB libraries. */
  lacksCodec: () => void;
}

/** The same packet, under the number that its listener has for the format. */
export function retyped(datagram: Buffer, payloadType: number): Buffer {
  const second = datagram.readUInt8(1);
  if ((second & 0x7f) === payloadType) return datagram;
  const copy = Buffer.from(datagram);
  copy.writeUInt8((second & 0x80) | payloadType, 1);
  return copy;
}

export class Talker {
  /** Set while it has the floor. */
  audience: Audience | undefined;
  private encoder: Encoder | undefined;
  private decoding: { reorder: Reorder<Speech>; framer: Framer } | undefined;
  /** The codec that the speech came in, whose listeners have it already. */
  private native: SpeechFormat['codec'] | undefined;
  private isCodecChecked = false;

  constructor(private readonly around: MediaSurroundings) {}

  route(audience: Audience | undefined): void {
    if (!audience) {
      this.decoding?.reorder.flush();
      this.decoding?.framer.close();
      this.decoding = undefined;
      this.encoder?.rest();
    }
    this.audience = audience;
    this.isCodecChecked = false;
  }

  relay(datagram: Buffer, speech: Speech): void {
    const { audience } = this;
    if (!audience) return;
    const from = speech.format;
    let needsDecoding = audience.radios.length > 0;
    let repacked: Buffer | undefined;
    for (const listener of audience.legs) {
      const to = listener.speech;
      if (!to) continue;
      if (to.codec !== from.codec) {
        needsDecoding = true;
      } else if (to.parameters === from.parameters || isOctetAligned(to) === isOctetAligned(from)) {
        listener.sendAudio(retyped(datagram, to.payloadType));
      } else {
        const frames = repacked ? undefined : parseAmr(speech.payload, isOctetAligned(from));
        if (frames) repacked = buildAmr(frames, isOctetAligned(to));
        if (repacked) listener.sendAudio(buildRtp({ ...speech, payloadType: to.payloadType, payload: repacked }));
      }
    }
    if (!needsDecoding) return;
    if (from.codec === 'AMR-WB') this.checkCodec();
    this.native = from.codec;
    (this.decoding ??= this.startDecoding()).reorder.push(speech);
  }

  /** 20 ms at 8 kHz: a radio's, or what `relay` has decoded. */
  play(frame: Int16Array): void {
    const { legs = [], radios = [] } = this.audience ?? {};
    for (const radio of radios) radio(frame);
    const others = legs.filter(({ speech }) => speech && speech.codec !== this.native);
    if (others.some(({ speech }) => speech?.codec === 'AMR-WB')) this.checkCodec();
    if (others.length > 0) (this.encoder ??= new Encoder(this.around)).send(frame, others);
  }

  private checkCodec(): void {
    const { audience, around } = this;
    if (this.isCodecChecked || !audience) return;
    this.isCodecChecked = true;
    if (!around.amr()) around.soon(audience.lacksCodec);
  }

  private startDecoding(): NonNullable<Talker['decoding']> {
    const framer = new Framer(this.around, { frame: (frame) => this.play(frame), pause: () => this.encoder?.pause() });
    return { framer, reorder: new Reorder(this.around.clock, (speech) => framer.take(speech)) };
  }
}
