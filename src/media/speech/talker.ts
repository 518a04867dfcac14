/** Takes one leg's or radio's speech to its listeners, doing no more to it than each needs. */
import { after, type Alarm } from '../../../hal/clock.js';
import { Jitter } from '../../../hal/sound/jitter.js';
import { type Played, Playout } from '../../../hal/sound/playout.js';
import type { SpeechFormat, VideoFormat } from '../../core/calls/media.js';
import { type AmrFrame, buildAmr, parseAmr } from '../codecs/amr-payload.js';
import { buildRtp, retyped } from '../codecs/rtp.js';
import type { MediaSurroundings } from '../surroundings.js';
import { Decoder, isOctetAligned, packetOf, type Speech } from './decoding.js';
import { Encoder, type Frame } from './encoding.js';
import type { Listener } from './listener.js';
import { Overtaking } from './overtaking.js';
import { RtpStream } from './rtp-stream.js';

export interface Viewer {
  readonly listener: Listener;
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

export class Talker {
  /** Set while it has the floor. */
  audience: Audience | undefined;
  /** Someone more urgent is waiting, and must not also wait for this burst's last words. */
  isPreEmpted = false;
  /**
   * The streams that we make for clients, since the talker's packets do not suit them. A client stays with its stream for
   * the rest of the call, so that its sequence numbers never go back.
   */
  private readonly streams = new WeakMap<Listener, RtpStream>();
  private readonly overtaking = new Overtaking();
  private jitter: Jitter | undefined;
  /** What only one burst needs. */
  private encoder: Encoder | undefined;
  private decoding: { playout: Playout<AmrFrame>; decoder: Decoder } | undefined;
  /** Those who are served by the playout buffer in this burst, each with the first frame that it has not had forwarded. */
  private readonly served = new Map<Listener, number>();
  private finishing: Alarm | undefined;
  private isCodecChecked = false;

  constructor(private readonly around: MediaSurroundings) {}

  route(audience: Audience | undefined): void {
    if (!audience) this.endBurst();
    const staying = new Set(this.served.size > 0 ? audience?.legs.map(({ listener }) => listener) : []);
    for (const listener of this.served.keys()) {
      if (staying.has(listener)) continue;
      this.served.delete(listener);
      this.streams.get(listener)?.pause();
      listener.endBurst();
    }
    this.audience = audience;
    this.isCodecChecked = false;
  }

  /** `hasGaps`: the talker also sends packets that are not relayed, so nobody can be given its numbering. */
  relay(speech: Speech, hasGaps = false): void {
    const { audience, streams, served } = this;
    if (!audience) return;
    this.overtaking.note(speech);
    const joining: Listener[] = [];
    let repacked: Buffer | undefined;
    for (const { listener } of audience.legs) {
      const to = listener.speech;
      if (!to || served.has(listener)) continue;
      if (hasGaps || streams.has(listener) || !listener.takesAsItIs(speech)) {
        joining.push(listener);
      } else if (to.parameters === speech.format.parameters || isOctetAligned(to) === isOctetAligned(speech.format)) {
        listener.send(retyped(speech.datagram, to.payloadType));
      } else {
        const frames = repacked ? undefined : parseAmr(speech.payload, isOctetAligned(speech.format));
        if (frames) repacked = buildAmr(frames, isOctetAligned(to));
        if (repacked) listener.send(buildRtp({ ...speech, payloadType: to.payloadType, payload: repacked }));
      }
    }
    if (joining.length + served.size + audience.radios.length === 0) return;

    const isFirst = !this.decoding;
    const { playout } = (this.decoding ??= this.startDecoding());
    const index = playout.take(packetOf(speech));
    for (const listener of index === undefined ? [] : joining) {
      const mayHaveBeenForwarded =
        !hasGaps && !listener.bridge && !streams.has(listener) && listener.speech?.codec === speech.format.codec;
      if (mayHaveBeenForwarded) streams.set(listener, new RtpStream(this.around, listener.send, speech));
      served.set(listener, mayHaveBeenForwarded && !isFirst ? (index ?? 0) : -Infinity);
    }
    playout.run();
  }

  /** A radio's 20 ms at 8 kHz. */
  play(samples: Int16Array): void {
    for (const { listener } of this.audience?.legs ?? []) this.served.set(listener, -Infinity);
    this.deliver({ samples }, 0);
  }

  /** The talker has let go. `done` runs when the speech that is held, or is still on its way, has been passed on. */
  finish(done: () => void): void {
    if (this.isPreEmpted) return done();
    const drain = (): void => (this.decoding ? this.decoding.playout.whenPlayed(done) : done());
    const waitMs = Math.min(this.overtaking.ms, this.around.buffer.mostMs);
    if (waitMs > 0 && !this.decoding) this.finishing = after(this.around.clock, waitMs, drain);
    else drain();
  }

  private endBurst(): void {
    const { decoding } = this;
    this.decoding = undefined;
    this.finishing?.cancel();
    decoding?.playout.stop(this.isPreEmpted);
    this.isPreEmpted = false;
    decoding?.decoder.close();
    this.encoder?.close();
    this.encoder = undefined;
  }

  private deliver(frame: Frame, index: number): void {
    const { radios = [] } = this.audience ?? {};
    const isUndecoded = frame.coded !== undefined && !frame.wide;
    if (!isUndecoded) for (const radio of radios) radio(frame.samples);
    else if (radios.length > 0) this.lackCodec();
    if (this.served.size === 0) return;
    const encodedFor = (this.encoder ??= new Encoder(this.around)).encode(frame);
    for (const [listener, from] of this.served) {
      const format: SpeechFormat | undefined = index >= from ? listener.speech : undefined;
      const encoded = format && encodedFor(format);
      if (encoded) listener.play(this.streamFor(listener), encoded);
      else if (format) this.lackCodec();
    }
  }

  private streamFor(listener: Listener): RtpStream {
    let stream = listener.bridge ?? this.streams.get(listener);
    if (!stream) this.streams.set(listener, (stream = new RtpStream(this.around, listener.send)));
    return stream;
  }

  private lackCodec(): void {
    const { audience, around } = this;
    if (this.isCodecChecked || !audience) return;
    this.isCodecChecked = true;
    around.soon(audience.lacksCodec);
  }

  private startDecoding(): NonNullable<Talker['decoding']> {
    const { clock, buffer } = this.around;
    const decoder = new Decoder(this.around);
    const playout = new Playout<AmrFrame>(clock, (this.jitter ??= new Jitter(buffer)), {
      decode: (frame) => decoder.decode(frame),
      play: ({ index, samples, coded }: Played<AmrFrame>) =>
        this.deliver({ samples, coded, wide: coded === undefined ? undefined : decoder.wide }, index),
    });
    return { playout, decoder };
  }
}
