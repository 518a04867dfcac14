import type { Clock } from '../../../hal/clock.js';
import type { Log } from '../../../hal/log.js';
import type { Random } from '../../../hal/random.js';

/** A way to one peer: a transport, an IP address and a port. */
export interface Flow {
  transport: 'udp' | 'tcp' | 'tls';
  host: string;
  port: number;
  /** The connection to use for as long as it lasts. After that, `host` and `port` are dialled. */
  connection?: string;
  /** What the peer's certificate must name when it is dialled over TLS, if not `host`. */
  name?: string;
  /** Which of our addresses the peer used, if we listen on all of them. */
  local?: string;
  /** Requests to this peer go by this flow, whatever address it gives: it is a phone, and may be behind a NAT. */
  isPinned?: true;
}

/** Whether two messages came over the same connection, or from the same UDP port. */
export function isSameFlow(one: Flow | null | undefined, other: Flow): boolean {
  if (one?.transport !== other.transport || one.host !== other.host) return false;
  return one.transport === 'udp' ? one.port === other.port : one.connection === other.connection;
}

/** What began over TLS does not go on in the clear. */
export function isDowngrade(before: Flow | null | undefined, now: Flow): boolean {
  return before?.transport === 'tls' && now.transport !== 'tls';
}

/** The port at which a peer reaches us by this transport. */
export function portFor({ port, tlsPort }: Network, transport: Flow['transport'] | undefined): number {
  return transport === 'tls' ? (tlsPort ?? port) : port;
}

/** Where a request goes. */
export interface Hop {
  uri: string;
  /** Where the peer's own messages came from, for when its URI leads nowhere. If it is pinned, it is the only way. */
  fallback?: Flow;
}

/** The transport layer, as transactions see it. */
export interface Network {
  readonly port: number;
  readonly tlsPort?: number | undefined;
  /** The host by which a peer at `remoteHost` reaches us. `local` is the address that it has used, if that is known. */
  localHost(remoteHost: string, local?: string): string;
  /** Whether a peer at this address may speak for anyone. Any other that is heard must prove who it is. */
  isTrusted(address: string): boolean;
  /** Whether we can exchange packets with addresses of this IP version. */
  hasFamily(family: 4 | 6): boolean;
  /** Finds a flow for a request of this size, or says why there is none. It may call back at once. */
  route(hop: Hop, bytes: number, done: (flow: Flow | Error) => void): void;
  send(flow: Flow, bytes: string): void;
  isConnected(flow: Flow): boolean;
  /** Closes the flow's connection, if it has one and nothing has come on it since that time. */
  closeIfSilent(flow: Flow, since: number): void;
  /** Notes that the flow's connection reaches the peer that listens at the flow's port. */
  reuse(flow: Flow): void;
}

/** All that the SIP layer needs from outside, so that it can run in simulated time. */
export interface Surroundings {
  network: Network;
  clock: Clock;
  random: Random;
  log: Log;
}
