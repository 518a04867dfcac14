import { createSocket } from 'node:dgram';
import { isIP, SocketAddress } from 'node:net';
import type { Mark } from '../../../hal/dscp.js';
import { codeOf } from '../../../hal/log.js';
import type { Names } from '../../../hal/names.js';
import type { MediaSocket, Receiver, Wire } from './wire.js';

/** Real sockets, on one local address. */
export class UdpWire implements Wire {
  private readonly family: 4 | 6;

  /** The ports that were given out before the machine had our address, each with a way to try again. */
  private readonly waiting = new Map<number, () => void>();

  /** While `isEarly`, a missing address fails no bind: the socket is mute until `bindWaiting` succeeds. */
  constructor(
    private readonly host: string,
    private readonly names: Names,
    private isEarly = false,
    private readonly mark?: Mark,
  ) {
    this.family = host.includes(':') ? 6 : 4;
  }

  bind(port: number, receive: Receiver, from: string): MediaSocket | 'busy' | 'hopeless' {
    // With a wildcard, the kernel might send from another address than the SDP names, and a NAT would drop that. From
    // 127.0.0.1, though, nothing else could be reached.
    const isChosen = /^(0\.0\.0\.0|::)$/.test(this.host) && !/^(127\.0\.0\.1|::1)$/.test(from);
    const address = isChosen && isIP(from) ? this.labelOf(from) : null;
    const chosen = address === null ? 'no-address' : this.open(port, receive, address);
    const socket = chosen === 'no-address' ? this.open(port, receive) : chosen;
    if (socket !== 'no-address') return socket;
    return this.isEarly ? this.postpone(port, receive) : 'hopeless';
  }

  /** For when the address has come. Returns the ports that are still not bound. */
  bindWaiting(): number[] {
    this.isEarly = false;
    for (const retry of [...this.waiting.values()]) retry();
    return [...this.waiting.keys()];
  }

  private postpone(port: number, receive: Receiver): MediaSocket {
    let bound: MediaSocket | undefined;
    this.waiting.set(port, () => {
      const socket = this.open(port, receive);
      if (typeof socket === 'string') return;
      bound = socket;
      this.waiting.delete(port);
    });
    return {
      send: (datagram, to) => bound?.send(datagram, to),
      close: () => (bound ? bound.close() : void this.waiting.delete(port)),
    };
  }

  private open(port: number, receive: Receiver, local = this.host): MediaSocket | 'busy' | 'hopeless' | 'no-address' {
    const { family } = this;
    let failure: unknown;
    // With a look-up that answers at once, binding succeeds or fails before `bind` returns, and sending takes no turn.
    const socket = createSocket({ type: `udp${family}`, lookup: (address, _, done) => done(null, address, family) })
      .on('error', (error) => (failure ??= error))
      .on('message', receive)
      .bind({ port, address: local, exclusive: true });
    if (failure !== undefined) {
      socket.close();
      if (codeOf(failure) === 'EADDRNOTAVAIL') return 'no-address';
      return codeOf(failure) === 'EADDRINUSE' ? 'busy' : 'hopeless';
    }
    this.mark?.(socket);
    return { send: (datagram, to) => socket.send(datagram, to.port, to.host), close: () => void socket.close() };
  }

  resolve(host: string, done: (address: string | null) => void): void {
    if (isIP(host)) return done(this.labelOf(host));
    this.names.addressesOf(host).then(
      (addresses) => done(addresses.flatMap((address) => this.labelOf(address) ?? [])[0] ?? null),
      () => done(null),
    );
  }

  /** An IP address as our sockets spell it. Null if they cannot reach it. */
  private labelOf(host: string): string | null {
    const version = isIP(host);
    const address = version === 6 ? new SocketAddress({ address: host, family: 'ipv6' }).address : host;
    // The unspecified address is the old way to say "send me nothing".
    if (address === '0.0.0.0' || address === '::' || version > this.family) return null;
    return version < this.family ? `::ffff:${address}` : address;
  }
}
