import type { Alarm } from '../../../hal/clock.js';
import { ALLOW, type Endpoint, SUPPORTED } from '../endpoint.js';
import { type Header, madeUp, type Request, type Response } from '../messages/message.js';
import type { Flow, Hop } from '../transports/network.js';
import { dialogAsClient, requestIn } from './dialog.js';
import { Provisionals } from './provisionals.js';
import { redirectionIn } from './redirection.js';
import type { Phase, SessionOwner, SessionRecord } from './session-record.js';
import { demandedInterval } from './session-timer.js';

type Calling = Extract<Phase, { name: 'calling' }>;

const MOST_RETRIES = 3;

/** Our initial INVITE, from its sending to its final response: PRACK (RFC 3262), redirection, 422 and CANCEL. */
export class Invitation {
  private provisionals = new Provisionals();
  private ringing: Alarm | undefined;
  private retries = 0;
  sent = false;
  private cancelled = false;
  private isOutdated = false;

  constructor(
    private readonly endpoint: Endpoint,
    private readonly record: SessionRecord,
    private readonly phase: Calling,
    private readonly owner: SessionOwner,
    private readonly finished: (response: Response, source?: Flow) => void,
  ) {}

  send(): void {
    const { phase, endpoint } = this;
    if (this.cancelled || this.hasRungOut()) return this.finished(madeUp(408, 'too late'));
    this.sent = true;
    this.ringing = endpoint.around.clock.at(phase.ringsUntil, () => this.cancel());
    endpoint.client.send(this.invite(), this.hop(), (...heard) => this.take(...heard), phase.branch);
    if (this.isOutdated) this.stopRepeating();
  }

  /** After a restart this sends the same transaction again, and the peer repeats its last response. */
  resume(): void {
    if (this.hasRungOut()) this.endpoint.client.cancelForgotten(this.invite(), this.hop(), this.phase.branch);
    this.send();
  }

  cancel(): void {
    this.cancelled = true;
    if (this.sent) this.endpoint.client.cancel(this.phase.branch);
  }

  stopRepeating(): void {
    this.isOutdated = true;
    this.endpoint.client.stopRepeating(this.phase.branch, 'INVITE');
  }

  private hop(): Hop {
    return { uri: this.phase.via, fallback: this.record.dialog.source ?? undefined };
  }

  private hasRungOut(): boolean {
    return this.endpoint.around.clock.now() >= this.phase.ringsUntil;
  }

  private invite(): Request {
    const { record, phase } = this;
    const interval = String(record.terms.intervalS);
    const headers: Header[] = [['Contact', record.contact], ALLOW, SUPPORTED, ['Session-Expires', interval]];
    if (phase.cseq > 1) headers.push(['Min-SE', interval]);
    const content = { headers: [...headers, ...phase.content.headers], body: phase.content.body };
    return requestIn(record.dialog, 'INVITE', content, phase.cseq).request;
  }

  private take(response: Response, source: Flow | undefined): void {
    if (response.status > 100 && response.status < 200) this.owner.ringing?.();
    if (response.status < 200) return this.acknowledge(response, source);
    this.ringing?.cancel();
    const { record, phase } = this;
    const longerS = demandedInterval(response, record.terms.intervalS);
    const target = redirectionIn(response, source, this.endpoint.around.network);
    if ((longerS ?? target) === undefined || this.cancelled || ++this.retries > MOST_RETRIES)
      return this.finished(response, source);
    if (longerS !== undefined) record.terms.intervalS = longerS;
    if (target !== undefined) {
      Object.assign(record.dialog, { target, source: null });
      // With a route, the request still goes through that proxy.
      if (record.dialog.routes.length === 0) phase.via = target;
    }
    phase.cseq = ++record.dialog.localCseq;
    phase.branch = this.endpoint.client.newBranch();
    this.sent = false;
    this.provisionals = new Provisionals();
    this.owner.save(() => this.send());
  }

  private acknowledge(response: Response, source: Flow | undefined): void {
    const content = this.provisionals.prackFor(response);
    if (!content) return;
    const { request, hop } = requestIn(
      dialogAsClient(response, source),
      'PRACK',
      content,
      ++this.record.dialog.localCseq,
    );
    this.owner.early(response);
    this.owner.save(() => this.endpoint.client.send(request, hop, () => undefined));
  }
}
