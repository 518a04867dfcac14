import type { SignallingEffect } from '../../core/effects.js';
import type { Input, Refusal } from '../../core/inputs.js';
import type { Service } from '../../core/settings.js';
import type { GroupRef } from '../../core/state.js';
import { incomingSession, outgoingSession } from '../../sip/dialogs/session.js';
import { refuseInterval } from '../../sip/dialogs/session-timer.js';
import { partsOf } from '../../sip/messages/body.js';
import { callIdOf, hasToken, tagOf } from '../../sip/messages/fields.js';
import type { Header, Request } from '../../sip/messages/message.js';
import type { ServerTransaction } from '../../sip/transactions/server.js';
import { indicatorsOf, infoPart, isContradictory, readInfo } from '../bodies/info.js';
import type { Description } from '../bodies/sdp.js';
import { readSummary, summaryPart } from '../bodies/summary.js';
import type { Context } from '../context.js';
import { urgencyInfo } from '../messages/notices.js';
import { failureOf, NO_CONTACT, refusalReply, type WireRefusal } from '../outcomes.js';
import {
  addressingOf,
  callerOf,
  focusContact,
  groupOf,
  hostContactOf,
  isFromFocus,
  reachOf,
  sessionIn,
} from '../parties.js';
import { keepEmergency, reportRefusal } from '../refused.js';
import { SERVICE_ROWS, serviceHeaders, taggedService } from '../services.js';
import { Leg } from './leg.js';
import type { LegRecord } from './leg-record.js';
import { type Agreement, implicitRequestIn, offerStreams } from './negotiation.js';
import { callContent, offerIn } from './offer-answer.js';

/**
 * The legs of every call. A leg is made when a peer calls in, when we invite one, or from its record after a restart.
 */
export class Legs {
  private readonly legs = new Map<string, Leg>();
  /** The IDs of the restored legs, by Call-ID and the peer's tag. A restart has forgotten their first transactions. */
  private readonly restored = new Map<string, string>();

  constructor(private readonly context: Context) {}

  get(id: string): Leg | undefined {
    return this.legs.get(id);
  }

  /** Resumes the stored legs. After a reboot the peers may have ended their dialogs, so each dialog is probed. */
  restore(records: LegRecord[], rebooted: boolean, failed: (error: unknown, group: GroupRef) => void): void {
    const { world, media, submit } = this.context;
    // All legs reclaim their old ports first. Otherwise a leg that needs new ports might be given another's old ones.
    const displaced = new Set(records.filter(({ id, ports }) => world.groupByLeg.has(id) && !media.reclaim(id, ports)));
    for (const leg of records.map((record) => this.add(record))) {
      const { callId, remoteTag } = leg.record.session.dialog;
      this.restored.set(`${callId} ${remoteTag}`, leg.record.id);
      try {
        leg.resume(displaced.has(leg.record));
        probe(leg, rebooted);
      } catch (error) {
        // Its record goes, or the same would happen at every start.
        failed(error, leg.record);
        leg.session.close();
        submit({ type: 'left', leg: leg.record.id, how: 'lost' });
      }
    }
  }

  /** Probes the restored dialogs again, for a kit whose network came up after its start. */
  probe(rebooted: boolean): void {
    for (const leg of this.legs.values()) probe(leg, rebooted);
  }

  /** An initial INVITE. */
  admit(transaction: ServerTransaction): void {
    const { context } = this;
    const { endpoint, media, settings } = context;
    const { request, back } = transaction;
    // A late copy of the INVITE that made a leg must not pass for a new call, which would replace that leg.
    if (this.legs.has(this.restored.get(`${callIdOf(request)} ${tagOf(request, 'From')}`) ?? ''))
      return transaction.respond({ status: 482 });
    const tagged = taggedService(request);
    const row = tagged ?? SERVICE_ROWS.mcptt;
    const { service } = row;
    const tooBrief = refuseInterval(request);
    if (tooBrief) return transaction.respond(tooBrief);
    const session = incomingSession(transaction, Math.round(settings.sessionExpiresMs / 1000));
    const parts = partsOf(request);
    const info = readInfo(row, parts);
    const offer = offerIn(row, parts);
    const group = groupOf(context, service, request, info);
    const asked = indicatorsOf(row, parts, info);
    const callType = (['chat', 'prearranged'] as const).find((type) => type === info.sessionType) ?? null;
    // Another host's temporary call names itself as the calling group, and our constituent as the group called.
    const temporary = isFromFocus(request) && info.callingGroup !== group ? info.callingGroup : undefined;
    const user = temporary ?? callerOf(request, info);
    const refuse = (refusal: Refusal | WireRefusal): void => {
      reportRefusal(context, { group, service }, user, refusal, asked);
      transaction.respond(refusalReply(endpoint, row, refusal));
    };
    if (!offer) return refuse('no-usable-media');
    if (!tagged && !settings.plainClients) return refuse('no-feature-tags');
    if (isContradictory(info)) return refuse('contradictory');

    const summary = temporary === undefined ? undefined : readSummary(parts);
    if (summary) context.submit({ type: 'summary', service, summary, contact: hostContactOf(request) });
    const id = endpoint.around.random.token();
    const ports = media.open(id, row.videoTitle !== null);
    if (!ports) {
      // There is no room for the call, but the emergency itself is not lost.
      if (temporary === undefined) keepEmergency(context, { group, service }, user, asked);
      else if (asked.emergency)
        context.submit({
          type: 'indication',
          group,
          service,
          ...asked,
          by: { kind: 'host', temporary, user: info.callingUser ?? null },
        });
      return refuse('no-ports');
    }

    const common = { group, service, leg: id, callType, ...asked };
    const input: Input =
      temporary === undefined
        ? {
            type: 'call-request',
            ...common,
            user,
            client: info.clientId ?? null,
            rejoin: sessionIn(request),
            floorRequest: implicitRequestIn(row, offer),
            plain: !tagged,
            unfoundedPriority: !asked.emergency && !asked.peril && this.claimsPriority(request, service),
          }
        : { type: 'link-request', ...common, temporary, user: info.callingUser ?? null };
    const record: LegRecord = {
      id,
      service,
      group,
      user,
      isLink: temporary !== undefined,
      isPlain: !tagged,
      priority: 0,
      urgency: 'normal',
      ports,
      description: this.description(back.host),
      farEnd: null,
      session,
    };
    const refusal = context.submit(input, () => this.add(record, offer).session.start(transaction));
    if (!refusal) return;
    media.close(id);
    refuse(refusal);
  }

  invite({ leg: id, call, member, from, like, ringMs, summary }: Extract<SignallingEffect, { type: 'invite' }>): void {
    const { context } = this;
    const { endpoint, settings } = context;
    const { service, group, urgency } = call;
    const { uri: user, priority, isHost: isLink = false, plain: isPlain = false } = member;
    const row = SERVICE_ROWS[service];
    const addressing = addressingOf(context, member, group);
    const ports = addressing && context.media.open(id, row.videoTitle !== null);
    if (!addressing || !ports) {
      const cause = addressing ? 'no media port is free' : 'it has no contact, and there is no sip.next_hop';
      endpoint.around.log('warning', `cannot invite ${user}: ${cause}`);
      context.submit({
        type: 'invitation-failed',
        leg: id,
        failure: failureOf(480),
        setback: addressing ? { reason: 'no-ports', isFinal: false } : NO_CONTACT,
      });
      return;
    }

    const peer = reachOf(addressing);
    const description = this.description(peer.host);
    const video = this.legs.get(like ?? '')?.sdp.videoFormat();
    const streams = offerStreams(row, { ports, priority, ssrc: description.sessionId }, video);
    description.streams = isPlain ? streams.filter(({ media }) => media !== 'application') : streams;
    description.version++;
    const info = {
      sessionType: call.type,
      requestUri: user,
      callingUser: from ?? undefined,
      callingGroup: group,
      ...urgencyInfo(urgency),
    };
    const parts = isPlain ? [] : [infoPart(row, info), ...(summary ? [summaryPart(summary)] : [])];
    const { headers, body } = callContent(context, { service, urgency, description }, parts);
    const inviter: Header[] = from === null ? [] : [['Referred-By', `<${from}>`]];
    const session = outgoingSession(endpoint, {
      addressing,
      contact: focusContact(context, row, peer, call.id),
      content: { headers: [...(isPlain ? [] : serviceHeaders(row)), ...inviter, ...headers], body },
      intervalS: Math.round(settings.sessionExpiresMs / 1000),
      ringMs,
    });
    this.add({
      id,
      service,
      group,
      user,
      isLink,
      isPlain,
      priority,
      urgency,
      ports,
      description,
      farEnd: null,
      session,
    }).session.start();
  }

  /**
   * Whether the Resource-Priority is our own emergency or imminent-peril value. Any other value is ignored, because
   * clients number their priorities differently.
   */
  private claimsPriority(request: Request, service: Service): boolean {
    const { normal, ...raised } = this.context.settings.resourcePriority[service];
    return Object.values(raised).some((value) => value !== normal && hasToken(request, 'Resource-Priority', value));
  }

  private description(remoteHost: string): Description {
    const { network, random } = this.context.endpoint.around;
    const sessionId = Math.floor(random.fraction() * 2 ** 31);
    return { host: network.localHost(remoteHost), sessionId, version: 0, streams: [] };
  }

  private add(record: LegRecord, offer?: Agreement): Leg {
    const leg = new Leg(this.context, record, () => this.legs.delete(record.id), offer);
    this.legs.set(record.id, leg);
    return leg;
  }
}

function probe({ session, record }: Leg, rebooted: boolean): void {
  if (rebooted) session.probe();
  // A link is probed after any restart. If the host ended it meanwhile, our call has no TNG3 until we find that out.
  else if (record.isLink) session.probe(() => undefined);
}
