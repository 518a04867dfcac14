import { type Address, isOnHold, type LegMedia, type LegPorts, type SpeechFormat } from '../core/calls/media.js';
import { type FloorMessage, withoutFloorControl } from '../core/floor/state.js';
import { parseRtp } from './codecs/rtp.js';
import { decodeFloor, encodeFloor, type FloorEffect } from './floor/messages.js';
import { parseFloorPackets } from './floor/packets.js';
import { Hearing, isAside } from './hearing.js';
import { type Heard, OpenMic } from './speech/open-mic.js';
import { type Audience, retyped, Talker, type Viewer } from './speech/talker.js';
import type { MediaSurroundings } from './surroundings.js';
import type { Pair, Ports } from './transport/ports.js';
import { TokenBucket } from './transport/token-bucket.js';
import type { Receiver, Wire } from './transport/wire.js';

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

/** The old way to put a call on hold. */
const UNSPECIFIED = /^(0\.0\.0\.0|[0:]+)$/;

/** Where the peer is, stream by stream. We send only there, and hear only what comes from there. */
type Peer = Partial<Record<'audio' | 'control' | 'video' | 'videoReports', Address>>;

/** One leg's media and floor control. */
export class Channel implements Viewer {
  speech: SpeechFormat | undefined;
  /** When its speech or video was last relayed, or else when it was given the floor. */
  heardAt = 0;
  /** Whose video it is being sent. */
  watching: Channel | undefined;
  private audio: Pair | undefined;
  private video: Pair | undefined;
  private media: LegMedia | undefined;
  private readonly peer: Peer = {};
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
    this.floorRate = new TokenBucket(around.clock);
    this.hearing = new Hearing(around.clock, (reason) =>
      around.soon(() => around.submit({ type: 'unheard', leg, reason })),
    );
  }

  get audience(): Audience | undefined {
    return this.talker?.audience;
  }

  open(ports: Ports, withVideo: boolean, wanted?: LegPorts): LegPorts | undefined {
    const from =
      (stream: keyof Peer, take: (datagram: Buffer) => void): Receiver =>
      (datagram, { address, port }) => {
        const peer = this.peer[stream];
        if (peer?.port === port && peer.host === address) take(datagram);
        else if (peer) this.takeStranger(stream, datagram);
      };
    const onAudio = from('audio', (datagram) => this.takeAudio(datagram));
    this.audio = ports.take(
      onAudio,
      from('control', (datagram) => this.takeControl(datagram)),
      wanted?.audio,
    );
    if (!this.audio) return undefined;
    const taken = { audio: this.audio.port, control: this.audio.port + 1 };
    if (!withVideo) return taken;
    // A viewer's reports go to the transmitter, since they hold its requests for a fresh picture.
    const onReports = from('videoReports', (datagram) => this.watching?.sendVideoReport(datagram));
    this.video = ports.take(
      from('video', (datagram) => this.takeVideo(datagram)),
      onReports,
      wanted?.video,
    );
    return this.video && { ...taken, video: this.video.port };
  }

  connect(media: LegMedia, wire: Wire): void {
    const { audio, control, video, speech } = media.farEnd;
    this.media = media;
    this.speech = isOnHold(media.farEnd) ? undefined : speech;
    // An address stands until the new one is known, so that a re-INVITE loses nothing while a name is looked up.
    const find = (stream: keyof Peer, address: Address | null | undefined, then?: () => void): void => {
      const found = (peer?: Address): void => {
        if (this.media !== media) return;
        this.peer[stream] = peer;
        if (!peer && stream === 'audio' && !UNSPECIFIED.test(audio.host)) this.hearing.fail('unusable-address');
        then?.();
      };
      if (!address || address.port > 65_535) return found();
      wire.resolve(address.host, (host) => found(host === null ? undefined : { host, port: address.port }));
    };
    find('audio', audio);
    find('video', video?.address);
    find('videoReports', video && { ...video.address, port: video.address.port + 1 });
    find('control', control, () => {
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
    if (this.peer.audio) this.audio?.even.send(datagram, this.peer.audio);
  }

  sendVideo(datagram: Buffer): void {
    const format = this.media?.farEnd.video?.format;
    if (format && this.peer.video) this.video?.even.send(retyped(datagram, format.payloadType), this.peer.video);
  }

  sendFloor(effect: FloorEffect): void {
    const { media, pending } = this;
    const { message } = effect;
    if (pending && pending.push(effect) > MOST_PENDING) pending.shift();
    if (pending || !media?.farEnd.control) return;
    if (message.kind === 'revoke' && message.repeatMs) this.stray.dueAt = this.around.clock.now() + message.repeatMs;
    for (const packet of encodeFloor(media.service, media.ssrc, media.farEnd.control.queues, effect))
      this.sendControl(packet);
  }

  close(): void {
    this.talker?.route(undefined);
    this.closeMic();
    this.audio?.close();
    this.video?.close();
    this.audio = this.video = this.speech = undefined;
  }

  private sendControl(packet: Buffer): void {
    if (this.peer.control) this.audio?.odd.send(packet, this.peer.control);
  }

  private sendVideoReport(datagram: Buffer): void {
    if (this.audience && this.peer.videoReports) this.video?.odd.send(datagram, this.peer.videoReports);
  }

  /** Nothing from another address is used. But it may be the peer's own, as when a NAT has not rewritten the SDP. */
  private takeStranger(stream: keyof Peer, datagram: Buffer): void {
    if (stream === 'control' && parseFloorPackets(datagram).length > 0) this.hearing.rejected('wrong-floor-address');
    else if (stream === 'audio' && this.isListenedTo && parseRtp(datagram)) this.hearing.rejected('wrong-address');
  }

  /** A phone without floor control may speak at any time. */
  private get isListenedTo(): boolean {
    return this.audience !== undefined || !this.media?.farEnd.control;
  }

  private takeControl(datagram: Buffer): void {
    const { media, around } = this;
    if (!media?.farEnd.control) return;
    for (const packet of parseFloorPackets(datagram).slice(0, MOST_PACKETS)) {
      this.hearing.heardFloorMessage();
      const { message, answers } = decodeFloor(media.service, media.ssrc, media.farEnd.control, packet);
      for (const answer of answers) this.sendControl(answer);
      // The last speech before a release may be waiting in the other socket.
      if (message) around.soon(() => this.submit(message));
    }
  }

  private takeAudio(datagram: Buffer): void {
    const farEnd = this.media?.farEnd;
    const rtp = parseRtp(datagram);
    if (!farEnd || !rtp) return;
    const { payloadType } = rtp;
    const format =
      farEnd.speech.payloadType === payloadType
        ? farEnd.speech
        : farEnd.others.find((other) => other.payloadType === payloadType);
    if (!format && this.isListenedTo && !isAside(rtp)) this.hearing.rejected('wrong-payload-type');
    if (!format) return;
    this.hearing.heardSpeech();
    const speech = Object.assign(rtp, { format });
    if (farEnd.control) {
      if (this.mayTalk()) this.talker?.relay(datagram, speech);
      else if (this.media?.isLink) this.keepEarly([datagram, speech]);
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
    if (parseRtp(datagram)?.payloadType !== this.media?.farEnd.video?.format.payloadType || !this.mayTalk()) return;
    this.hearing.heardVideo();
    for (const viewer of this.audience?.legs ?? []) viewer.sendVideo(datagram);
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
