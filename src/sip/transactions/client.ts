/** RFC 3261 17.1: sending a request until it is answered. */
import type { Alarm } from '../../../hal/clock.js';
import { T1_MS, T2_MS, TRANSACTION_MS } from '../limits.js';
import { callIdOf, cseqOf, formatHostPort, tagOf, topVia } from '../messages/fields.js';
import {
  type Header,
  header,
  headersNamed,
  isSuccess,
  madeUp,
  type Request,
  type Response,
  serialise,
} from '../messages/message.js';
import { type Flow, type Hop, isDowngrade, portFor, type Surroundings } from '../transports/network.js';
import { Lingering } from './lingering.js';

/** Marks our branches, after RFC 3261's magic cookie. */
const BRANCH_PREFIX = 'z9hG4bK-iwf-';
/** About what the Via adds to a request. */
const VIA_BYTES = 100;

/** Hears each response. A time-out comes as 408, and a peer that cannot be reached as 503; these have no source. */
export type Listener = (response: Response, source: Flow | undefined) => void;

interface Pending {
  request: Request;
  hop: Hop;
  branch: string;
  listener: Listener;
  flow: Flow | undefined;
  bytes: string;
  /** When it first went by its present flow. */
  sentAt: number;
  proceeding: boolean;
  isWindingDown: boolean;
  cancel: 'wanted' | 'sent' | undefined;
  intervalMs: number;
  givesUpAt: number;
  alarm: Alarm | undefined;
}

const keyOf = (branch: string, method: string): string => `${branch} ${method}`;

export class ClientTransactions {
  private readonly pending = new Map<string, Pending>();
  private readonly acks: Lingering<{ flow: Flow; bytes: string }>;

  constructor(private readonly around: Surroundings) {
    this.acks = new Lingering(around.clock);
  }

  newBranch(): string {
    return BRANCH_PREFIX + this.around.random.token();
  }

  isOurs(response: Response): boolean {
    return topVia(response)?.params.get('branch')?.startsWith(BRANCH_PREFIX) ?? false;
  }

  /** Sends a request that has no Via yet. The listener is never called from inside this call. */
  send(request: Request, hop: Hop, listener: Listener, branch = this.newBranch()): void {
    this.route(this.begin(request, hop, listener, branch));
  }

  /** The ACK for a 2xx is no transaction: the peer's retransmissions ask for it again. */
  sendAck(request: Request, hop: Hop): void {
    this.around.network.route(hop, request.body.length, (flow) => {
      if (!(flow instanceof Error)) this.around.network.send(flow, this.withVia(request, flow, this.newBranch()));
    });
  }

  /** Cancels an INVITE, as soon as a provisional response allows it (RFC 3261 9.1). */
  cancel(branch: string): void {
    const invite = this.pending.get(keyOf(branch, 'INVITE'));
    if (!invite || invite.cancel === 'sent') return;
    invite.cancel = 'wanted';
    if (!invite.proceeding || !invite.flow) return;
    invite.cancel = 'sent';
    invite.givesUpAt = this.around.clock.now() + TRANSACTION_MS;
    this.schedule(invite);
    const request = sibling(invite.request, 'CANCEL', invite.request);
    this.transmit(
      this.begin(request, invite.hop, () => undefined, branch),
      invite.flow,
    );
  }

  /** Cancels an INVITE from before a restart. If it never arrived, the peer says 481 and no harm is done. */
  cancelForgotten(invite: Request, hop: Hop, branch: string): void {
    this.send(sibling(invite, 'CANCEL', invite), hop, () => undefined, branch);
  }

  /** Stops sending a request that is out of date, and gives its answer only so much longer to come. */
  windDown(branch: string, method: string, withinMs: number): void {
    const pending = this.pending.get(keyOf(branch, method));
    if (!pending) return;
    pending.isWindingDown = true;
    pending.givesUpAt = Math.min(pending.givesUpAt, this.around.clock.now() + withinMs);
    this.schedule(pending);
  }

  /** Stops sending a request that is out of date, but waits for its answer as long as ever. */
  stopRepeating(branch: string, method: string): void {
    const pending = this.pending.get(keyOf(branch, method));
    if (pending) pending.isWindingDown = true;
  }

  /** Sends the unanswered requests to this URI again now, since their addressee has just shown itself to be in reach. */
  hurry(to: string): void {
    for (const pending of this.unansweredTo(to)) this.resend(pending);
  }

  /**
   * Closes any connection on which a request to this URI has gone unanswered for this long, and sends it afresh. After an
   * outage, TCP can take a minute to try again by itself.
   */
  redial(to: string, silentMs: number): void {
    const { clock, network } = this.around;
    const unanswered = this.unansweredTo(to);
    for (const { flow, sentAt } of unanswered) {
      if (flow && clock.now() - sentAt >= silentMs) network.closeIfSilent(flow, sentAt);
    }
    for (const pending of unanswered) if (pending.flow?.transport !== 'udp') this.resend(pending);
  }

  /** Returns false if the response belongs to no transaction. */
  receive(response: Response, from: Flow): boolean {
    const key = keyOf(topVia(response)?.params.get('branch') ?? '', cseqOf(response).method);
    const pending = this.pending.get(key);
    if (!pending) {
      const ack = response.status >= 300 ? this.acks.get(key) : undefined;
      if (ack) this.around.network.send(ack.flow, ack.bytes);
      return ack !== undefined;
    }

    if (!echoes(response, pending.request) || isDowngrade(pending.flow, from)) return true;
    const source: Flow = pending.hop.fallback?.isPinned ? { ...(pending.flow ?? from), isPinned: true } : from;

    const isInvite = pending.request.method === 'INVITE';
    if (response.status < 200) {
      pending.proceeding = true;
      if (!isInvite) pending.intervalMs = T2_MS;
      else if (pending.cancel !== 'sent') pending.alarm?.cancel();
      if (pending.cancel) this.cancel(pending.branch);
      pending.listener(response, source);
      return true;
    }
    if (isInvite && !isSuccess(response)) {
      const flow = pending.flow ?? source;
      const bytes = this.withVia(sibling(pending.request, 'ACK', response), flow, pending.branch);
      this.acks.set(key, { flow, bytes });
      this.around.network.send(flow, bytes);
    }
    this.finish(pending, response, source);
    return true;
  }

  private begin(request: Request, hop: Hop, listener: Listener, branch: string): Pending {
    const pending: Pending = {
      request,
      hop,
      branch,
      listener,
      flow: undefined,
      bytes: '',
      sentAt: 0,
      proceeding: false,
      isWindingDown: false,
      cancel: undefined,
      intervalMs: T1_MS,
      givesUpAt: this.around.clock.now() + TRANSACTION_MS,
      alarm: undefined,
    };
    this.pending.set(keyOf(branch, request.method), pending);
    this.schedule(pending);
    return pending;
  }

  private unansweredTo(uri: string): Pending[] {
    const isTo = ({ request }: Pending): boolean => header(request, 'To')?.includes(`<${uri}>`) ?? false;
    return [...this.pending.values()].filter((pending) => !pending.proceeding && isTo(pending));
  }

  private resend(pending: Pending): void {
    const { network } = this.around;
    if (pending.isWindingDown) return;
    if (pending.flow?.transport === 'udp') network.send(pending.flow, pending.bytes);
    // A connection that broke may have taken the request with it.
    else if (pending.flow && !network.isConnected(pending.flow)) this.route(pending);
  }

  private isLive(pending: Pending): boolean {
    return this.pending.get(keyOf(pending.branch, pending.request.method)) === pending;
  }

  private route(pending: Pending): void {
    const { network, clock, log } = this.around;
    const { request } = pending;
    const bytes = request.headers.reduce((sum, [name, value]) => sum + name.length + value.length + 4, 0);
    pending.flow = undefined;
    network.route(pending.hop, bytes + request.uri.length + request.body.length + VIA_BYTES + 40, (flow) => {
      if (!this.isLive(pending) || pending.isWindingDown) return;
      if (!(flow instanceof Error)) return this.transmit(pending, flow);
      log('warning', `cannot send ${request.method} to ${pending.hop.uri}: ${flow.message}`);
      pending.alarm?.cancel();
      pending.alarm = clock.at(clock.now(), () => this.finish(pending, madeUp(503, flow.message), undefined));
    });
  }

  private transmit(pending: Pending, flow: Flow): void {
    pending.flow = flow;
    pending.sentAt = this.around.clock.now();
    pending.bytes = this.withVia(pending.request, flow, pending.branch);
    this.around.network.send(flow, pending.bytes);
    if (pending.cancel === 'wanted') this.cancel(pending.branch);
  }

  private schedule(pending: Pending): void {
    const { clock } = this.around;
    const isInvite = pending.request.method === 'INVITE';
    const resendAt = isInvite && pending.proceeding ? Infinity : clock.now() + pending.intervalMs;
    pending.alarm?.cancel();
    pending.alarm = clock.at(Math.min(resendAt, pending.givesUpAt), () => {
      if (clock.now() >= pending.givesUpAt) return this.finish(pending, madeUp(408, 'no answer'), undefined);
      pending.intervalMs = Math.min(pending.intervalMs * 2, isInvite ? Infinity : T2_MS);
      this.schedule(pending);
      this.resend(pending);
    });
  }

  private finish(pending: Pending, response: Response, source: Flow | undefined): void {
    pending.alarm?.cancel();
    this.pending.delete(keyOf(pending.branch, pending.request.method));
    pending.listener(response, source);
  }

  private withVia(request: Request, flow: Flow, branch: string): string {
    const { network } = this.around;
    const sentBy = formatHostPort(network.localHost(flow.host, flow.local), portFor(network, flow.transport));
    const via: Header = ['Via', `SIP/2.0/${flow.transport.toUpperCase()} ${sentBy};branch=${branch};rport`];
    return serialise({ ...request, headers: [via, ...request.headers] });
  }
}

/** A dialog is built from the response, so one that names another call must not pass for the answer. */
function echoes(response: Response, request: Request): boolean {
  return (
    callIdOf(response) === callIdOf(request) &&
    tagOf(response, 'From') === tagOf(request, 'From') &&
    cseqOf(response).number === cseqOf(request).number
  );
}

/** The CANCEL or ACK that belongs to an INVITE's own transaction. */
function sibling(invite: Request, method: string, to: Request | Response): Request {
  const headers: Header[] = [
    ...headersNamed(invite, 'Max-Forwards', 'Route', 'From', 'Call-ID'),
    ...headersNamed(to, 'To'),
    ['CSeq', `${cseqOf(invite).number} ${method}`],
  ];
  return { method, uri: invite.uri, headers, body: '' };
}
