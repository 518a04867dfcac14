/**
 * Where one stream of a leg really is. A phone behind a NAT names an inner address in its SDP, so we follow its packets
 * instead (RFC 7362): only from the address that its SIP or its SDP has, and only once for each offer and answer.
 */
import type { Clock } from '../../../hal/clock.js';
import type { Address } from '../../core/calls/media.js';

/** How well a datagram shows where its stream is. Only the stream's own traffic closes the latch. */
export const EVIDENCE = { none: 0, report: 1, keepAlive: 2, traffic: 3 } as const;
export type Evidence = (typeof EVIDENCE)[keyof typeof EVIDENCE];

/** How long packets may still come from where a stream was, after an offer has moved it. */
const STRAGGLERS_MS = 500;

function isSame(one: Address | undefined, other: Address | undefined): boolean {
  return one?.port === other?.port && one?.host === other?.host;
}

export class Latch {
  /** Where we send. Undefined if the stream is off. */
  address: Address | undefined;
  /** What `address` rests on. */
  evidence: Evidence = EVIDENCE.none;
  private signalled: Address | undefined;
  private sipHost: string | null = null;
  private former: { address: Address | undefined; until: number } | undefined;

  /** `moved` hears of each change of `address` that a datagram has made. */
  constructor(
    private readonly clock: Clock,
    private readonly weigh: (datagram: Buffer) => Evidence,
    private readonly moved: (datagram: Buffer) => void,
  ) {}

  /** The address, if it is not the one in the SDP. */
  get latched(): Address | undefined {
    return isSame(this.address, this.signalled) ? undefined : this.address;
  }

  /** Takes the address in the peer's SDP. `remembered` is where the stream was before a restart. */
  aim(signalled: Address | undefined, sipHost: string | null, remembered?: Address): void {
    this.sipHost = sipHost;
    if (isSame(signalled, this.signalled)) return;
    this.former = { address: this.address, until: this.clock.now() + STRAGGLERS_MS };
    this.signalled = signalled;
    this.address = signalled && (remembered ?? signalled);
    this.evidence = remembered ? EVIDENCE.keepAlive : EVIDENCE.none;
  }

  /** After a new offer and answer. Until the stream shows itself elsewhere, it is still sent to where it was. */
  reopen(): void {
    if (this.evidence === EVIDENCE.traffic) this.evidence = EVIDENCE.keepAlive;
  }

  /** Whether a datagram from this address and port is the peer's. */
  admits(datagram: Buffer, host: string, port: number): boolean {
    const { address, signalled, former } = this;
    if (!address || !signalled) return false;
    const isThere = port === address.port && host === address.host;
    if (isThere && this.evidence === EVIDENCE.traffic) return true;

    const source = { host, port };
    const evidence = this.weigh(datagram);
    // The address in the SDP is always good, so that a stray packet cannot cost a peer its stream.
    if (!isThere && !isSame(source, signalled)) {
      if (evidence <= this.evidence || (host !== this.sipHost && host !== signalled.host)) return false;
      if (former && isSame(source, former.address) && this.clock.now() < former.until) return false;
      // Where only the port differs there may be no NAT, and a report or a keep-alive may be another stream's.
      if (evidence < EVIDENCE.traffic && host === signalled.host) return false;
    }
    if (!isThere || evidence > this.evidence) this.evidence = isSame(source, signalled) ? EVIDENCE.traffic : evidence;
    this.address = source;
    if (!isThere) this.moved(datagram);
    return true;
  }
}
