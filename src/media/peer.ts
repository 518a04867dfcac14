/** Where a leg's peer is, stream by stream. We send only there, and hear only what comes from there. */
import type { Clock } from '../../hal/clock.js';
import {
  type Address,
  type FarEnd,
  type Latched,
  type LegMedia,
  MEDIA_STREAMS,
  type MediaStream,
  type SpeechFormat,
} from '../core/calls/media.js';
import { isRtcp } from './codecs/rtcp.js';
import { parseRtp } from './codecs/rtp.js';
import { parseFloorPackets } from './floor/packets.js';
import { EVIDENCE, type Evidence, Latch } from './transport/latch.js';
import type { Wire } from './transport/wire.js';

export function speechFormatOf({ speech, others }: FarEnd, payloadType: number): SpeechFormat | undefined {
  return speech.payloadType === payloadType ? speech : others.find((other) => other.payloadType === payloadType);
}

export function isVideoOf({ video }: FarEnd, datagram: Buffer): boolean {
  const payloadType = parseRtp(datagram)?.payloadType;
  return payloadType !== undefined && (payloadType === video?.format.payloadType || payloadType === video?.offeredAs);
}

/** Whether a datagram is what each stream is for. */
const IS_TRAFFIC: Record<MediaStream, (farEnd: FarEnd, datagram: Buffer) => boolean> = {
  audio: (farEnd, datagram) => speechFormatOf(farEnd, parseRtp(datagram)?.payloadType ?? -1) !== undefined,
  control: ({ control }, datagram) => (control ? parseFloorPackets(datagram).length > 0 : isRtcp(datagram)),
  video: isVideoOf,
  videoReports: (_, datagram) => isRtcp(datagram),
};

/** A peer without floor control has only the reports on its speech in that stream. */
function addressesIn({
  audio,
  control,
  video,
  reportsPort = audio.port + 1,
}: FarEnd): Record<MediaStream, Address | null> {
  const videoReports = video && (video.reports ?? { ...video.address, port: video.address.port + 1 });
  return { audio, control: control ?? { ...audio, port: reportsPort }, video: video?.address ?? null, videoReports };
}

export class Peer {
  /** Undefined until the first offer and answer. */
  media: LegMedia | undefined;
  private readonly latches: Partial<Record<MediaStream, Latch>> = {};

  /** `moved` hears that a datagram has shown a stream to be somewhere new. */
  constructor(
    private readonly clock: Clock,
    private readonly moved: (stream: MediaStream, datagram: Buffer) => void,
  ) {}

  get isBehindNat(): boolean {
    return !!this.media?.isBehindNat || this.latches.audio?.latched !== undefined;
  }

  /** Where the SDP wants the RTCP for speech (RFC 3605). */
  get reportsAddress(): Address | undefined {
    const audio = this.addressOf('audio');
    const port = this.media?.farEnd.reportsPort ?? (audio?.port ?? 0) + 1;
    return audio && port <= 65_535 ? { host: audio.host, port } : undefined;
  }

  addressOf(stream: MediaStream): Address | undefined {
    return this.latches[stream]?.address;
  }

  /** Nothing has come on this stream, from anywhere that could be the peer. */
  isUnconfirmed(stream: MediaStream): boolean {
    return this.latches[stream]?.evidence === EVIDENCE.none;
  }

  admits(stream: MediaStream, datagram: Buffer, from: { address: string; port: number }): boolean {
    return this.latches[stream]?.admits(datagram, from.address, from.port) ?? false;
  }

  /** An address stands until the new one is `found`, so that a re-INVITE loses nothing while a name is looked up. */
  connect(media: LegMedia, wire: Wire, found: (stream: MediaStream) => void): void {
    const before = this.media;
    this.media = media;
    const addresses = addressesIn(media.farEnd);
    let sipHost: string | null = null;
    // This is an IP address, so the answer comes at once.
    if (media.sipHost !== undefined) wire.resolve(media.sipHost, (host) => (sipHost = host));
    for (const stream of MEDIA_STREAMS) {
      const aim = (signalled?: Address): void => {
        if (this.media !== media) return;
        const isNew = !this.latches[stream];
        const latch = signalled ? (this.latches[stream] ??= this.newLatch(stream)) : this.latches[stream];
        const wasLatched = latch?.latched !== undefined;
        latch?.aim(signalled, sipHost, isNew ? media.latched?.[stream] : undefined);
        if (wasLatched && !this.latches[stream]?.latched) this.reportLatches();
        found(stream);
      };
      const address = addresses[stream];
      if (media.round !== before?.round) this.latches[stream]?.reopen();
      if (!address || address.port > 65_535) aim();
      else wire.resolve(address.host, (host) => aim(host === null ? undefined : { host, port: address.port }));
    }
  }

  private newLatch(stream: MediaStream): Latch {
    const weigh = (datagram: Buffer): Evidence => {
      if (this.media && IS_TRAFFIC[stream](this.media.farEnd, datagram)) return EVIDENCE.traffic;
      // The reports on a peer's speech come to our floor control port, but from another port than its floor messages.
      return isRtcp(datagram) ? EVIDENCE.report : EVIDENCE.keepAlive;
    };
    return new Latch(this.clock, weigh, (datagram) => {
      this.reportLatches();
      this.moved(stream, datagram);
    });
  }

  private reportLatches(): void {
    const latched: Latched = {};
    for (const stream of MEDIA_STREAMS) {
      const address = this.latches[stream]?.latched;
      if (address) latched[stream] = address;
    }
    this.media?.onLatch(latched);
  }
}
