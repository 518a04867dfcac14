/** IP addresses: whom we trust, and which of ours a peer can reach. */
import { createSocket } from 'node:dgram';
import { BlockList, SocketAddress } from 'node:net';
import { networkInterfaces } from 'node:os';
import type { Clock } from '../../../hal/clock.js';

export interface Subnet {
  address: string;
  prefix: number;
  family: 'ipv4' | 'ipv6';
}

const ROUTE_LIFETIME_MS = 5000;
/** Reserved for documentation, so only a default route leads there. Nothing is ever sent to it. */
const FAR_AWAY = '203.0.113.1';
const CACHED_ENTRIES = 4096;

const familyOf = (address: string): Subnet['family'] => (address.includes(':') ? 'ipv6' : 'ipv4');

/** One spelling per address. A dual-stack socket reports IPv4 peers as `::ffff:a.b.c.d`. */
export function plainAddress(address: string): string {
  if (!address.includes(':') || address.includes('%')) return address;
  return new SocketAddress({ address, family: 'ipv6' }).address.replace(/^::ffff:(?=\d+\.)/, '');
}

export function isWildcard(host: string): boolean {
  return host === '0.0.0.0' || host === '::';
}

export function within(subnets: Subnet[]): (address: string) => boolean {
  const list = new BlockList();
  for (const { address, prefix, family } of subnets) list.addSubnet(address, prefix, family);
  const known = new Map<string, boolean>();
  return (address) => {
    if (known.size >= CACHED_ENTRIES) known.clear();
    const inside = known.get(address) ?? list.check(address.split('%')[0] ?? address, familyOf(address));
    known.set(address, inside);
    return inside;
  };
}

/** This machine's addresses, less the link-local ones. They may come and go while we run. */
export function ownAddresses(): { address: string; internal: boolean }[] {
  return Object.values(networkInterfaces())
    .flatMap((addresses) => addresses ?? [])
    .filter(({ address }) => !address.startsWith('fe80:'));
}

/** Chooses among this machine's addresses, for a kit that listens on all of them. */
export class Routes {
  private readonly known = new Map<string, string>();
  private until = -Infinity;

  constructor(private readonly clock: Clock) {}

  /** The address from which the routing table sends to `remote`. Without one, that of the default route. */
  facing(remote = FAR_AWAY): string {
    if (this.clock.now() >= this.until || this.known.size >= CACHED_ENTRIES) {
      this.known.clear();
      this.until = this.clock.now() + ROUTE_LIFETIME_MS;
    }
    const local = this.known.get(remote) ?? sourceFor(remote) ?? anyAddress(familyOf(remote));
    this.known.set(remote, local);
    return local;
  }
}

/** Connecting a UDP socket sends nothing, but makes the kernel choose its source address. */
function sourceFor(remote: string): string | undefined {
  const family = remote.includes(':') ? 6 : 4;
  // With a look-up that answers at once, the socket is connected before `connect` returns.
  const socket = createSocket({ type: `udp${family}`, lookup: (address, _, done) => done(null, address, family) });
  try {
    socket.on('error', () => undefined).connect(9, remote);
    const { address } = socket.address();
    return isWildcard(address) ? undefined : address;
  } catch {
    return undefined;
  } finally {
    socket.close();
  }
}

function anyAddress(family: Subnet['family']): string {
  const found = ownAddresses().find(({ address, internal }) => !internal && familyOf(address) === family);
  return found?.address ?? (family === 'ipv6' ? '::1' : '127.0.0.1');
}
