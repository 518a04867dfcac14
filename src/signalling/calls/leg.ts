import { messageOf } from '../../../hal/log.js';
import { urgencyOf } from '../../core/calls/legs.js';
import type { VideoFormat } from '../../core/calls/media.js';
import type { Notice, Remark, SignallingEffect } from '../../core/effects.js';
import type { Indicators, Refusal } from '../../core/inputs.js';
import { Session } from '../../sip/dialogs/session.js';
import type { SessionOwner } from '../../sip/dialogs/session-record.js';
import { contentOf, findPart, Malformed, type Part, partsOf } from '../../sip/messages/body.js';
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
import { formatSdp, parseSdp, SDP_TYPE, type Stream } from '../bodies/sdp.js';
import type { Context } from '../context.js';
import { noticeParts, urgencyInfo } from '../messages/notices.js';
import { failureOf, refusalReply, remarkHeaders, saysCallRuns } from '../outcomes.js';
import { assertedIdentity, focusContact, reachOf, resourcePriority } from '../parties.js';
import { SERVICE_ROWS, type ServiceRow } from '../services.js';
import { Heartbeat } from './heartbeat.js';
import type { LegRecord } from './leg-record.js';
import { agree, type Agreement, answerStreams, implicitRequestIn, withoutImplicitRequest } from './negotiation.js';

/** On a link's BYE: the whole call is over. A BYE without it is a split (RFC 3326; the use is our own). */
const RELEASED: Header = ['Reason', 'SIP;cause=200;text="call released"'];

/** What a peer offers. Undefined if it offers nothing that we can use. */
export function offerIn(row: ServiceRow, parts: Part[]): Agreement | undefined {
  const sdp = findPart(parts, SDP_TYPE);
  return sdp === undefined ? undefined : agree(row, parseSdp(sdp));
}

/** One client's or linked host's dialog in a call: between the core, which knows it by its ID, and its SIP session. */
export class Leg implements SessionOwner {
  readonly session: Session;
  private readonly row: ServiceRow;
  private readonly heartbeat: Heartbeat | undefined;
  private isClosed = false;
  /** An INFO will put right what the request being answered asked for. */
  private isCorrecting = false;

  constructor(
    private readonly context: Context,
    readonly record: LegRecord,
    private readonly onClosed: () => void,
    /** The offer in the peer's INVITE, until it is answered. After a restart it is read again. */
    private firstOffer?: Agreement,
  ) {
    this.row = SERVICE_ROWS[record.service];
    this.session = new Session(context.endpoint, record.session, this);
    this.heartbeat = record.isLink ? new Heartbeat(context.endpoint.around.clock, this.session) : undefined;
  }

  /** Goes on after a restart with what the leg was doing. `displaced`: its ports could not be had again. */
  resume(displaced: boolean): void {
    const { context, record } = this;
    const wanted = context.world.groupByLeg.has(record.id);
    const ports = displaced ? context.media.open(record.id, record.ports.video !== undefined) : undefined;
    if (ports) {
      const renumbered = new Map([
        [record.ports.audio, ports.audio],
        [record.ports.control, ports.control],
        [record.ports.video, ports.video],
      ]);
      this.describe(
        record.description.streams.map((stream) => ({ ...stream, port: renumbered.get(stream.port) ?? 0 })),
      );
      record.ports = ports;
    }
    this.connect();
    this.session.resume();
    if (!wanted) this.session.hangUp();
    else if (ports || record.notices.length > 0) this.session.reinvite();
  }

  answer({ call, member, remarks, tookImplicitRequest }: Extract<SignallingEffect, { type: 'answer' }>): void {
    const { context, record, row } = this;
    const { phase } = record.session;
    const offer = this.waitingOffer();
    if (phase.name !== 'called' || !offer) return;
    this.firstOffer = undefined;
    record.priority = member.priority;
    record.urgency = call.urgency;
    this.takeOffer(offer, tookImplicitRequest);

    // The body also tells a caller who did not ask for it that the group is in emergency.
    const info = { callingGroup: record.group, ...urgencyInfo(call.urgency) };
    const { headers, body } = this.content(call.urgency === 'normal' || record.isPlain ? [] : [infoPart(row, info)]);
    const contact = focusContact(context, row, reachOf(phase.invite.back, phase.invite.request), call.id);
    this.session.answer(contact, { headers: [...this.warnings(remarks), ...headers], body });
    // No floor message or speech goes before the answer that names our ports.
    context.afterCommit(() => this.connect());
  }

  /** What the peer has agreed to or, if it still waits for our answer, has offered. */
  videoFormat(): VideoFormat | undefined {
    return (this.record.farEnd ?? this.waitingOffer()?.farEnd)?.video?.format;
  }

  /**
   * News of an emergency outdates all that waits; news of an imminent peril, only its own kind. Another host must still
   * hear that the last emergency ended, or the new one would run under the rest of its TNG2.
   */
  tell(notice: Notice): void {
    const { record } = this;
    if (record.isPlain) return;
    const kept = record.notices.filter(({ emergency, peril }) =>
      notice.emergency === undefined ? peril === undefined : record.isLink && notice.emergency && emergency === false,
    );
    record.notices = [...kept, { ...notice, group: record.group }];
    record.urgency = notice.urgency;
    this.save();
    this.session.reinvite();
  }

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
    this.takeAnswer(response);
  }

  answered(response: Response): void {
    const { context, record } = this;
    if (isSuccess(response)) this.takeAnswer(response);
    if (isSuccess(response) && record.farEnd) {
      // The answer may have come in a provisional response.
      this.connect();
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
    // A peer that cancels its INVITE is still there.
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
    // Some clients put a lone false alert-ind in every INVITE.
    if (request.method !== 'INFO' && asked.alert === false && asked.emergency === undefined) asked.alert = undefined;
    // A further user's emergency has crossed our news that the first is over, which will end it at the far host.
    const hasCrossed = record.isLink && request.method === 'INFO' && asked.emergency && record.urgency !== 'emergency';
    const refusal = this.indicate(asked, record.isLink ? info.callingUser : undefined);
    if (refusal) return refusalReply(context.endpoint, row, refusal);
    if (hasCrossed) {
      const { group, service } = record;
      this.tell({ group, service, urgency: 'emergency', user: info.callingUser ?? null, emergency: true });
    }

    // Only an upgrade can carry a floor request: a refresh repeats the first offer, request and all.
    const wish = offer && (asked.emergency ?? asked.peril) ? implicitRequestIn(row, offer) : undefined;
    if (offer) this.takeOffer(offer, wish !== undefined);
    this.connect();
    if (wish) context.submit({ type: 'floor', leg: record.id, message: { kind: 'request', ...wish } });
    const { headers = [], body } = offer || request.method === 'INVITE' ? this.content() : {};
    return { status: 200, headers: [...this.warnings([]), ...headers], body };
  }

  offer(): ReturnType<SessionOwner['offer']> {
    const { record } = this;
    const [notice] = record.notices;
    this.describe(withoutImplicitRequest(record.description.streams));
    const settled = (response: Response): void => {
      record.notices = record.notices.filter((other) => other !== notice);
      if (record.notices.length > 0) this.session.reinvite();
      if (isSuccess(response)) return this.takeAnswer(response);
      this.context.endpoint.around.log(
        'warning',
        `${record.user} refused a re-INVITE: ${response.status} ${response.reason}`,
      );
    };
    return { content: this.content(notice && noticeParts(notice, record.user)), settled };
  }

  acknowledged(ack: Request): void {
    this.takeAnswer(ack);
    this.save();
  }

  private connect(): void {
    const { id, service, isLink, farEnd, description } = this.record;
    if (farEnd) this.context.media.connect(id, { service, isLink, farEnd, ssrc: description.sessionId });
  }

  private waitingOffer(): Agreement | undefined {
    const { phase } = this.record.session;
    return phase.name === 'called' ? (this.firstOffer ??= offerIn(this.row, partsOf(phase.invite.request))) : undefined;
  }

  private indicate(asked: Indicators, user: string | undefined): Refusal | undefined {
    const { context, record } = this;
    const { emergency, peril, alert } = asked;
    if ((emergency ?? peril ?? alert) === undefined) return undefined;
    const { group, service, id } = record;
    return context.submit({ type: 'indication', group, service, ...asked, by: { kind: 'leg', leg: id, user } }, () => {
      // The peer now knows better than any notice of that kind that it has yet to get, and an emergency outdates all.
      record.notices = record.notices.filter(
        (notice) => !emergency && (notice.peril === undefined ? emergency : peril) === undefined,
      );
      const holder = context.world.group(context.world.groupByLeg.get(id) ?? record);
      if (holder) record.urgency = urgencyOf(holder);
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

  private takeOffer(offer: Agreement, tookImplicitRequest: boolean): void {
    const { record, row } = this;
    record.farEnd = offer.farEnd;
    this.describe(
      answerStreams(
        row,
        offer,
        { ports: record.ports, priority: record.priority, ssrc: record.description.sessionId },
        tookImplicitRequest,
      ),
    );
  }

  /** An answer that is missing or of no use leaves the leg's media as they were. */
  private takeAnswer(content: Content): void {
    try {
      const sdp = findPart(partsOf(content), SDP_TYPE);
      const agreement = sdp === undefined ? undefined : agree(this.row, parseSdp(sdp), true);
      if (!agreement) return;
      this.record.farEnd = agreement.farEnd;
      if (this.record.session.phase.name !== 'calling') this.connect();
    } catch (error) {
      if (!(error instanceof Malformed)) throw error;
      this.context.endpoint.around.log('warning', `malformed answer from ${this.record.user}: ${messageOf(error)}`);
    }
  }

  /** The version rises exactly when the description changes (RFC 3264 section 8). */
  private describe(streams: Stream[]): void {
    const { description } = this.record;
    if (JSON.stringify(streams) === JSON.stringify(description.streams)) return;
    description.streams = streams;
    description.version++;
  }
}

/** What every INVITE and 200 of ours in a call carries. */
export function callContent(
  context: Context,
  leg: Pick<LegRecord, 'service' | 'urgency' | 'description'>,
  parts: Part[] = [],
): Content {
  const sdp = { type: SDP_TYPE, text: formatSdp(leg.description) };
  const { headers, body } = contentOf([sdp, ...parts]);
  return {
    headers: [assertedIdentity(context), resourcePriority(context, leg.service, leg.urgency), ...headers],
    body,
  };
}
