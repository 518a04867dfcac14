/** IP addresses: whom we trust, what a name stands for, and which of ours a peer can reach. */
import { lookup } from 'node:dns/promises';
import { BlockList, isIP, isIPv6, SocketAddress } from 'node:net';
import { networkInterfaces } from 'node:os';
import type { Clock } from '../../../hal/clock.js';

export interface Subnet {
  address: string;
  prefix: number;
  family: 'ipv4' | 'ipv6';
}

const NAME_LIFETIME_MS = 30_000;
const INTERFACES_LIFETIME_MS = 5000;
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

/** Looks names up once for all who ask at the same time, and keeps the last good answer through a DNS outage. */
export class Names {
  private readonly cache = new Map<string, { until: number; addresses: Promise<string[]> }>();

  constructor(private readonly clock: Clock) {}

  addressesOf(name: string): Promise<string[]> {
    const known = this.cache.get(name);
    if (known && known.until > this.clock.now()) return known.addresses;
    if (this.cache.size >= CACHED_ENTRIES) this.cache.clear();
    const fresh = lookup(name, { all: true }).then((found) => found.map(({ address }) => plainAddress(address)));
    const entry = { until: this.clock.now() + NAME_LIFETIME_MS, addresses: known?.addresses ?? fresh };
    this.cache.set(name, entry);
    fresh.then(
      () => (entry.addresses = fresh),
      () => known ?? this.cache.delete(name),
    );
    return entry.addresses;
  }
}

/** Chooses among this machine's addresses when we listen on all of them. They may come and go while we run. */
export class Interfaces {
  private readAt = -Infinity;
  private own: { address: string; internal: boolean; reaches: (address: string) => boolean }[] = [];

  constructor(
    private readonly clock: Clock,
    private readonly wildcard: string,
  ) {}

  facing(remoteHost: string): string {
    if (this.clock.now() - this.readAt > INTERFACES_LIFETIME_MS) this.read();
    const remote = remoteHost === 'localhost' ? '127.0.0.1' : remoteHost;
    const family = this.wildcard === '::' && isIPv6(remote) ? 'ipv6' : 'ipv4';
    const candidates = this.own.filter(({ address }) => familyOf(address) === family);
    const chosen =
      candidates.find(({ reaches }) => isIP(remote) !== 0 && reaches(remote)) ??
      candidates.find(({ internal }) => !internal);
    return chosen?.address ?? (family === 'ipv6' ? '::1' : '127.0.0.1');
  }

  private read(): void {
    this.readAt = this.clock.now();
    this.own = Object.values(networkInterfaces())
      .flatMap((addresses) => addresses ?? [])
      .filter(({ address }) => !address.startsWith('fe80:'))
      .map(({ address, internal, cidr }) => ({
        address,
        internal,
        reaches: within([{ address, prefix: Number(cidr?.split('/')[1] ?? 32), family: familyOf(address) }]),
      }));
  }
}
