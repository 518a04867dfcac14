import {
  type FarEnd,
  isOnHold,
  isSameEncoding,
  type LegMedia,
  type LegPorts,
  type MediaStream,
  UNSPECIFIED,
  type VideoFormat,
} from '../core/calls/media.js';
import { withoutFloorControl } from '../core/floor/state.js';
import { parseRtp, retyped, type Rtp, withSsrc } from './codecs/rtp.js';
import type { FloorEffect } from './floor/messages.js';
import { parseFloorPackets } from './floor/packets.js';
import { FloorPort } from './floor/port.js';
import { Hearing, isAside } from './hearing.js';
import { KeepAlive } from './keep-alive.js';
import { isVideoOf, Peer, speechFormatOf } from './peer.js';
import type { Speech } from './speech/decoding.js';
import { Listener } from './speech/listener.js';
import { OpenMic } from './speech/open-mic.js';
import { type Audience, Talker, type Viewer } from './speech/talker.js';
import type { MediaSurroundings } from './surroundings.js';
import type { Pair, Ports } from './transport/ports.js';
import type { MediaSocket, Receiver, Wire } from './transport/wire.js';

/** Speech out of turn is objected to once it has gone on this long, so that a burst's stragglers are not. */
const STRAY_MS = 300;
/** How far a host's speech may run ahead of its Floor Taken, which comes through another socket. */
const EARLY_MS = 40;
const MOST_EARLY = 16;
/** After this many packets of speech to a phone behind a NAT that has sent us nothing, it has surely heard none. */
const MOST_UNCONFIRMED = 50;

const VOICE_REQUEST = withoutFloorControl({ kind: 'request', priority: 255, queues: true } as const);

/** What a phone sends while it has the call on hold is music, and must never take the floor. */
function hasOpenMic(farEnd: FarEnd): boolean {
  return !farEnd.control && !isOnHold(farEnd) && !UNSPECIFIED.test(farEnd.audio.host);
}

/** One leg's media and floor control. */
export class Channel implements Viewer {
  readonly listener: Listener;
  /** When its speech or video was last relayed, or else when it was given the floor. */
  heardAt = 0;
  /** Whose video it is being sent. */
  watching: Channel | undefined;
  private audio: Pair | undefined;
  private video: Pair | undefined;
  private readonly peer: Peer;
  private unconfirmedPackets = 0;
  private talker: Talker | undefined;
  private mic: OpenMic | undefined;
  private hasSpoken = false;
  private keepAlive: KeepAlive | undefined;
  private early: Speech[] = [];
  private readonly floor: FloorPort;
  private readonly hearing: Hearing;
  private stray = { lastAt: -Infinity, dueAt: 0 };

  constructor(
    private readonly leg: string,
    private readonly around: MediaSurroundings,
  ) {
    this.peer = new Peer(around.clock, (stream, datagram) => stream === 'control' && this.floor.moved(datagram));
    this.listener = new Listener(around, (datagram, isSpeech) => this.sendAudio(datagram, isSpeech));
    this.floor = new FloorPort(around, {
      send: (packet) => this.sendOn('control', packet),
      heard: () => this.hearing.heardFloorMessage(),
      finish: (done) => (this.talker?.audience ? this.talker.finish(done) : done()),
      submit: (message) => {
        around.submit({ type: 'floor', leg, message });
        if (message.kind === 'taken') this.relayEarly();
      },
    });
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
    const onControl = from('control', (datagram) => this.floor.take(datagram));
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
    const { audio } = media.farEnd;
    this.listener.connect(media.farEnd);
    this.floor.media = media;
    this.peer.connect(media, wire, (stream) => {
      if (stream === 'audio' && !this.peer.addressOf(stream) && !UNSPECIFIED.test(audio.host))
        this.hearing.fail('unusable-address');
      if (stream === 'control') this.floor.found();
    });
    this.keepAlive ??= new KeepAlive(this.around, this.peer, this.listener, (stream, datagram, to) =>
      this.socketOf(stream)?.send(datagram, to),
    );
    if (hasOpenMic(media.farEnd)) return;
    if (this.mic?.isTalking) this.around.soon(() => this.floor.submit({ kind: 'release' }));
    this.closeMic();
  }

  route(audience: Audience | undefined): void {
    if (!audience) this.hearing.floorLeft();
    else if (!this.audience) this.hearing.floorTaken();
    (this.talker ??= new Talker(this.around)).route(audience);
    this.heardAt = this.around.clock.now();
    this.hasSpoken = false;
    // At a merge or a split, its route in another group follows at once.
    if (!audience && (this.floor.isWaiting || this.mic)) this.around.soon(() => this.audience ?? this.lostFloor());
  }

  private sendAudio(datagram: Buffer, isSpeech: boolean): void {
    const { peer } = this;
    const { talkerSsrc } = this.floor;
    this.sendOn('audio', talkerSsrc === undefined ? datagram : withSsrc(datagram, talkerSsrc));
    if (
      isSpeech &&
      peer.media?.isBehindNat &&
      peer.isUnconfirmed('audio') &&
      ++this.unconfirmedPackets === MOST_UNCONFIRMED
    )
      this.hearing.fail('nothing-received');
  }

  sendVideo(datagram: Buffer, format: VideoFormat): void {
    const video = this.media?.farEnd.video;
    if (!video || video.isOnHold || !isSameEncoding(video.format, format)) return;
    this.sendOn('video', retyped(datagram, video.format.payloadType));
  }

  sendFloor(effect: FloorEffect): void {
    const { message } = effect;
    if (message.kind === 'revoke' && message.repeatMs) this.stray.dueAt = this.around.clock.now() + message.repeatMs;
    this.floor.send(effect);
    const isPreEmpted = message.kind === 'revoke' && message.cause === 'pre-empted';
    // A talker who declares an emergency may be granted the floor again.
    if (this.talker?.audience && (isPreEmpted || message.kind === 'granted')) this.talker.isPreEmpted = isPreEmpted;
    if (isPreEmpted) this.around.soon(() => this.floor.stopWaiting());
  }

  close(): void {
    this.talker?.route(undefined);
    this.closeMic();
    this.listener.close();
    this.keepAlive?.stop();
    this.floor.close();
    this.audio?.close();
    this.video?.close();
    this.audio = this.video = undefined;
  }

  private lostFloor(): void {
    this.floor.stopWaiting();
    this.mic?.lostFloor();
  }

  private socketOf(stream: MediaStream): MediaSocket | undefined {
    const pair = stream === 'audio' || stream === 'control' ? this.audio : this.video;
    return stream === 'audio' || stream === 'video' ? pair?.even : pair?.odd;
  }

  private sendOn(stream: MediaStream, datagram: Buffer): void {
    const address = this.peer.addressOf(stream);
    if (address) this.socketOf(stream)?.send(datagram, address);
  }

  private sendVideoReport(datagram: Buffer): void {
    if (this.audience) this.sendOn('videoReports', datagram);
  }

  /** Nothing from another address is used. But it may be the peer's own, as when its NAT has moved it since the latch. */
  private takeStranger(stream: MediaStream, datagram: Buffer): void {
    if (stream === 'control' && this.media?.farEnd.control && parseFloorPackets(datagram).length > 0)
      this.hearing.rejected('wrong-floor-address');
    else if (stream === 'audio' && this.isListenedTo && parseRtp(datagram)) this.hearing.rejected('wrong-address');
  }

  /** A phone without floor control may speak at any time. */
  private get isListenedTo(): boolean {
    return this.audience !== undefined || !this.media?.farEnd.control;
  }

  private takeAudio(datagram: Buffer): void {
    const { media } = this;
    const rtp = parseRtp(datagram);
    if (!media || !rtp) return;
    const { farEnd } = media;
    const format = speechFormatOf(farEnd, rtp.payloadType);
    if (!format) return this.takeOtherThanSpeech(farEnd, rtp);
    this.hearing.heardSpeech();
    const speech = Object.assign(rtp, { format, datagram, at: this.around.clock.now() });
    if (farEnd.control) {
      if (this.mayTalk()) this.talker?.relay(speech);
      else if (media.isLink && this.early.push(speech) > MOST_EARLY) this.early.shift();
      return;
    }

    const mic = this.openMic(farEnd);
    mic?.hear(speech);
    if (mic?.isTalking && this.audience && this.mayTalk())
      for (const heard of mic.takeRecent()) this.talker?.relay(heard, true);
  }

  private takeOtherThanSpeech(farEnd: FarEnd, rtp: Rtp): void {
    if (farEnd.digits?.includes(rtp.payloadType)) return this.openMic(farEnd)?.hearDigit(rtp);
    if (!isAside(rtp)) {
      if (this.isListenedTo) this.hearing.rejected('wrong-payload-type');
    } else if (this.mic?.isTalking && this.audience) {
      // Comfort noise shows that a phone which is keyed from its keypad is still there.
      this.mayTalk();
    }
  }

  private openMic(farEnd: FarEnd): OpenMic | undefined {
    if (!hasOpenMic(farEnd)) return undefined;
    return (this.mic ??= new OpenMic(this.around, (isTalking) =>
      this.floor.submit(isTalking ? VOICE_REQUEST : { kind: 'release' }),
    ));
  }

  private relayEarly(): void {
    const since = this.around.clock.now() - EARLY_MS;
    for (const speech of this.early.splice(0)) {
      if (speech.at >= since && this.audience && this.mayTalk()) this.talker?.relay(speech);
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

  private closeMic(): void {
    this.mic?.close();
    this.mic = undefined;
  }
}
