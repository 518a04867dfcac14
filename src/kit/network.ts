/** The kit's SIP and media sockets, whose address may come up after the kit does. */
import { isIP } from 'node:net';
import { after, type Alarm, type Clock } from '../../hal/clock.js';
import type { Mark } from '../../hal/dscp.js';
import { marking } from '../../hal/linux/dscp.js';
import { codeOf, type Log, messageOf, throttled } from '../../hal/log.js';
import { systemRandom as random } from '../../hal/random.js';
import type { SipConfig } from '../config/config.js';
import { UdpWire } from '../media/transport/udp.js';
import { formatHostPort, parseSipUri } from '../sip/messages/fields.js';
import { isWildcard } from '../sip/transports/addresses.js';
import { Sockets } from '../sip/transports/sockets.js';

const RETRY_MS = 500;

export class KitNetwork {
  readonly wire: UdpWire;
  private retry: Alarm | undefined;
  private closed = false;

  /** Throws for anything but an address that is not there yet. */
  static async open(sip: SipConfig, clock: Clock, log: Log, markMedia?: Mark): Promise<KitNetwork> {
    const mark = marking(sip.dscp, 'sip.dscp', log);
    const sockets = await Sockets.prepare({ ...sip, clock, random, mark, log: throttled(log, clock) });
    const trouble = await sockets.listen().then(
      () => null,
      (error: unknown) => {
        if (error instanceof Error && codeOf(error.cause) === 'EADDRNOTAVAIL') return error.message;
        throw error;
      },
    );
    return new KitNetwork(sockets, sip, trouble, clock, markMedia);
  }

  private constructor(
    readonly sockets: Sockets,
    private readonly sip: SipConfig,
    private readonly troubleAtStart: string | null,
    private readonly clock: Clock,
    markMedia: Mark | undefined,
  ) {
    this.wire = new UdpWire(sip.listen.host, sockets.names, troubleAtStart !== null, markMedia);
    // With a wildcard, the address in our first SDP depends on where the next hop is.
    const host = parseSipUri(sip.nextHop ?? '')?.host;
    if (host && !isIP(host) && isWildcard(sip.listen.host)) sockets.names.addressesOf(host).catch(() => undefined);
  }

  /** Where SIP is served, for the log. */
  describe(): string {
    const { sockets, sip } = this;
    const at = (port: number): string => formatHostPort(sip.listen.host, port);
    if (!sockets.isListening) return `SIP waits for the address ${sip.listen.host}`;
    const plain = sip.tls?.plain === false ? [] : [`SIP on ${at(sockets.port)}`];
    return [...plain, ...(sockets.tlsPort === undefined ? [] : [`SIP over TLS on ${at(sockets.tlsPort)}`])].join(', ');
  }

  /** Binds whatever is not bound yet, until all is. `report` hears what is wrong, and `came` that SIP has begun late. */
  keepBinding(report: (trouble: string | null) => void, came: () => void): void {
    const { sockets, wire } = this;
    const attempt = async (): Promise<string | null> => {
      const wasListening = sockets.isListening;
      if (!wasListening) await sockets.listen();
      if (this.closed) return null;
      const [port] = wire.bindWaiting();
      if (!wasListening) came();
      return port === undefined ? null : `cannot bind media port ${port}, which a call uses`;
    };
    const settle = (trouble: string | null): void => {
      if (this.closed) return;
      report(trouble);
      if (trouble !== null)
        this.retry = after(this.clock, RETRY_MS, () => void attempt().catch(messageOf).then(settle));
    };
    settle(this.troubleAtStart);
  }

  /** Takes what a reload can change. If the certificates cannot be used, it says why and changes nothing. */
  reconfigure(sip: SipConfig): string | undefined {
    const { tls } = sip;
    try {
      if (tls) this.sockets.renew(tls);
    } catch (error) {
      return `[sip.tls]: ${messageOf(error)}`;
    }
    this.sockets.trust(sip);
    return undefined;
  }

  stopBinding(): void {
    this.closed = true;
    this.retry?.cancel();
  }

  close(): void {
    this.stopBinding();
    this.sockets.close();
  }
}
