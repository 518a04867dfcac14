import { messageOf } from '../../../hal/log.js';
import type { VideoFormat } from '../../core/calls/media.js';
import { contentOf, findPart, Malformed, type Part, partsOf } from '../../sip/messages/body.js';
import type { Content } from '../../sip/messages/message.js';
import { formatSdp, parseSdp, SDP_TYPE, type Stream } from '../bodies/sdp.js';
import type { Context } from '../context.js';
import { assertedIdentity, resourcePriority } from '../parties.js';
import { SERVICE_ROWS, type ServiceRow } from '../services.js';
import type { LegRecord } from './leg-record.js';
import { agree, type Agreement, answerStreams, withoutImplicitRequest } from './negotiation.js';

/** What a peer offers. Undefined if it offers nothing that we can use. */
export function offerIn(row: ServiceRow, parts: Part[]): Agreement | undefined {
  const sdp = findPart(parts, SDP_TYPE);
  return sdp === undefined ? undefined : agree(row, parseSdp(sdp));
}

/** The headers and body of an offer or answer of ours. `parts` are further bodies. */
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

/** One leg's SDP (RFC 3264): keeps our description and the peer's in its record, and passes them to the media plane. */
export class OfferAnswer {
  private readonly row: ServiceRow;

  constructor(
    private readonly context: Context,
    private readonly record: LegRecord,
    /** The offer in the peer's INVITE, until it is answered. After a restart it is parsed again from the INVITE. */
    private firstOffer?: Agreement,
  ) {
    this.row = SERVICE_ROWS[record.service];
  }

  /** The offer in the peer's INVITE, if that INVITE still waits for our answer. */
  waitingOffer(): Agreement | undefined {
    const { phase } = this.record.session;
    return phase.name === 'called' ? (this.firstOffer ??= offerIn(this.row, partsOf(phase.invite.request))) : undefined;
  }

  /** What the peer has agreed to or, if it still waits for our answer, has offered. */
  videoFormat(): VideoFormat | undefined {
    return (this.record.farEnd ?? this.waitingOffer()?.farEnd)?.video?.format;
  }

  /** Accepts the peer's offer, and makes our description the answer to it. */
  takeOffer(offer: Agreement, tookImplicitRequest: boolean): void {
    const { record, row } = this;
    const ours = { ports: record.ports, priority: record.priority, ssrc: record.description.sessionId };
    this.firstOffer = undefined;
    record.farEnd = offer.farEnd;
    this.describe(answerStreams(row, offer, ours, tookImplicitRequest));
  }

  /** Makes our last offer or answer fit to be sent as the offer of a re-INVITE. */
  prepareOffer(): void {
    this.describe(withoutImplicitRequest(this.record.description.streams));
  }

  /** An answer that is missing or of no use leaves the leg's media as they were. */
  takeAnswer(content: Content): void {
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

  /** Moves the leg to free ports, and returns whether there were any. The peer still has to be sent a new offer. */
  moveToNewPorts(): boolean {
    const { context, record } = this;
    const ports = context.media.open(record.id, record.ports.video !== undefined);
    if (!ports) return false;
    const renumbered = new Map([
      [record.ports.audio, ports.audio],
      [record.ports.control, ports.control],
      [record.ports.video, ports.video],
    ]);
    this.describe(record.description.streams.map((stream) => ({ ...stream, port: renumbered.get(stream.port) ?? 0 })));
    record.ports = ports;
    return true;
  }

  /** Lets speech and floor messages flow on the terms last agreed, if there are any yet. */
  connect(): void {
    const { id, service, isLink, farEnd, description } = this.record;
    if (farEnd) this.context.media.connect(id, { service, isLink, farEnd, ssrc: description.sessionId });
  }

  /** The version rises exactly when the description changes (RFC 3264 section 8). */
  private describe(streams: Stream[]): void {
    const { description } = this.record;
    if (JSON.stringify(streams) === JSON.stringify(description.streams)) return;
    description.streams = streams;
    description.version++;
  }
}
