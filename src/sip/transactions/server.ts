/** RFC 3261 17.2, and the retransmission of a 2xx until its ACK (13.3.1.4). */
import { after, type Alarm } from '../../../hal/clock.js';
import { LIMITS, T1_MS, T2_MS, TRANSACTION_MS } from '../limits.js';
import { callIdOf, cseqOf, hasToken, tagOf, topVia } from '../messages/fields.js';
import { isSuccess, type Reply, type Request } from '../messages/message.js';
import { type Flow, isDowngrade, isSameFlow, type Surroundings } from '../transports/network.js';
import { Lingering } from './lingering.js';
import { type Received, responseTo } from './responses.js';

const TRYING_AFTER_MS = 200;

/** Unlike the branch, this also matches an ACK to its INVITE, and shows a request that came by two paths. */
function keyOf(request: Request, method = request.method): string {
  return `${method} ${cseqOf(request).number} ${tagOf(request, 'From')} ${callIdOf(request)}`;
}

function branchOf(request: Request): string {
  return topVia(request)?.params.get('branch') ?? '';
}

/** The ACK for a 482 to a second copy of the INVITE has the same key, but neither its branch nor our tag. */
function acknowledges(ack: Request, { request, localTag }: ServerTransaction): boolean {
  return branchOf(ack) === branchOf(request) || tagOf(ack, 'To') === (tagOf(request, 'To') || localTag);
}

/** Gives the user whom an untrusted sender has proved to be, or else the answer to its request. */
export type Gate = () => string | Reply;

interface Remains {
  branch: string;
  back: Flow;
  accepted: boolean;
  /** What a retransmitted request is answered with. An accepted and acknowledged INVITE needs nothing. */
  response: string | undefined;
}

export class ServerTransaction {
  readonly request: Request;
  /** Where responses go: the way that the request last came. */
  back: Flow;
  /** The only user for whom the request may speak. Undefined if its sender is trusted to speak for anyone. */
  provenUser: string | undefined;
  /** A CANCEL came before the final response. */
  onCancel: (() => void) | undefined;
  /** The ACK came, or, if it is undefined, never will. */
  onAck: ((ack: Request | undefined) => void) | undefined;
  status = 0;
  private response: string | undefined;
  private alarm: Alarm | undefined;

  constructor(
    private readonly around: Surroundings,
    { request, back }: Received,
    public localTag: string,
    private readonly retire: (remains: Remains) => void,
  ) {
    this.request = request;
    this.back = back;
    if (request.method === 'INVITE') {
      this.alarm = after(around.clock, TRYING_AFTER_MS, () => this.respond({ status: 100 }));
    }
  }

  get isAnswered(): boolean {
    return this.status >= 200;
  }

  /** Only the first final response counts. */
  respond(reply: Reply): void {
    if (this.isAnswered || (reply.status === 100 && this.status > 0)) return;
    // We send no reliable provisional responses, and this peer takes no others (RFC 3262 section 3).
    if (reply.status > 100 && reply.status < 200 && hasToken(this.request, 'Require', '100rel')) return;
    this.alarm?.cancel();
    this.status = reply.status;
    this.response = responseTo(this.request, reply, this.localTag);
    this.repeat();
    if (reply.status < 200) return;
    if (this.request.method === 'INVITE') this.awaitAck(T1_MS, this.around.clock.now() + TRANSACTION_MS);
    else this.leave(this.response);
  }

  repeat(): void {
    if (this.response) this.around.network.send(this.back, this.response);
  }

  /** Stops waiting for the ACK. */
  conclude(ack: Request | undefined): void {
    const { onAck } = this;
    this.alarm?.cancel();
    this.onAck = undefined;
    this.leave(isSuccess(this) ? undefined : this.response);
    onAck?.(ack);
  }

  private leave(response: string | undefined): void {
    this.retire({ branch: branchOf(this.request), back: this.back, accepted: isSuccess(this), response });
  }

  private awaitAck(intervalMs: number, givesUpAt: number): void {
    const { clock } = this.around;
    this.alarm = clock.at(Math.min(clock.now() + intervalMs, givesUpAt), () => {
      if (clock.now() >= givesUpAt) return this.conclude(undefined);
      // A 2xx may cross a UDP hop further on, so it is repeated over TCP too.
      if (isSuccess(this) || this.back.transport === 'udp') this.repeat();
      this.awaitAck(Math.min(intervalMs * 2, T2_MS), givesUpAt);
    });
  }
}

export class ServerTransactions {
  private readonly pending = new Map<string, ServerTransaction>();
  private readonly finished: Lingering<Remains>;

  constructor(private readonly around: Surroundings) {
    this.finished = new Lingering(around.clock);
  }

  /**
   * Returns a transaction for a new request. Retransmissions, ACKs and CANCELs are dealt with here. A request from an
   * untrusted sender comes with a `gate`, and nothing is kept of it unless it passes.
   */
  receive(arrival: Received, inDialog = false, gate?: Gate): ServerTransaction | undefined {
    const { request, back } = arrival;
    if (request.method === 'ACK') {
      const invite = this.pending.get(keyOf(request, 'INVITE'));
      if (gate && invite?.back.host !== back.host) return undefined;
      if (invite?.isAnswered && acknowledges(request, invite)) invite.conclude(request);
      return undefined;
    }
    const proof = gate && this.vet(arrival, gate);
    if (typeof proof === 'object') {
      this.answerOnce(arrival, proof);
      return undefined;
    }
    if (this.absorb(arrival)) return undefined;

    // Calls that are up keep room of their own, so that a flood cannot stop an upgrade or a BYE.
    if (this.pending.size >= LIMITS.pendingTransactions * (inDialog || request.method === 'CANCEL' ? 2 : 1)) {
      this.around.log('warning', `refused ${request.method}: ${this.pending.size} transactions are pending`);
      this.answerOnce(arrival, { status: 503, headers: [['Retry-After', '5']] });
      return undefined;
    }
    const transaction = this.begin(arrival);
    transaction.provenUser = proof;
    if (request.method !== 'CANCEL') return transaction;
    this.cancel(transaction);
    return undefined;
  }

  /** Also resumes a transaction after a restart. */
  begin(arrival: Received, localTag = this.around.random.token()): ServerTransaction {
    const key = keyOf(arrival.request);
    const transaction = new ServerTransaction(this.around, arrival, localTag, (remains) => {
      if (this.pending.get(key) !== transaction) return;
      this.pending.delete(key);
      this.finished.set(key, remains);
    });
    this.pending.set(key, transaction);
    return transaction;
  }

  /** Answers without keeping any state. */
  answerOnce({ request, back }: Received, reply: Reply): void {
    this.around.network.send(back, responseTo(request, reply, this.around.random.token()));
  }

  /** A retransmission and a CANCEL carry no fresh proof, so they count only if they come the way that the original did. */
  private vet({ request, back }: Received, gate: Gate): string | Reply | undefined {
    const isCancel = request.method === 'CANCEL';
    const key = keyOf(request, isCancel ? 'INVITE' : request.method);
    const pending = this.pending.get(key);
    const known = pending ? { back: pending.back, branch: branchOf(pending.request) } : this.finished.get(key);
    const isOwn = isSameFlow(known?.back, back);
    if (isCancel) return isOwn ? undefined : { status: 481 };
    if (isOwn && known?.branch === branchOf(request)) return undefined;
    const proof = gate();
    return typeof proof === 'string' && known && !isOwn ? { status: 482 } : proof;
  }

  private absorb(arrival: Received): boolean {
    const { request, back } = arrival;
    const key = keyOf(request);
    const pending = this.pending.get(key);
    const remains = pending ? undefined : this.finished.get(key);
    if (!pending && !remains) return false;
    if (isDowngrade(pending?.back, back)) return true;

    if (branchOf(request) === (pending ? branchOf(pending.request) : remains?.branch)) {
      if (pending?.back.host === back.host) pending.back = back;
      pending?.repeat();
      if (remains?.response) this.around.network.send(back, remains.response);
      return true;
    }
    const taken = pending ? pending.status < 300 : remains?.accepted === true;
    if (taken) this.answerOnce(arrival, { status: 482 });
    else pending?.conclude(undefined);
    return taken;
  }

  private cancel(cancel: ServerTransaction): void {
    const key = keyOf(cancel.request, 'INVITE');
    const invite = this.pending.get(key);
    if (isDowngrade(invite?.back, cancel.back)) return cancel.respond({ status: 481 });
    if (invite) cancel.localTag = invite.localTag;
    cancel.respond({ status: invite || this.finished.get(key) ? 200 : 481 });
    if (invite && !invite.isAnswered) invite.onCancel?.();
  }
}
