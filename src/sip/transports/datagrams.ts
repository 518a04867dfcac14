/**
 * SIP's UDP port. An answer must leave from the address that its request came to, or a NAT or firewall drops it. Node does
 * not tell that address, so beside a wildcard socket there is one for each of the machine's addresses.
 */
import { createSocket, type Socket } from 'node:dgram';
import type { Clock } from '../../../hal/clock.js';
import type { Mark } from '../../../hal/dscp.js';
import { isWildcard, ownAddresses, plainAddress } from './addresses.js';
import type { Flow } from './network.js';

const RECEIVE_BUFFER_BYTES = 4 * 1024 * 1024;
const RESCAN_MS = 1000;

export interface DatagramHandlers {
  datagram: (bytes: Buffer, from: Flow) => void;
  error: (error: Error) => void;
}

export class Datagrams {
  private readonly main: Socket;
  private readonly byAddress = new Map<string, Socket>();
  private scannedAt = -Infinity;

  /** Throws if the port cannot be bound. */
  constructor(
    private readonly host: string,
    private readonly port: number,
    private readonly clock: Clock,
    private readonly handlers: DatagramHandlers,
    private readonly mark?: Mark,
  ) {
    this.main = this.bind(host);
    this.scan();
  }

  /** A datagram that cannot be sent is as good as lost, and is retransmitted like one. */
  send({ host, port, local }: Flow, bytes: Buffer): void {
    if (local !== undefined) this.scan();
    const own = this.byAddress.get(local ?? '');
    const isMapped = !own && this.host.includes(':') && !host.includes(':');
    (own ?? this.main).send(bytes, port, isMapped ? `::ffff:${host}` : host);
  }

  close(): void {
    for (const socket of [this.main, ...this.byAddress.values()]) socket.close();
  }

  private bind(address: string): Socket {
    const family = address.includes(':') ? 6 : 4;
    let failure: Error | undefined;
    const fail = (error: Error): Error => (failure ??= error);
    // With a look-up that answers at once, binding succeeds or fails before `bind` returns.
    const socket = createSocket({
      type: `udp${family}`,
      reuseAddr: isWildcard(this.host),
      lookup: (name, _, done) => done(null, name, family),
    })
      .on('error', fail)
      .bind({ port: this.port, address, exclusive: true });
    if (failure) {
      socket.close();
      throw failure;
    }
    socket.off('error', fail).on('error', this.handlers.error).setRecvBufferSize(RECEIVE_BUFFER_BYTES);
    this.mark?.(socket);
    return socket.on('message', (bytes, from) => {
      const flow: Flow = { transport: 'udp', host: plainAddress(from.address), port: from.port };
      // What still comes to the wildcard is most likely for an address that the machine has only just gained.
      const [local, another] = address === this.host ? this.scan() : [address];
      const isSure = local?.includes(':') === flow.host.includes(':') && another === undefined;
      this.handlers.datagram(bytes, isSure ? { ...flow, local } : flow);
    });
  }

  /** Follows the machine's addresses, and gives those that are new. */
  private scan(): string[] {
    if (!isWildcard(this.host) || this.clock.now() - this.scannedAt < RESCAN_MS) return [];
    this.scannedAt = this.clock.now();
    const present = ownAddresses().flatMap(({ address }) =>
      this.host === '::' || !address.includes(':') ? address : [],
    );
    for (const [address, socket] of this.byAddress) {
      if (!present.includes(address) && this.byAddress.delete(address)) socket.close();
    }
    return [...new Set(present)].filter((address) => {
      try {
        return !this.byAddress.has(address) && this.byAddress.set(address, this.bind(address));
      } catch {
        // The wildcard socket serves this address meanwhile.
        return false;
      }
    });
  }
}
