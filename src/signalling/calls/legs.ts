import type { VideoFormat } from '../../core/calls/media.js';
import type { SignallingEffect } from '../../core/effects.js';
import type { Setback } from '../../core/inputs.js';
import type { GroupRef } from '../../core/state.js';
import { outgoingSession } from '../../sip/dialogs/session.js';
import { callIdOf, tagOf } from '../../sip/messages/fields.js';
import type { Header } from '../../sip/messages/message.js';
import type { ServerTransaction } from '../../sip/transactions/server.js';
import { infoPart } from '../bodies/info.js';
import { summaryPart } from '../bodies/summary.js';
import type { Context } from '../context.js';
import { urgencyInfo } from '../messages/notices.js';
import { failureOf, NO_CONTACT, NOT_REGISTERED } from '../outcomes.js';
import { addressingsOf, focusContact, reachOf } from '../parties.js';
import { SERVICE_ROWS, serviceHeaders } from '../services.js';
import { admit } from './admission.js';
import { Leg, type Neighbours } from './leg.js';
import type { LegRecord } from './leg-record.js';
import { type Agreement, offerStreams } from './negotiation.js';
import { callContent, emptyDescription } from './offer-answer.js';

/**
 * The legs of every call. A leg is made when a peer calls in, when we invite one, or from its record after a restart.
 */
export class Legs implements Neighbours {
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
    const displaced = new Set(
      records.filter(
        ({ id, description, ports }) => world.groupByLeg.has(id) && !media.reclaim(id, description.host, ports),
      ),
    );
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
    const { request } = transaction;
    // A late copy of the INVITE that made a leg must not pass for a new call, which would replace that leg.
    if (this.legs.has(this.restored.get(`${callIdOf(request)} ${tagOf(request, 'From')}`) ?? ''))
      return transaction.respond({ status: 482 });
    admit(this.context, transaction, (record, offer) => this.add(record, offer).session.start(transaction));
  }

  invite({ leg: id, call, member, from, like, ringMs, summary }: Extract<SignallingEffect, { type: 'invite' }>): void {
    const { context } = this;
    const { endpoint, settings } = context;
    const { service, group, urgency } = call;
    const { uri: user, priority, isHost: isLink = false, plain: isPlain = false } = member;
    const row = SERVICE_ROWS[service];
    const [addressing] = addressingsOf(context, member, service, group);
    const fail = (setback: Setback): void =>
      void context.submit({ type: 'invitation-failed', leg: id, failure: failureOf(480), setback });
    if (!addressing) return fail(this.lackOfContact(user));
    const peer = reachOf(addressing);
    const host = endpoint.around.network.localHost(peer.host, peer.local);
    const ports = context.media.open(id, host, row.videoTitle !== null);
    if (!ports) {
      endpoint.around.log('warning', `cannot invite ${user}: no media port is free`);
      return fail({ reason: 'no-ports', isFinal: false });
    }

    const description = emptyDescription(context, host);
    const video = this.legs.get(like ?? '')?.sdp.videoFormat();
    description.streams = offerStreams(row, { ports, priority, ssrc: description.sessionId }, video, isPlain);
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
    // Whoever has asked to answer by hand is still put straight through to an emergency.
    const wished =
      urgency === 'normal' ? context.users.authorisationOf(user, service, member.device)?.answerMode : undefined;
    const answerMode: Header[] = isLink ? [] : [['Answer-Mode', wished ?? 'Auto']];
    const session = outgoingSession(endpoint, {
      addressing,
      contact: focusContact(context, row, peer, call.id),
      content: { headers: [...(isPlain ? [] : serviceHeaders(row)), ...inviter, ...answerMode, ...headers], body },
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

  videoOfCall(leg: string): VideoFormat | undefined {
    const { world } = this.context;
    const ref = world.groupByLeg.get(leg);
    const others = (ref && world.group(ref)?.state.call?.legs.filter(({ id }) => id !== leg)) ?? [];
    return others.flatMap(({ id }) => this.legs.get(id)?.record.farEnd?.video?.format ?? [])[0];
  }

  forget(leg: string): void {
    this.legs.delete(leg);
  }

  private lackOfContact(user: string): Setback {
    const { endpoint, settings, users } = this.context;
    if (users.devicesOf(user).length > 0) return { reason: 'unsuitable-phone', isFinal: true };
    if (settings.registrar) return NOT_REGISTERED;
    endpoint.around.log('warning', `cannot invite ${user}: it has no contact, and there is no sip.next_hop`);
    return NO_CONTACT;
  }

  private add(record: LegRecord, offer?: Agreement): Leg {
    const leg = new Leg(this.context, record, this, offer);
    this.legs.set(record.id, leg);
    return leg;
  }
}

function probe({ session, record }: Leg, rebooted: boolean): void {
  if (rebooted) session.probe();
  // A link is probed after any restart. If the host ended it meanwhile, our call has no TNG3 until we find that out.
  else if (record.isLink) session.probe(() => undefined);
}
