import { after, type Alarm } from '../../../hal/clock.js';
import { ALLOW, type Endpoint, SUPPORTED } from '../endpoint.js';
import { TRANSACTION_MS } from '../limits.js';
import { numberIn } from '../messages/fields.js';
import { type Header, isSuccess, type Response } from '../messages/message.js';
import type { Flow } from '../transports/network.js';
import { contactOf, endsDialog, requestIn } from './dialog.js';
import { Provisionals } from './provisionals.js';
import type { SessionOwner, SessionRecord } from './session-record.js';
import { answeredTerms, demandedInterval, dueAfterMs, keepTerms, type SessionTerms } from './session-timer.js';

/** How often a request is tried that fails for a passing reason other than a 491. */
const ATTEMPTS = 5;
const RETRY_MS = 2000;
/** Only the peer itself refuses a refresh like this, and only in a dialog that it still has. */
const REFUSALS_OF_THE_LIVING = [405, 488, 501, 606];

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
  /** Its offer has had no answer yet, not even in a provisional response. */
  isOffering = false;
  private wanted: 'offer' | 'refresh' | undefined;
  private busy = false;
  private lastBranch: string | undefined;
  private stopped = false;
  private failures = 0;
  private unreachableSince: number | undefined;
  private minimumS: number | undefined;
  private backOff: Alarm | undefined;
  private due: Alarm | undefined;
  private lapse: Alarm | undefined;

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
    delete this.record.lapsesAt;
    this.record.refreshDue = this.endpoint.around.clock.now() + dueAfterMs(terms);
    this.arm();
  }

  arm(): void {
    const { record } = this;
    const { clock } = this.endpoint.around;
    this.due?.cancel();
    this.lapse?.cancel();
    if (record.refreshDue === null || this.stopped) return;
    this.armLapse();
    this.due = clock.at(record.refreshDue, () => {
      if (record.terms.refresher === 'remote') return this.session.abandon();
      // We refresh half-way through the interval. With no success in the other half, the session is over (RFC 4028 10).
      record.lapsesAt ??= clock.now() + dueAfterMs(record.terms);
      this.armLapse();
      this.want('refresh');
    });
  }

  /** After a restart the time may have passed, and the peer is then given one more try. */
  private armLapse(): void {
    const { clock } = this.endpoint.around;
    const { lapsesAt } = this.record;
    this.lapse?.cancel();
    if (lapsesAt === undefined) return;
    this.lapse = clock.at(lapsesAt > clock.now() ? lapsesAt : clock.now() + TRANSACTION_MS, () =>
      this.session.abandon(),
    );
  }

  stop(): void {
    this.stopped = true;
    this.due?.cancel();
    this.lapse?.cancel();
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
    this.isInviting = this.isOffering = offer !== undefined;
    const provisionals = new Provisionals();

    const take = (response: Response, source: Flow | undefined): void => {
      if (response.status < 200) return offer && this.acknowledgeEarly(response, provisionals);
      patience.cancel();
      this.isInviting = this.isOffering = false;
      if (isSuccess(response)) record.dialog.target = contactOf(response) ?? record.dialog.target;
      if (isSuccess(response) && offer) this.session.acknowledge(response);
      if (this.stopped) return;
      if (endsDialog(response) || this.staysUnreachable(source)) return this.session.abandon();

      const delayMs = source ? this.retryDelayMs(request.method, response) : RETRY_MS;
      if (delayMs === undefined) {
        this.failures = 0;
        offer?.settled(response);
        if (isSuccess(response)) this.renew(answeredTerms(response, record.terms.intervalS));
        else this.postponeRefresh(response);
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

  private acknowledgeEarly(response: Response, provisionals: Provisionals): void {
    const content = this.stopped ? undefined : provisionals.prackFor(response);
    if (!content) return;
    const { request, hop } = requestIn(this.record.dialog, 'PRACK', content);
    if (this.isOffering && response.body) {
      this.isOffering = false;
      this.owner.early(response);
    }
    this.owner.save(() => this.endpoint.client.send(request, hop, () => undefined));
  }

  /** A peer that no request can be sent to gets as long as one that does not answer. */
  private staysUnreachable(source: Flow | undefined): boolean {
    const now = this.endpoint.around.clock.now();
    this.unreachableSince = source ? undefined : (this.unreachableSince ?? now);
    return now - (this.unreachableSince ?? now) >= TRANSACTION_MS;
  }

  /** A refusal does not restart the session's timer, so we try again before that runs out. */
  private postponeRefresh({ status }: Response): void {
    const { record } = this;
    const now = this.endpoint.around.clock.now();
    if (record.terms.refresher === 'remote' || (record.refreshDue ?? Infinity) > now) return;
    // A phone that has no session timers must not lose its call for turning our refreshes down.
    if (REFUSALS_OF_THE_LIVING.includes(status)) delete record.lapsesAt;
    else if ((record.lapsesAt ?? Infinity) <= now) return this.session.abandon();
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
