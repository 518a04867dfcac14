import { isIP, isIPv6, SocketAddress } from 'node:net';
import { networkInterfaces } from 'node:os';
import { after, type Alarm, type Clock } from '../../hal/clock.js';
import { messageOf } from '../../hal/log.js';
import { Names } from '../../hal/names.js';

const RENEW_MS = 30_000;
/** The least time between two look-ups. */
const SPACING_MS = 2000;

export interface Ends {
  listen: { host: string; port: number };
  peer: { host: string; port: number };
}

/** The addresses that the peer has now and that can be used from `listen`, as a socket spells them. Throws if none. */
export async function findPeer({ listen, peer }: Ends, clock: Clock): Promise<[string, ...string[]]> {
  const version = isIPv6(listen.host) ? 6 : 4;
  const spelt = (address: string): string => new SocketAddress({ address, family: `ipv${version}` }).address;
  if (isIP(peer.host)) return [spelt(peer.host)];
  // Fresh `Names` remember nothing, which matters since we ask when we doubt the last answer.
  const found = await new Names(clock, [version]).addressesOf(peer.host).catch((error: unknown) => {
    throw new Error(`${peer.host} cannot be looked up: ${messageOf(error)}`);
  });
  const usable = found.filter((address) => isIP(address) === version).map(spelt);
  if (usable.length === 0) throw new Error(`${peer.host} has no IPv${version} address, which listen needs`);
  const [first, ...others] = usable.filter(
    (address) => peer.port !== listen.port || !hears(spelt(listen.host), address),
  );
  if (first === undefined) throw new Error(`${peer.host} is the listen address, so the radio would hear itself`);
  return [first, ...others];
}

/** Whether a socket that is bound to `bound` gets what is sent to `address`. */
function hears(bound: string, address: string): boolean {
  if (bound !== '0.0.0.0' && bound !== '::') return bound === address;
  const own = Object.values(networkInterfaces()).flat();
  return address.startsWith('127.') || own.some((face) => face?.address === address);
}

/**
 * Where the bridge is. A datagram to an address that it has left fails with no error, so its name is looked up at
 * intervals, and at any hint of a move. While look-ups fail, the last answer stands.
 */
export class Peer {
  /** Where to send. */
  address: string;
  private lookUp: Promise<void> | undefined;
  private askedAt = -Infinity;
  private renewal: Alarm | undefined;

  constructor(
    private readonly ends: Ends,
    private readonly clock: Clock,
    private addresses: [string, ...string[]],
  ) {
    [this.address] = addresses;
    this.renewLater();
  }

  /** Whether a datagram from there is the bridge's. If so, that is the one of its addresses that is known to be alive. */
  heardFrom(address: string): boolean {
    if (this.addresses.includes(address)) this.address = address;
    return this.address === address;
  }

  /** Looks the name up again. Gives the look-up that is out, or nothing if it is too soon or there is no name. */
  doubt(): Promise<void> | undefined {
    if (this.lookUp || isIP(this.ends.peer.host) || this.clock.now() - this.askedAt < SPACING_MS) return this.lookUp;
    this.askedAt = this.clock.now();
    return (this.lookUp = findPeer(this.ends, this.clock)
      .then((addresses) => {
        this.addresses = addresses;
        if (!addresses.includes(this.address)) [this.address] = addresses;
      })
      .catch(() => undefined)
      .finally(() => (this.lookUp = undefined)));
  }

  close(): void {
    this.renewal?.cancel();
  }

  private renewLater(): void {
    if (isIP(this.ends.peer.host)) return;
    this.renewal = after(this.clock, RENEW_MS, () => {
      this.renewLater();
      void this.doubt();
    });
  }
}
