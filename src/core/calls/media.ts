/** What signalling and the media plane tell each other about a leg. The core itself never reads it. */
import type { Service } from '../settings.js';

export interface Address {
  host: string;
  port: number;
}

/** As a host in SDP, the old way to put a call on hold. */
export const UNSPECIFIED = /^(0\.0\.0\.0|[0:]+)$/;

export interface SpeechFormat {
  codec: 'AMR-WB' | 'PCMU' | 'PCMA';
  payloadType: number;
  /** The codec's parameters, such as `octet-align=1`. */
  parameters: string;
}

/** Video is relayed as it comes, so its format is only named. */
export interface VideoFormat {
  payloadType: number;
  /** Such as `H264/90000`. */
  encoding: string;
  parameters: string;
}

/** The far end of a leg, as last agreed. */
export interface FarEnd {
  speech: SpeechFormat;
  /** Other formats that the peer may send in. */
  others: SpeechFormat[];
  audio: Address;
  /** The port for the RTCP of its speech, if that is not the next one (RFC 3605). */
  reportsPort?: number;
  /** How much speech it would like in a packet, and the most that it takes: `ptime` and `maxptime`. */
  packetMs?: number;
  longestPacketMs?: number;
  /** The payload types under which a plain phone may send its keypad's digits (RFC 4733). */
  digits?: number[];
  /** The stored name for being on hold. Only `isOnHold` and `holdState` use it. */
  isDeaf: boolean;
  /** Null if the peer has no floor control. */
  control: FloorTerms | null;
  video: FarVideo | null;
}

export interface FarVideo {
  format: VideoFormat;
  address: Address;
  /** Where its RTCP is, if not on the next port (RFC 3605). */
  reports?: Address;
  /** The number that our offer gave the format. The peer may send under it, though its answer gave another. */
  offeredAs?: number;
  /** It wants to be sent no video. */
  isOnHold?: true;
}

export function isSameEncoding(one: VideoFormat, other: VideoFormat): boolean {
  return one.encoding.toUpperCase() === other.encoding.toUpperCase();
}

/** The peer has put the call on hold, or only sends. Either way it is sent no speech. */
export function isOnHold(farEnd: FarEnd): boolean {
  return farEnd.isDeaf;
}

export function holdState(onHold: boolean): Pick<FarEnd, 'isDeaf'> {
  return { isDeaf: onHold };
}

export interface FloorTerms extends Address {
  queues: boolean;
  /** The highest floor priority that the peer will ask for, if it has said. */
  priority: number | null;
  /** The SSRC that it wants in our floor messages, if it has named one with `mc_floor_ssrc`. */
  ssrc?: number;
}

export const MEDIA_STREAMS = ['audio', 'control', 'video', 'videoReports'] as const;
export type MediaStream = (typeof MEDIA_STREAMS)[number];

/** Where a peer's packets really come from, for each stream that is not where its SDP says. */
export type Latched = Partial<Record<MediaStream, Address>>;

export interface LegMedia {
  /** The peer is another host, which speaks for many members. */
  isLink: boolean;
  service: Service;
  farEnd: FarEnd;
  /** The SSRC that our floor messages to this peer carry. */
  ssrc: number;
  /** The address that the peer's SIP comes from. */
  sipHost: string | undefined;
  /** The peer is a phone whose SDP names some other address than that. */
  isBehindNat: boolean;
  /** Rises with each offer and answer, after which each stream may be latched once. */
  round: number;
  /** As it stood before a restart. */
  latched: Latched | undefined;
  onLatch: (latched: Latched) => void;
}

export interface LegPorts {
  audio: number;
  control: number;
  video?: number;
}

export interface MediaPlane {
  /** Takes ports for a leg, whose SDP will name `host`. Undefined if the range is used up. */
  open(leg: string, host: string, withVideo: boolean): LegPorts | undefined;
  /** Takes back the ports that a leg had before a restart, if they are free. */
  reclaim(leg: string, host: string, ports: LegPorts): boolean;
  /** Lets media and floor messages flow, or changes their terms. */
  connect(leg: string, media: LegMedia): void;
  close(leg: string): void;
}
