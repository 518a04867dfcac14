import { isIP } from 'node:net';
import type { Clock } from '../../../hal/clock.js';
import type { Mark } from '../../../hal/dscp.js';
import { codeOf, type Log, messageOf } from '../../../hal/log.js';
import { Names } from '../../../hal/names.js';
import type { Random } from '../../../hal/random.js';
import { HANDSHAKE_MS, T1_MS } from '../limits.js';
import { formatHostPort, parseSipUri, transportOf } from '../messages/fields.js';
import { isWildcard, plainAddress, Routes, type Subnet, within } from './addresses.js';
import { Connections } from './connections.js';
import { type Handlers, listen, type Listeners } from './listeners.js';
import type { Flow, Hop, Network } from './network.js';
import { type StreamTransport, TCP } from './stream-transport.js';
import type { Tls, TlsSettings } from './tls.js';

/** Above this a request should not risk fragmentation (RFC 3261 18.1.1). */
const LARGEST_DATAGRAM = 1300;
const DIAL_TIMEOUT_MS = 5000;
/** How long a peer is taken to have no TCP, after it refused a connection or ignored one. */
const REFUSED_FOR_MS = 1000;
const IGNORED_FOR_MS = 60_000;

export interface SocketOptions {
  listen: { host: string; port: number };
  /** TLS listens on the same address. Without `plain`, nothing else does. */
  tls?: (TlsSettings & { port: number; plain: boolean }) | null;
  advertise: string | null;
  trusted: Subnet[];
  /** Phones in its networks are heard too, but are not trusted. */
  registrar?: { networks: Subnet[] } | null;
  clock: Clock;
  random: Random;
  log: Log;
  mark?: Mark;
}

type Routed = (flow: Flow | Error) => void;

/**
 * SIP over UDP and TCP on one port, and TLS on another. It hears from and speaks to trusted peers and phones, and
 * nobody else.
 */
export class Sockets implements Network {
  receive: (bytes: string, source: Flow) => void = () => undefined;
  isTrusted: (address: string) => boolean = () => false;
  readonly names: Names;
  private isPhone: (address: string) => boolean = () => false;
  private readonly connections: Partial<Record<Flow['transport'], Connections>>;
  private listeners: Listeners | undefined;
  private readonly routes: Routes;
  private readonly noTcpUntil = new Map<string, number>();
  private closed = false;

  static async open(options: SocketOptions): Promise<Sockets> {
    const sockets = await Sockets.prepare(options);
    await sockets.listen();
    return sockets;
  }

  /** Until `listen` succeeds, nothing is heard and every request fails. */
  static async prepare(options: SocketOptions): Promise<Sockets> {
    const { tls, clock, log } = options;
    return new Sockets(options, tls ? new (await import('./tls.js')).Tls(tls, clock, log) : undefined);
  }

  private constructor(
    private readonly options: SocketOptions,
    private readonly tls: Tls | undefined,
  ) {
    const { clock, random, log, mark } = options;
    const { host } = options.listen;
    this.names = new Names(
      clock,
      ([4, 6] as const).filter((family) => this.hasFamily(family)),
    );
    this.routes = new Routes(clock);
    const localAddress = isWildcard(host) ? undefined : host;
    const receive = (bytes: string, source: Flow): void => this.receive(bytes, source);
    const over = (stream: StreamTransport) =>
      new Connections({ stream, clock, random, log, localAddress, mark, receive });
    this.connections = { tcp: options.tls?.plain === false ? undefined : over(TCP), tls: tls && over(tls) };
    this.trust(options);
  }

  get isListening(): boolean {
    return this.listeners !== undefined;
  }

  get port(): number {
    return this.listeners?.ports.plain ?? this.options.listen.port;
  }

  get tlsPort(): number | undefined {
    return this.listeners?.ports.tls ?? this.options.tls?.port;
  }

  async listen(): Promise<void> {
    const ports = { plain: this.connections.tcp && this.port, tls: this.tlsPort };
    const handlers: Handlers = {
      datagram: (bytes, from) => {
        if (this.admits(from.host)) this.receive(bytes.toString('latin1'), from);
      },
      connection: (socket, transport) => {
        const host = plainAddress(socket.remoteAddress ?? '');
        if (host && this.admits(host)) this.connections[transport]?.accept(socket, host);
        else socket.destroy();
      },
      error: (error) => this.options.log('warning', `SIP: ${error.message}`),
    };
    this.listeners = await listen(this.options.listen.host, ports, this.options.clock, handlers, this.options.mark);
    if (this.closed) this.listeners.close();
  }

  trust({ trusted, registrar }: Pick<SocketOptions, 'trusted' | 'registrar'>): void {
    this.isTrusted = within(trusted);
    this.isPhone = within(registrar?.networks ?? []);
    this.disconnect((host) => !this.isWelcome(host));
  }

  /** Reads the certificates again, or throws. Connections stay, unless their peers would now be judged differently. */
  renew(settings: TlsSettings): void {
    if (this.tls?.renew(settings)) this.connections.tls?.close();
  }

  localHost(remoteHost: string, local?: string): string {
    const { advertise, listen } = this.options;
    if (advertise !== null || !isWildcard(listen.host)) return advertise ?? listen.host;
    const addresses = isIP(remoteHost) ? [remoteHost] : this.names.lastKnown(remoteHost);
    return local ?? this.routes.facing(addresses.find((address) => this.canReach(address)));
  }

  hasFamily(family: 4 | 6): boolean {
    const { host } = this.options.listen;
    return host === '::' || host.includes(':') === (family === 6);
  }

  route(hop: Hop, bytes: number, done: Routed): void {
    if (!this.listeners) return done(new Error('SIP is not listening yet'));
    if (hop.fallback?.isPinned) return this.reachAgain(hop.fallback, done);
    const uri = parseSipUri(hop.uri);
    const transport = uri && transportOf(uri);
    // Neither a URI that asks for TLS nor a dialog that began over it ever falls back to the clear.
    const fallback = transport === 'tls' && hop.fallback?.transport !== 'tls' ? undefined : hop.fallback;
    const orFallback: Routed = (result) => {
      if (!(result instanceof Error) || !fallback || !this.maySpeakTo(fallback.host)) done(result);
      else this.reachAgain(fallback, done);
    };
    if (!uri || (transport !== undefined && transport !== 'udp' && transport !== 'tcp' && transport !== 'tls')) {
      return orFallback(new Error(`${hop.uri} is not a SIP address for UDP, TCP or TLS`));
    }
    if (fallback?.transport === 'tls') {
      if (transport !== 'tls') return orFallback(new Error(`${hop.uri} would leave TLS`));
      // A phone often can neither take a connection nor prove its address, so its own connection serves.
      if (this.isConnected(fallback) && [fallback.host, fallback.name].includes(uri.host)) return done(fallback);
    }

    const choose = (addresses: string[]): void => {
      const host = addresses.map(plainAddress).find((address) => this.canReach(address) && this.isWelcome(address));
      const local = host === fallback?.host && fallback?.local !== undefined && { local: fallback.local };
      if (!host) orFallback(new Error(`${uri.host} is outside sip.trusted, or not of the family of sip.listen`));
      else if (transport === 'tls') this.reach({ transport, host, port: uri.port ?? 5061, name: uri.host }, orFallback);
      else if (transport) this.reach({ transport, host, port: uri.port ?? 5060, ...local }, orFallback);
      else this.routeBySize({ transport: 'udp', host, port: uri.port ?? 5060, ...local }, bytes, orFallback);
    };
    if (isIP(uri.host)) return choose([uri.host]);
    this.names.addressesOf(uri.host).then(choose, (error: unknown) => {
      orFallback(new Error(`cannot look up ${uri.host}: ${messageOf(error)}`));
    });
  }

  send(flow: Flow, bytes: string): void {
    // A datagram may claim to come from port 0, which nothing can be sent to.
    if (!this.maySpeakTo(flow.host) || flow.port === 0) return;
    if (flow.transport !== 'udp') return this.connections[flow.transport]?.send(flow, bytes);
    this.listeners?.udp?.send(flow, Buffer.from(bytes, 'latin1'));
  }

  isConnected(flow: Flow): boolean {
    return this.connections[flow.transport]?.isOpen(flow.connection) ?? false;
  }

  closeIfSilent(flow: Flow, since: number): void {
    this.connections[flow.transport]?.closeIfSilent(flow, since);
  }

  reuse(flow: Flow): void {
    this.connections[flow.transport]?.alias(flow);
  }

  close(): void {
    this.closed = true;
    this.listeners?.close();
    this.disconnect(() => true);
  }

  private disconnect(picks: (host: string) => boolean): void {
    this.connections.tcp?.close(picks);
    this.connections.tls?.close(picks);
  }

  private admits(host: string): boolean {
    if (this.isWelcome(host)) return true;
    this.options.log('warning', `ignored SIP from ${host}, which is outside sip.trusted and sip.registrar.networks`);
    return false;
  }

  private isWelcome(address: string): boolean {
    return this.isTrusted(address) || this.isPhone(address);
  }

  private maySpeakTo(address: string): boolean {
    return !this.closed && this.isListening && this.canReach(address) && this.isWelcome(address);
  }

  private canReach(address: string): boolean {
    return this.hasFamily(address.includes(':') ? 6 : 4);
  }

  /** Goes by a flow that the peer has used, or dials it again if its connection has closed. */
  private reachAgain(flow: Flow, done: Routed): void {
    if (!this.maySpeakTo(flow.host)) done(new Error(`${flow.host} is outside sip.trusted and sip.registrar.networks`));
    else if (this.isConnected(flow)) done(flow);
    else this.reach(flow, done);
  }

  private reach(flow: Flow, done: Routed): void {
    if (this.closed) return;
    const connections = this.connections[flow.transport];
    if (connections) connections.dial(flow, flow.transport === 'tls' ? HANDSHAKE_MS : DIAL_TIMEOUT_MS, done);
    else if (flow.transport === 'udp' && this.listeners?.udp) done(flow);
    else done(new Error(flow.transport === 'tls' ? 'TLS needs a [sip.tls] table' : 'sip.tls.plain is false'));
  }

  private routeBySize(datagram: Flow, bytes: number, done: Routed): void {
    const { tcp } = this.connections;
    if (this.closed || !tcp) return this.reach(datagram, done);
    const { clock } = this.options;
    const name = formatHostPort(datagram.host, datagram.port);
    const open = tcp.existing(datagram);
    if (open) return done(open);
    if (bytes <= LARGEST_DATAGRAM || (this.noTcpUntil.get(name) ?? 0) > clock.now()) return done(datagram);
    tcp.dial(datagram, T1_MS, (result) => {
      if (!(result instanceof Error)) return done(result);
      if (this.noTcpUntil.size > 4096) this.noTcpUntil.clear();
      this.noTcpUntil.set(name, clock.now() + (codeOf(result) ? REFUSED_FOR_MS : IGNORED_FOR_MS));
      done(datagram);
    });
  }
}
