import { TokenBucket } from '../../hal/token-bucket.js';
import {
  isOnHold,
  isSameEncoding,
  type LegMedia,
  type LegPorts,
  type MediaStream,
  type SpeechFormat,
  UNSPECIFIED,
  type VideoFormat,
} from '../core/calls/media.js';
import { type FloorMessage, withoutFloorControl } from '../core/floor/state.js';
import { parseRtp, withSsrc } from './codecs/rtp.js';
import { decodeFloor, encodeFloor, type FloorEffect } from './floor/messages.js';
import { parseFloorPackets } from './floor/packets.js';
import { Hearing, isAside } from './hearing.js';
import { isVideoOf, Peer, speechFormatOf } from './peer.js';
import { type Heard, OpenMic } from './speech/open-mic.js';
import { type Audience, retyped, Talker, type Viewer } from './speech/talker.js';
import type { MediaSurroundings } from './surroundings.js';
import type { Pair, Ports } from './transport/ports.js';
import type { MediaSocket, Receiver, Wire } from './transport/wire.js';

const MOST_PENDING = 8;
/** Many more packets than one datagram should hold. */
const MOST_PACKETS = 8;
/** Speech out of turn is objected to once it has gone on this long, so that a burst's stragglers are not. */
const STRAY_MS = 300;
/** Each floor message may cost an event and a write to the disk. No thumb is as fast as this. */
const CLIENT_MESSAGES = { atOnce: 40, perSecond: 10 };
const LINK_MESSAGES = { atOnce: 400, perSecond: 100 };
/** How far a host's speech may run ahead of its Floor Taken, which comes through another socket. */
const EARLY_MS = 40;
const MOST_EARLY = 16;
/** After this many packets of speech to a phone behind a NAT that has sent us nothing, it has surely heard none. */
const MOST_UNCONFIRMED = 50;

/** One leg's media and floor control. */
export class Channel implements Viewer {
  speech: SpeechFormat | undefined;
  /** When its speech or video was last relayed, or else when it was given the floor. */
  heardAt = 0;
  /** Whose video it is being sent. */
  watching: Channel | undefined;
  private audio: Pair | undefined;
  private video: Pair | undefined;
  private readonly peer: Peer;
  private unconfirmedPackets = 0;
  /** The last message that gave the floor's state. */
  private floorState: FloorEffect | undefined;
  /** For a peer that takes speech only under the SSRC that Floor Taken gave: that SSRC. */
  private talkerSsrc: number | undefined;
  /** Floor messages from before the leg's addresses were known. */
  private pending: FloorEffect[] | undefined = [];
  private talker: Talker | undefined;
  private mic: OpenMic | undefined;
  private hasSpoken = false;
  private early: { at: number; heard: Heard }[] = [];
  private readonly floorRate: TokenBucket;
  private readonly hearing: Hearing;
  private stray = { lastAt: -Infinity, dueAt: 0 };

  constructor(
    private readonly leg: string,
    private readonly around: MediaSurroundings,
  ) {
    this.peer = new Peer(around.clock, (stream, datagram) => {
      // What was sent before the latch went nowhere. A floor message of the peer's own will get its own answer.
      if (stream === 'control' && this.floorState && parseFloorPackets(datagram).length === 0)
        this.sendFloor(this.floorState);
    });
    this.floorRate = new TokenBucket(around.clock);
    this.hearing = new Hearing(around.clock, (reason) =>
      around.soon(() => around.submit({ type: 'unheard', leg, reason })),
    );
  }

  get audience(): Audience | undefined {
    return this.talker?.audience;
  }

  private get media(): LegMedia | undefined {
    return this.peer.media;
  }

  /** `host` is ours, as the SDP names it. */
  open(ports: Ports, host: string, withVideo: boolean, wanted?: LegPorts): LegPorts | undefined {
    const from =
      (stream: MediaStream, take: (datagram: Buffer) => void): Receiver =>
      (datagram, source) => {
        if (this.peer.admits(stream, datagram, source)) take(datagram);
        else if (this.peer.addressOf(stream)) this.takeStranger(stream, datagram);
      };
    const onAudio = from('audio', (datagram) => this.takeAudio(datagram));
    const onControl = from('control', (datagram) => this.takeControl(datagram));
    this.audio = ports.take(host, onAudio, onControl, wanted?.audio);
    if (!this.audio) return undefined;
    const taken = { audio: this.audio.port, control: this.audio.port + 1 };
    if (!withVideo) return taken;
    const onVideo = from('video', (datagram) => this.takeVideo(datagram));
    // A viewer's reports go to the transmitter, since they hold its requests for a fresh picture.
    const onReports = from('videoReports', (datagram) => this.watching?.sendVideoReport(datagram));
    this.video = ports.take(host, onVideo, onReports, wanted?.video);
    return this.video && { ...taken, video: this.video.port };
  }

  connect(media: LegMedia, wire: Wire): void {
    const { audio, control, speech } = media.farEnd;
    this.speech = isOnHold(media.farEnd) ? undefined : speech;
    this.peer.connect(media, wire, (stream) => {
      if (stream === 'audio' && !this.peer.addressOf(stream) && !UNSPECIFIED.test(audio.host))
        this.hearing.fail('unusable-address');
      if (stream !== 'control') return;
      const { pending = [] } = this;
      this.pending = undefined;
      for (const effect of pending) this.sendFloor(effect);
    });
    if (control) this.closeMic();
  }

  route(audience: Audience | undefined): void {
    if (!audience) this.hearing.floorLeft();
    else if (!this.audience) this.hearing.floorTaken();
    (this.talker ??= new Talker(this.around)).route(audience);
    this.heardAt = this.around.clock.now();
    this.hasSpoken = false;
  }

  sendAudio(datagram: Buffer): void {
    const { peer, talkerSsrc } = this;
    this.sendOn('audio', this.audio?.even, talkerSsrc === undefined ? datagram : withSsrc(datagram, talkerSsrc));
    if (peer.media?.isBehindNat && peer.isUnconfirmed('audio') && ++this.unconfirmedPackets === MOST_UNCONFIRMED)
      this.hearing.fail('nothing-received');
  }

  sendVideo(datagram: Buffer, format: VideoFormat): void {
    const video = this.media?.farEnd.video;
    if (!video || video.isOnHold || !isSameEncoding(video.format, format)) return;
    this.sendOn('video', this.video?.even, retyped(datagram, video.format.payloadType));
  }

  sendFloor(effect: FloorEffect): void {
    const { media, pending } = this;
    const { message } = effect;
    if (pending && pending.push(effect) > MOST_PENDING) pending.shift();
    if (pending || !media?.farEnd.control) return;
    if (message.kind === 'revoke' && message.repeatMs) this.stray.dueAt = this.around.clock.now() + message.repeatMs;
    const { queues, ssrc } = media.farEnd.control;
    const named = ssrc === undefined ? effect : this.namingTalker(effect);
    if (['granted', 'taken', 'idle'].includes(message.kind)) this.floorState = named;
    for (const packet of encodeFloor(media.service, ssrc ?? media.ssrc, queues, named)) this.sendControl(packet);
  }

  close(): void {
    this.talker?.route(undefined);
    this.closeMic();
    this.audio?.close();
    this.video?.close();
    this.audio = this.video = this.speech = undefined;
  }

  /** A talker's speech need not have the SSRC of their floor request, and a radio has made no request. */
  private namingTalker(effect: FloorEffect): FloorEffect {
    const { message } = effect;
    if (message.kind !== 'taken') return effect;
    this.talkerSsrc = message.ssrc ?? Math.floor(this.around.random.fraction() * 2 ** 32);
    return { ...effect, message: { ...message, ssrc: this.talkerSsrc } };
  }

  private sendOn(stream: MediaStream, socket: MediaSocket | undefined, datagram: Buffer): void {
    const address = this.peer.addressOf(stream);
    if (address) socket?.send(datagram, address);
  }

  private sendControl(packet: Buffer): void {
    this.sendOn('control', this.audio?.odd, packet);
  }

  private sendVideoReport(datagram: Buffer): void {
    if (this.audience) this.sendOn('videoReports', this.video?.odd, datagram);
  }

  /** Nothing from another address is used. But it may be the peer's own, as when its NAT has moved it since the latch. */
  private takeStranger(stream: MediaStream, datagram: Buffer): void {
    if (stream === 'control' && parseFloorPackets(datagram).length > 0) this.hearing.rejected('wrong-floor-address');
    else if (stream === 'audio' && this.isListenedTo && parseRtp(datagram)) this.hearing.rejected('wrong-address');
  }

  /** A phone without floor control may speak at any time. */
  private get isListenedTo(): boolean {
    return this.audience !== undefined || !this.media?.farEnd.control;
  }

  private takeControl(datagram: Buffer): void {
    const { media, around } = this;
    const terms = media?.farEnd.control;
    if (!terms) return;
    for (const packet of parseFloorPackets(datagram).slice(0, MOST_PACKETS)) {
      this.hearing.heardFloorMessage();
      const { message, answers } = decodeFloor(media.service, terms.ssrc ?? media.ssrc, terms, packet);
      for (const answer of answers) this.sendControl(answer);
      // The last speech before a release may be waiting in the other socket.
      if (message) around.soon(() => this.submit(message));
    }
  }

  private takeAudio(datagram: Buffer): void {
    const { media } = this;
    const rtp = parseRtp(datagram);
    if (!media || !rtp) return;
    const { farEnd } = media;
    const format = speechFormatOf(farEnd, rtp.payloadType);
    if (!format && this.isListenedTo && !isAside(rtp)) this.hearing.rejected('wrong-payload-type');
    if (!format) return;
    this.hearing.heardSpeech();
    const speech = Object.assign(rtp, { format });
    if (farEnd.control) {
      if (this.mayTalk()) this.talker?.relay(datagram, speech);
      else if (media.isLink) this.keepEarly([datagram, speech]);
      return;
    }

    const mic = (this.mic ??= new OpenMic(this.around, (isTalking) => {
      this.submit(
        isTalking ? withoutFloorControl({ kind: 'request', priority: 255, queues: true }) : { kind: 'release' },
      );
    }));
    mic.hear([datagram, speech]);
    if (mic.isTalking && this.audience && this.mayTalk())
      for (const heard of mic.takeRecent()) this.talker?.relay(...heard);
  }

  private keepEarly(heard: Heard): void {
    if (this.early.push({ at: this.around.clock.now(), heard }) > MOST_EARLY) this.early.shift();
  }

  private relayEarly(): void {
    const since = this.around.clock.now() - EARLY_MS;
    for (const { at, heard } of this.early.splice(0)) {
      if (at >= since && this.audience && this.mayTalk()) this.talker?.relay(...heard);
    }
  }

  private takeVideo(datagram: Buffer): void {
    const farEnd = this.media?.farEnd;
    if (!farEnd?.video || !isVideoOf(farEnd, datagram) || !this.mayTalk()) return;
    this.hearing.heardVideo();
    for (const viewer of this.audience?.legs ?? []) viewer.sendVideo(datagram, farEnd.video.format);
  }

  /** Notes a packet, and tells the core of the first in a burst, and of those that keep coming out of turn. */
  private mayTalk(): boolean {
    const { around, stray } = this;
    const now = around.clock.now();
    if (this.audience) {
      this.heardAt = now;
      if (this.hasSpoken) return true;
      this.hasSpoken = true;
    } else {
      if (now - stray.lastAt > STRAY_MS) stray.dueAt = now + STRAY_MS;
      stray.lastAt = now;
      if (now < stray.dueAt) return false;
      stray.dueAt = now + STRAY_MS;
    }
    around.submit({ type: 'speech', leg: this.leg });
    return this.audience !== undefined;
  }

  private submit(message: FloorMessage): void {
    if (!this.floorRate.take(this.media?.isLink ? LINK_MESSAGES : CLIENT_MESSAGES)) return;
    this.around.submit({ type: 'floor', leg: this.leg, message });
    if (message.kind === 'taken') this.relayEarly();
  }

  private closeMic(): void {
    this.mic?.close();
    this.mic = undefined;
  }
}
