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
  /** Where the peer's own messages came from, for when its URI leads nowhere, as from behind a NAT. */
  fallback?: Flow;
}

/** The transport layer, as transactions see it. */
export interface Network {
  readonly port: number;
  readonly tlsPort?: number | undefined;
  /** The host by which a peer at `remoteHost` reaches us. */
  localHost(remoteHost: string): string;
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
