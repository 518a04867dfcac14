import { createSocket } from 'node:dgram';
import { lookup } from 'node:dns';
import { isIP, SocketAddress } from 'node:net';
import { codeOf } from '../../../hal/log.js';
import type { MediaSocket, Receiver, Wire } from './wire.js';

/** Real sockets, on one local address. */
export class UdpWire implements Wire {
  private readonly family: 4 | 6;

  /** The ports that were given out before the machine had our address, each with a way to try again. */
  private readonly waiting = new Map<number, () => void>();

  /** While `isEarly`, a missing address fails no bind: the socket is mute until `bindWaiting` succeeds. */
  constructor(
    private readonly host: string,
    private isEarly = false,
  ) {
    this.family = host.includes(':') ? 6 : 4;
  }

  bind(port: number, receive: Receiver): MediaSocket | 'busy' | 'hopeless' {
    const socket = this.open(port, receive);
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

  private open(port: number, receive: Receiver): MediaSocket | 'busy' | 'hopeless' | 'no-address' {
    const { family } = this;
    let failure: unknown;
    // With a look-up that answers at once, binding succeeds or fails before `bind` returns, and sending takes no turn.
    const socket = createSocket({ type: `udp${family}`, lookup: (address, _, done) => done(null, address, family) })
      .on('error', (error) => (failure ??= error))
      .on('message', receive)
      .bind({ port, address: this.host, exclusive: true });
    if (failure !== undefined) {
      socket.close();
      if (codeOf(failure) === 'EADDRNOTAVAIL') return 'no-address';
      return codeOf(failure) === 'EADDRINUSE' ? 'busy' : 'hopeless';
    }
    return { send: (datagram, to) => socket.send(datagram, to.port, to.host), close: () => void socket.close() };
  }

  resolve(host: string, done: (address: string | null) => void): void {
    const version = isIP(host);
    if (version === 0) {
      const family = this.host === '::' ? 0 : this.family;
      return lookup(host, { family }, (error, address) => (error ? done(null) : this.resolve(address, done)));
    }
    const address = version === 6 ? new SocketAddress({ address: host, family: 'ipv6' }).address : host;
    // The unspecified address is the old way to say "send me nothing".
    if (address === '0.0.0.0' || address === '::' || version > this.family) return done(null);
    done(version < this.family ? `::ffff:${address}` : address);
  }
}
