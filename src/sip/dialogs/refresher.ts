import { after, type Alarm } from '../../../hal/clock.js';
import { ALLOW, type Endpoint, SUPPORTED } from '../endpoint.js';
import { TRANSACTION_MS } from '../limits.js';
import { numberIn } from '../messages/fields.js';
import { type Header, isSuccess, type Response } from '../messages/message.js';
import type { Flow } from '../transports/network.js';
import { contactOf, endsDialog, requestIn } from './dialog.js';
import type { SessionOwner, SessionRecord } from './session-record.js';
import { answeredTerms, demandedInterval, dueAfterMs, keepTerms, type SessionTerms } from './session-timer.js';

/** How often a request is tried that fails for a passing reason other than a 491. */
const ATTEMPTS = 5;
const RETRY_MS = 2000;

interface Session {
  /** No INVITE of the peer's is under way, and the session is up. */
  isFree(): boolean;
  acknowledge(response: Response): void;
  /** The peer is gone. */
  abandon(): void;
}

/** Our re-INVITEs and session refreshes: one at a time, and tried again after a 491 (RFC 3261 14.1). */
export class Refresher {
  /** A re-INVITE of ours is on the wire, so one from the peer has crossed it. */
  isInviting = false;
  private wanted: 'offer' | 'refresh' | undefined;
  private busy = false;
  private lastBranch: string | undefined;
  private stopped = false;
  private failures = 0;
  private unreachableSince: number | undefined;
  private minimumS: number | undefined;
  private backOff: Alarm | undefined;
  private due: Alarm | undefined;

  constructor(
    private readonly endpoint: Endpoint,
    private readonly record: SessionRecord,
    private readonly owner: SessionOwner,
    private readonly session: Session,
  ) {}

  want(what: 'offer' | 'refresh'): void {
    if (this.wanted !== 'offer') this.wanted = what;
    this.proceed();
  }

  /** Starts the session interval afresh. */
  renew(terms: SessionTerms): void {
    this.record.terms = terms;
    this.record.refreshDue = this.endpoint.around.clock.now() + dueAfterMs(terms);
    this.arm();
  }

  arm(): void {
    const { record } = this;
    this.due?.cancel();
    if (record.refreshDue === null || this.stopped) return;
    this.due = this.endpoint.around.clock.at(record.refreshDue, () => {
      if (record.terms.refresher === 'local') this.want('refresh');
      else this.session.abandon();
    });
  }

  stop(): void {
    this.stopped = true;
    this.due?.cancel();
    this.backOff?.cancel();
    // If our BYE is lost, a late copy of a re-INVITE would be taken for news.
    if (this.lastBranch !== undefined) this.endpoint.client.stopRepeating(this.lastBranch, 'INVITE');
  }

  /** Sends what is wanted, if nothing stands in the way. */
  proceed(): void {
    if (!this.wanted || this.busy || this.stopped || !this.session.isFree()) return;
    this.busy = true;
    const cseq = ++this.record.dialog.localCseq;
    this.owner.save(() => {
      if (this.session.isFree()) this.send(cseq);
      else this.busy = false;
    });
  }

  private send(cseq: number): void {
    const { endpoint, record, wanted = 'refresh' } = this;
    const offer = wanted === 'refresh' && record.peerTakesUpdate ? undefined : this.owner.offer();
    const headers: Header[] = [['Contact', record.contact], ALLOW, SUPPORTED, ...keepTerms(record.terms)];
    if (this.minimumS) headers.push(['Min-SE', String(this.minimumS)]);
    const content = { headers: [...headers, ...(offer?.content.headers ?? [])], body: offer?.content.body ?? '' };
    const { request, hop } = requestIn(record.dialog, offer ? 'INVITE' : 'UPDATE', content, cseq);
    const branch = (this.lastBranch = endpoint.client.newBranch());
    // A provisional response stops the transaction's own time-out.
    const patience = after(endpoint.around.clock, TRANSACTION_MS, () => endpoint.client.cancel(branch));
    this.wanted = undefined;
    this.isInviting = offer !== undefined;

    const take = (response: Response, source: Flow | undefined): void => {
      if (response.status < 200) return;
      patience.cancel();
      this.isInviting = false;
      if (isSuccess(response)) record.dialog.target = contactOf(response) ?? record.dialog.target;
      if (isSuccess(response) && offer) this.session.acknowledge(response);
      if (this.stopped) return;
      if (endsDialog(response) || this.staysUnreachable(source)) return this.session.abandon();

      const delayMs = source ? this.retryDelayMs(request.method, response) : RETRY_MS;
      if (delayMs === undefined) {
        this.failures = 0;
        offer?.settled(response);
        if (isSuccess(response)) this.renew(answeredTerms(response, record.terms.intervalS));
        else this.postponeRefresh();
        this.owner.save();
      } else if (this.wanted !== 'offer') {
        this.wanted = wanted;
      }
      this.backOff = after(endpoint.around.clock, delayMs ?? 0, () => {
        this.busy = false;
        this.proceed();
      });
    };
    endpoint.client.send(request, hop, take, branch);
  }

  /** A peer that no request can be sent to gets as long as one that does not answer. */
  private staysUnreachable(source: Flow | undefined): boolean {
    const now = this.endpoint.around.clock.now();
    this.unreachableSince = source ? undefined : (this.unreachableSince ?? now);
    return now - (this.unreachableSince ?? now) >= TRANSACTION_MS;
  }

  /** A refusal shows that the peer is there, but does not restart its timer: we try again before that runs out. */
  private postponeRefresh(): void {
    const { record } = this;
    const now = this.endpoint.around.clock.now();
    if (record.terms.refresher === 'remote' || (record.refreshDue ?? Infinity) > now) return;
    record.refreshDue = now + dueAfterMs(record.terms) / 4;
    this.arm();
  }

  private retryDelayMs(method: string, response: Response): number | undefined {
    const { record } = this;
    if (response.status === 491) {
      const fraction = this.endpoint.around.random.fraction();
      return 10 * Math.round(record.weCalled ? 210 + 190 * fraction : 200 * fraction);
    }
    if (++this.failures >= ATTEMPTS) return undefined;
    if (method === 'UPDATE' && (response.status === 405 || response.status === 501)) {
      record.peerTakesUpdate = false;
      return 0;
    }
    const longerS = demandedInterval(response, record.terms.intervalS);
    if (longerS !== undefined) {
      record.terms.intervalS = this.minimumS = longerS;
      return 0;
    }
    if (response.status !== 500 && response.status !== 503) return undefined;
    return Math.min((numberIn(response, 'Retry-After') ?? 0) * 1000 || RETRY_MS, TRANSACTION_MS);
  }
}
