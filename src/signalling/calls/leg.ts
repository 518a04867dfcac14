import { urgencyOf } from '../../core/calls/legs.js';
import type { Notice, Remark, SignallingEffect } from '../../core/effects.js';
import type { Indicators, Refusal } from '../../core/inputs.js';
import { Session } from '../../sip/dialogs/session.js';
import type { SessionOwner } from '../../sip/dialogs/session-record.js';
import { contentOf, findPart, type Part, partsOf } from '../../sip/messages/body.js';
import {
  type Content,
  type Header,
  header,
  isSuccess,
  type Reply,
  type Request,
  type Response,
} from '../../sip/messages/message.js';
import { indicatorsOf, infoPart, isContradictory, readInfo } from '../bodies/info.js';
import { SDP_TYPE } from '../bodies/sdp.js';
import type { Context } from '../context.js';
import { noticeParts, urgencyInfo } from '../messages/notices.js';
import { failureOf, refusalReply, remarkHeaders, saysCallRuns } from '../outcomes.js';
import { focusContact, reachOf } from '../parties.js';
import { SERVICE_ROWS, type ServiceRow } from '../services.js';
import { Heartbeat } from './heartbeat.js';
import type { LegRecord } from './leg-record.js';
import { type Agreement, implicitRequestIn } from './negotiation.js';
import { NoticeQueue } from './notice-queue.js';
import { callContent, OfferAnswer, offerIn } from './offer-answer.js';

/** On a link's BYE: the whole call is over. A BYE without it is a split (RFC 3326; the use is our own). */
const RELEASED: Header = ['Reason', 'SIP;cause=200;text="call released"'];

/**
 * One client's or linked host's dialog in a call. It turns the core's effects for the leg into SIP, and the peer's SIP
 * into the core's inputs.
 */
export class Leg implements SessionOwner {
  readonly session: Session;
  readonly sdp: OfferAnswer;
  private readonly notices: NoticeQueue;
  private readonly row: ServiceRow;
  private readonly heartbeat: Heartbeat | undefined;
  private isClosed = false;
  /** Part of the peer's request did not take effect, and an INFO will say so. Our 200 must then carry warning 149. */
  private isCorrecting = false;

  constructor(
    private readonly context: Context,
    readonly record: LegRecord,
    private readonly onClosed: () => void,
    firstOffer?: Agreement,
  ) {
    this.row = SERVICE_ROWS[record.service];
    this.sdp = new OfferAnswer(context, record, firstOffer);
    this.notices = new NoticeQueue(record);
    this.session = new Session(context.endpoint, record.session, this);
    this.heartbeat = record.isLink ? new Heartbeat(context.endpoint.around.clock, this.session) : undefined;
  }

  /** Resumes the leg after a restart. `displaced`: its media ports are no longer free, so it needs new ones. */
  resume(displaced: boolean): void {
    const { context, record } = this;
    const wanted = context.world.groupByLeg.has(record.id);
    const hasMoved = displaced && this.sdp.moveToNewPorts();
    this.sdp.connect();
    this.session.resume();
    if (!wanted) this.session.hangUp();
    else if (hasMoved || this.notices.next) this.session.reinvite();
  }

  answer({ call, member, remarks, tookImplicitRequest }: Extract<SignallingEffect, { type: 'answer' }>): void {
    const { context, record, row } = this;
    const { phase } = record.session;
    const offer = this.sdp.waitingOffer();
    if (phase.name !== 'called' || !offer) return;
    record.priority = member.priority;
    record.urgency = call.urgency;
    this.sdp.takeOffer(offer, tookImplicitRequest);

    // The body also tells a caller who did not ask for it that the group is in emergency.
    const info = { callingGroup: record.group, ...urgencyInfo(call.urgency) };
    const { headers, body } = this.content(call.urgency === 'normal' || record.isPlain ? [] : [infoPart(row, info)]);
    const contact = focusContact(context, row, reachOf(phase.invite.back, phase.invite.request), call.id);
    this.session.answer(contact, { headers: [...this.warnings(remarks), ...headers], body });
    // No floor message or speech goes before the answer that names our ports.
    context.afterCommit(() => this.sdp.connect());
  }

  /** Tells the peer, by re-INVITE, that the call's urgency has changed. */
  tell(notice: Notice): void {
    const { record } = this;
    if (record.isPlain) return;
    this.notices.add(notice);
    record.urgency = notice.urgency;
    this.save();
    this.session.reinvite();
  }

  /** Sends the peer news that needs no new offer, by INFO. */
  inform(notice: Notice): void {
    const { record } = this;
    if (record.isPlain) return;
    const { headers, body } = contentOf(noticeParts({ ...notice, group: record.group }, record.user));
    this.isCorrecting = !record.isLink;
    this.session.inform({ headers: [['Info-Package', `g.3gpp.${record.service}-info`], ...headers], body });
  }

  end(refusal: Reply): void {
    this.context.media.close(this.record.id);
    this.session.hangUp(refusal, this.record.isLink ? [RELEASED] : []);
  }

  /** Ends a link, and not the call behind it. */
  unlink(): void {
    this.context.media.close(this.record.id);
    this.session.hangUp();
  }

  save(then?: () => void): void {
    this.context.saveLeg(this.record.id, () => (this.isClosed ? undefined : this.record));
    if (then) this.context.afterCommit(then);
  }

  early(response: Response): void {
    this.sdp.takeAnswer(response);
  }

  answered(response: Response): void {
    const { context, record } = this;
    if (isSuccess(response)) this.sdp.takeAnswer(response);
    if (isSuccess(response) && record.farEnd) {
      // The answer may have come in a provisional response.
      this.sdp.connect();
      context.submit({
        type: 'invitation-answered',
        leg: record.id,
        bringsCall: record.isLink && saysCallRuns(response),
      });
      return;
    }
    const cause = isSuccess(response)
      ? 'its answer has no speech that we can use'
      : `${response.status} ${response.reason}`;
    context.endpoint.around.log('info', `${record.user} did not join ${record.group}: ${cause}`);
    this.end({ status: 488 });
    context.submit({ type: 'invitation-failed', leg: record.id, failure: failureOf(response.status) });
  }

  lost(bye?: Request): void {
    // No BYE usually means that the peer has vanished. If its INVITE was still unanswered, it has only cancelled.
    const withoutBye = this.record.session.phase.name === 'called' ? 'hung-up' : 'lost';
    const how = !bye ? withoutBye : header(bye, 'Reason') === RELEASED[1] ? 'released' : 'hung-up';
    this.context.media.close(this.record.id);
    this.context.submit({ type: 'left', leg: this.record.id, how });
  }

  closed(): void {
    this.isClosed = true;
    this.heartbeat?.stop();
    this.context.media.close(this.record.id);
    this.save();
    this.onClosed();
  }

  modify(request: Request): Reply {
    const { context, record, row } = this;
    const parts = partsOf(request);
    const info = readInfo(row, parts);
    const offer = offerIn(row, parts);
    if (!offer && findPart(parts, SDP_TYPE) !== undefined)
      return refusalReply(context.endpoint, row, 'no-usable-media');
    if (isContradictory(info)) return refusalReply(context.endpoint, row, 'contradictory');

    const asked = indicatorsOf(row, parts, info);
    // Some clients put alert-ind false in every INVITE. With no emergency-ind beside it, it cancels nothing.
    if (request.method !== 'INFO' && asked.alert === false && asked.emergency === undefined) asked.alert = undefined;
    // The other host reports that one more user has joined the emergency, but we have already told it that the
    // emergency is over: the two messages crossed. It will act on ours and end the emergency, so we must tell it that a
    // new one has begun.
    const hasCrossed = record.isLink && request.method === 'INFO' && asked.emergency && record.urgency !== 'emergency';
    const refusal = this.indicate(asked, record.isLink ? info.callingUser : undefined);
    if (refusal) return refusalReply(context.endpoint, row, refusal);
    if (hasCrossed) {
      const { group, service } = record;
      this.tell({ group, service, urgency: 'emergency', user: info.callingUser ?? null, emergency: true });
    }

    // A session refresh repeats the first offer, with its implicit floor request. So only an upgrade counts as a new
    // request.
    const floorRequest = offer && (asked.emergency ?? asked.peril) ? implicitRequestIn(row, offer) : undefined;
    if (offer) this.sdp.takeOffer(offer, floorRequest !== undefined);
    this.sdp.connect();
    if (floorRequest) context.submit({ type: 'floor', leg: record.id, message: { kind: 'request', ...floorRequest } });
    const { headers = [], body } = offer || request.method === 'INVITE' ? this.content() : {};
    return { status: 200, headers: [...this.warnings([]), ...headers], body };
  }

  offer(): ReturnType<SessionOwner['offer']> {
    const { record } = this;
    const notice = this.notices.next;
    this.sdp.prepareOffer();
    const settled = (response: Response): void => {
      this.notices.remove(notice);
      if (this.notices.next) this.session.reinvite();
      if (isSuccess(response)) return this.sdp.takeAnswer(response);
      this.context.endpoint.around.log(
        'warning',
        `${record.user} refused a re-INVITE: ${response.status} ${response.reason}`,
      );
    };
    return { content: this.content(notice && noticeParts(notice, record.user)), settled };
  }

  acknowledged(ack: Request): void {
    this.sdp.takeAnswer(ack);
    this.save();
  }

  private indicate(asked: Indicators, user: string | undefined): Refusal | undefined {
    const { context, record } = this;
    const { emergency, peril, alert } = asked;
    if ((emergency ?? peril ?? alert) === undefined) return undefined;
    const { group, service, id } = record;
    return context.submit({ type: 'indication', group, service, ...asked, by: { kind: 'leg', leg: id, user } }, () => {
      this.notices.dropOutdatedBy(asked);
      const current = context.world.group(context.world.groupByLeg.get(id) ?? record);
      if (current) record.urgency = urgencyOf(current);
    });
  }

  private warnings(remarks: Remark[]): Header[] {
    const pending = this.isCorrecting ? (['info-pending'] as const) : [];
    this.isCorrecting = false;
    return remarkHeaders(this.context.endpoint, this.row, [...remarks, ...pending]);
  }

  private content(parts?: Part[]): Content {
    return callContent(this.context, this.record, parts);
  }
}
