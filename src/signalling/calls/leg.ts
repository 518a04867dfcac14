import type { VideoFormat } from '../../core/calls/media.js';
import type { SignallingEffect } from '../../core/effects.js';
import type { Urgency } from '../../core/emergencies/state.js';
import type { Summary } from '../../core/regroups/summary.js';
import { Session } from '../../sip/dialogs/session.js';
import type { SessionOwner } from '../../sip/dialogs/session-record.js';
import { contentOf, type Part, partsOf, unlessMalformed } from '../../sip/messages/body.js';
import { tagOf } from '../../sip/messages/fields.js';
import {
  type Content,
  type Header,
  header,
  isSuccess,
  type Reply,
  type Request,
  type Response,
} from '../../sip/messages/message.js';
import type { Flow } from '../../sip/transports/network.js';
import { indicatorsOf, infoPart, isContradictory, readInfo } from '../bodies/info.js';
import { readSummary, summaryPart } from '../bodies/summary.js';
import type { Context } from '../context.js';
import { urgencyInfo } from '../messages/notices.js';
import { failureOf, invitationSetbackOf, refusalReply, remarkHeaders, saysCallRuns } from '../outcomes.js';
import { focusContact, reachOf } from '../parties.js';
import { SERVICE_ROWS, type ServiceRow } from '../services.js';
import { Heartbeat } from './heartbeat.js';
import { LegNews } from './leg-news.js';
import type { LegRecord } from './leg-record.js';
import { type Agreement, implicitRequestIn } from './negotiation.js';
import { agreementIn, callContent, OfferAnswer } from './offer-answer.js';

/** On a link's BYE: the whole call is over. A BYE without it is a split (RFC 3326; the use is our own). */
const RELEASED: Header = ['Reason', 'SIP;cause=200;text="call released"'];

/** What a leg needs of the other legs. */
export interface Neighbours {
  /** The video format that the others in this leg's call have agreed. */
  videoOfCall(leg: string): VideoFormat | undefined;
  forget(leg: string): void;
}

/**
 * One client's or linked host's dialog in a call. It turns the core's effects for the leg into SIP, and the peer's SIP
 * into the core's inputs.
 */
export class Leg implements SessionOwner {
  readonly session: Session;
  readonly sdp: OfferAnswer;
  readonly news: LegNews;
  private readonly row: ServiceRow;
  private readonly heartbeat: Heartbeat;
  private isClosed = false;

  constructor(
    private readonly context: Context,
    readonly record: LegRecord,
    private readonly legs: Neighbours,
    firstOffer?: Agreement,
  ) {
    this.row = SERVICE_ROWS[record.service];
    this.sdp = new OfferAnswer(
      context,
      record,
      { save: () => this.save(), callVideo: () => legs.videoOfCall(record.id) },
      firstOffer,
    );
    this.session = new Session(context.endpoint, record.session, this);
    this.heartbeat = new Heartbeat(context.endpoint, record, this.session);
    this.news = new LegNews(context, this);
  }

  get user(): string {
    return this.context.world.directory.mcpttId(this.record.user);
  }

  /** Resumes the leg after a restart. `displaced`: its media ports are no longer free, so it needs new ones. */
  resume(displaced: boolean): void {
    const { context, record } = this;
    const wanted = context.world.groupByLeg.has(record.id);
    const hasMoved = displaced && this.sdp.moveToNewPorts();
    this.sdp.connect();
    // An invitation that is out of date counts as rung out, so that it is cancelled and not sent again.
    const { phase } = record.session;
    const ref = context.world.groupByLeg.get(record.id);
    const own = (ref && context.world.group(ref))?.state.call?.legs.find(({ id }) => id === record.id);
    const isOutdated = !own || (own.kind === 'client' && !record.isPlain && !own.invitedFor);
    if (isOutdated && this.isPerishable && phase.name === 'calling') phase.ringsUntil = 0;
    this.session.resume();
    if (!wanted) this.hangUp();
    // With no far end, the answer to the offer in our 200 was lost with its ACK.
    else if (hasMoved || (!record.farEnd && record.session.phase.name === 'confirmed')) this.session.reinvite();
  }

  answer({ call, member, remarks, tookImplicitRequest }: Extract<SignallingEffect, { type: 'answer' }>): void {
    const { context, record, row } = this;
    const { phase } = record.session;
    const offer = this.sdp.waitingOffer();
    if (phase.name !== 'called') return;
    record.priority = member.priority;
    this.setUrgency(call.urgency);
    // An INVITE with no offer gets ours in the 200, and answers in its ACK.
    if (offer) this.sdp.takeOffer(offer, tookImplicitRequest);
    else this.sdp.prepareOffer();

    // The body also tells a caller who did not ask for it that the group is in emergency.
    const info = { callingGroup: record.group, ...urgencyInfo(call.urgency) };
    const { headers, body } = this.content(call.urgency === 'normal' || record.isPlain ? [] : [infoPart(row, info)]);
    const contact = focusContact(context, row, reachOf(phase.invite.back, phase.invite.request), call.id);
    this.session.answer(contact, { headers: [...remarkHeaders(context.endpoint, row, remarks), ...headers], body });
    // No floor message or speech goes before the answer that names our ports.
    context.afterCommit(() => this.sdp.connect());
  }

  end(refusal: Reply, summary?: Summary): void {
    const { headers, body } = contentOf(summary ? [summaryPart(summary)] : []);
    this.hangUp(refusal, this.record.isLink ? { headers: [RELEASED, ...headers], body } : undefined);
  }

  /** Ends a link, and not the call behind it. */
  unlink(): void {
    this.hangUp();
  }

  save(then?: () => void): void {
    this.context.saveLeg(this.record.id, () => (this.isClosed ? undefined : this.record));
    if (then) this.context.afterCommit(then);
  }

  ringing(): void {
    const { id, urgency, isLink } = this.record;
    if (urgency === 'emergency' && !isLink) this.context.submit({ type: 'invitation-rings', leg: id });
  }

  early(response: Response): void {
    const { sdp } = this;
    if (this.record.session.phase.name !== 'calling') return sdp.takeAnswer(response);
    sdp.inFork(tagOf(response, 'To'), (hasAnswered) => hasAnswered || sdp.takeAnswer(response));
  }

  /** RFC 3311 5.2: an offer has to wait until the fork has answered ours. */
  modifyEarly(request: Request): Reply {
    const { context, row, sdp } = this;
    const offer = agreementIn(context, row, partsOf(request));
    if (offer === undefined) return { status: 200 };
    return sdp.inFork(tagOf(request, 'From'), (hasAnswered) => {
      if (!hasAnswered) return { status: 491 };
      if (!offer) return refusalReply(context.endpoint, row, 'no-usable-media');
      sdp.takeOffer(offer, false);
      return { status: 200, ...this.content() };
    });
  }

  answered(response: Response, source?: Flow): void {
    const { context, record } = this;
    if (isSuccess(response)) this.sdp.takeFinalAnswer(response);
    if (isSuccess(response) && record.farEnd) {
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
    context.submit({
      type: 'invitation-failed',
      leg: record.id,
      failure: failureOf(response.status),
      setback: invitationSetbackOf(response, source),
    });
  }

  lost(bye?: Request): void {
    // No BYE usually means that the peer has vanished. If its INVITE was still unanswered, it has only cancelled.
    const isUnanswered = this.record.session.phase.name === 'called';
    const withoutBye = isUnanswered ? 'hung-up' : 'lost';
    const how = !bye ? withoutBye : header(bye, 'Reason') === RELEASED[1] ? 'released' : 'hung-up';
    this.context.media.close(this.record.id);
    const summary = bye && this.record.isLink ? unlessMalformed(() => readSummary(partsOf(bye))) : undefined;
    this.context.submit({ type: 'left', leg: this.record.id, how, summary, isUnanswered: isUnanswered && !bye });
  }

  closed(): void {
    this.isClosed = true;
    this.heartbeat.stop();
    this.context.media.close(this.record.id);
    this.save();
    this.legs.forget(this.record.id);
  }

  modify(request: Request): Reply {
    const { context, record, row, news } = this;
    const parts = partsOf(request);
    const info = readInfo(row, parts);
    const offer = agreementIn(context, row, parts);
    if (isContradictory(info)) return refusalReply(context.endpoint, row, 'contradictory');

    const asked = indicatorsOf(row, parts, info);
    // Some clients put alert-ind false in every INVITE. With no emergency-ind beside it, it cancels nothing.
    if (request.method !== 'INFO' && asked.alert === false && asked.emergency === undefined) asked.alert = undefined;
    if (offer === null) return news.refuse('no-usable-media', asked);
    const refusal = news.take(asked, info.callingUser, request.method === 'INFO');
    if (refusal) return refusal;

    // A session refresh repeats the first offer, with its implicit floor request. So only an upgrade counts as a new
    // request.
    const floorRequest = offer && (asked.emergency ?? asked.peril) ? implicitRequestIn(row, offer) : undefined;
    if (offer) this.sdp.takeOffer(offer, floorRequest !== undefined);
    else if (request.method === 'INVITE') this.sdp.prepareOffer();
    this.sdp.connect();
    if (floorRequest) context.submit({ type: 'floor', leg: record.id, message: { kind: 'request', ...floorRequest } });
    const { headers = [], body } = offer || request.method === 'INVITE' ? this.content(news.stateAfter(asked)) : {};
    return { status: 200, headers: [...news.warningsAfter(asked), ...headers], body };
  }

  offer(): ReturnType<SessionOwner['offer']> {
    const update = this.news.nextUpdate();
    this.sdp.prepareOffer();
    const settled = (response: Response): void => {
      const { log } = this.context.endpoint.around;
      if (isSuccess(response)) this.sdp.takeAnswer(response);
      else log('warning', `${this.record.user} refused a re-INVITE: ${response.status} ${response.reason}`);
      update?.settled(response);
    };
    return { content: this.content(update?.parts), settled };
  }

  acknowledged(ack: Request): void {
    this.sdp.takeAnswer(ack);
    this.save();
  }

  confirmed(): void {
    const { context, record } = this;
    if (record.farEnd) return;
    context.submit({ type: 'unheard', leg: record.id, reason: 'no-usable-media' });
    this.hangUp();
    context.submit({ type: 'left', leg: record.id, how: 'hung-up' });
  }

  /** Whether a late copy of our INVITE could tell of an urgency, or of a merge, that is over. */
  private get isPerishable(): boolean {
    return this.record.isLink || this.record.urgency !== 'normal';
  }

  private hangUp(refusal?: Reply, byeContent?: Content): void {
    this.context.media.close(this.record.id);
    // An INVITE cannot be cancelled before it has arrived.
    if (this.isPerishable) this.session.stopInviting();
    this.session.hangUp(refusal, byeContent);
  }

  setUrgency(urgency: Urgency): void {
    this.record.urgency = urgency;
    this.heartbeat.keepUp();
  }

  private content(parts?: Part[]): Content {
    return callContent(this.context, this.record, parts);
  }
}
