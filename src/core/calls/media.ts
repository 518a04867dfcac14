/** What signalling and the media plane tell each other about a leg. The core itself never reads it. */
import type { Service } from '../settings.js';

export interface Address {
  host: string;
  port: number;
}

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
  /** The stored name for being on hold. Only `isOnHold` and `holdState` use it. */
  isDeaf: boolean;
  /** Null if the peer has no floor control. */
  control: FloorTerms | null;
  video: { format: VideoFormat; address: Address } | null;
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
}

export interface LegMedia {
  /** The peer is another host, which speaks for many members. */
  isLink: boolean;
  service: Service;
  farEnd: FarEnd;
  /** The SSRC that our floor messages to this peer carry. */
  ssrc: number;
}

export interface LegPorts {
  audio: number;
  control: number;
  video?: number;
}

export interface MediaPlane {
  /** Takes ports for a leg. Undefined if the range is used up. */
  open(leg: string, withVideo: boolean): LegPorts | undefined;
  /** Takes back the ports that a leg had before a restart, if they are free. */
  reclaim(leg: string, ports: LegPorts): boolean;
  /** Lets media and floor messages flow, or changes their terms. */
  connect(leg: string, media: LegMedia): void;
  close(leg: string): void;
}
