import { messageOf } from '../../../hal/log.js';
import { holdState, type VideoFormat } from '../../core/calls/media.js';
import { MOST_FORKS } from '../../sip/dialogs/provisionals.js';
import { contentOf, findPart, Malformed, type Part, partsOf } from '../../sip/messages/body.js';
import { tagOf } from '../../sip/messages/fields.js';
import type { Content, Response } from '../../sip/messages/message.js';
import { type Description, formatSdp, parseSdp, SDP_TYPE, type Stream } from '../bodies/sdp.js';
import type { Context } from '../context.js';
import { assertedIdentity, resourcePriority } from '../parties.js';
import { SERVICE_ROWS, type ServiceRow } from '../services.js';
import type { Fork, LegRecord } from './leg-record.js';
import {
  agree,
  type Agreement,
  answerStreams,
  asNewOffer,
  offerStreams,
  type OurEnd,
  type Terms,
} from './negotiation.js';

/** The SDP among a message's bodies. Undefined if there is none, and null if there is nothing in it that we can use. */
export function agreementIn(
  { endpoint }: Context,
  row: ServiceRow,
  parts: Part[],
  terms?: Terms,
): Agreement | null | undefined {
  const sdp = findPart(parts, SDP_TYPE);
  const hasFamily = (family: 4 | 6): boolean => endpoint.around.network.hasFamily(family);
  return sdp === undefined ? undefined : (agree(row, parseSdp(sdp), { hasFamily, ...terms }) ?? null);
}

export function emptyDescription({ endpoint }: Context, host: string): Description {
  return { host, sessionId: Math.floor(endpoint.around.random.fraction() * 2 ** 31), version: 0, streams: [] };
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
  /** How many offers have been answered in this run. */
  private round = 0;

  constructor(
    private readonly context: Context,
    private readonly record: LegRecord,
    private readonly leg: { save(): void; /** That of the others in the call. */ callVideo(): VideoFormat | undefined },
    /** The offer in the peer's INVITE, until it is answered. After a restart it is parsed again from the INVITE. */
    private firstOffer?: Agreement,
  ) {
    this.row = SERVICE_ROWS[record.service];
  }

  /** The offer in the peer's INVITE, if it had one and that INVITE still waits for our answer. */
  waitingOffer(): Agreement | undefined {
    const { phase } = this.record.session;
    if (phase.name !== 'called') return undefined;
    return (this.firstOffer ??= agreementIn(this.context, this.row, partsOf(phase.invite.request)) ?? undefined);
  }

  /** What the peer has agreed to or, if it still waits for our answer, has offered. */
  videoFormat(): VideoFormat | undefined {
    return (this.record.farEnd ?? this.waitingOffer()?.farEnd)?.video?.format;
  }

  /** Accepts the peer's offer, and makes our description the answer to it. */
  takeOffer(offer: Agreement, tookImplicitRequest: boolean): void {
    const { context, record, row } = this;
    const video = offer.video && this.leg.callVideo();
    const hasFamily = (family: 4 | 6): boolean => context.endpoint.around.network.hasFamily(family);
    const agreed = (video && agree(row, offer.streams, { hasFamily, video })) ?? offer;
    this.firstOffer = undefined;
    record.farEnd = agreed.farEnd;
    this.round++;
    this.describe(answerStreams(row, agreed, this.ours, tookImplicitRequest));
    if (video && !agreed.farEnd.video) context.submit({ type: 'unheard', leg: record.id, reason: 'no-common-video' });
  }

  /** Makes our description an offer: a first one of all that we speak, or else one of what has been agreed. */
  prepareOffer(): void {
    const { description, isPlain } = this.record;
    if (description.streams.length > 0) return this.describe(asNewOffer(description.streams));
    this.describe(offerStreams(this.row, this.ours, this.leg.callVideo(), isPlain));
  }

  /** An answer that is missing or malformed leaves the leg's media as they were. One that we cannot use stops them. */
  takeAnswer(content: Content): void {
    const { context, record } = this;
    try {
      const agreement = agreementIn(context, this.row, partsOf(content), { offered: record.description.streams });
      if (agreement === undefined) return;
      const { control } = agreement?.farEnd ?? {};
      const ssrc = record.farEnd?.control?.ssrc;
      if (control && ssrc !== undefined) control.ssrc ??= ssrc;
      const isCalling = record.session.phase.name === 'calling';
      if (!agreement && record.farEnd && !isCalling)
        context.submit({ type: 'unheard', leg: record.id, reason: 'no-usable-media' });
      record.farEnd = agreement?.farEnd ?? (record.farEnd && { ...record.farEnd, ...holdState(true) });
      this.round++;
      if (!isCalling) this.connect();
    } catch (error) {
      if (!(error instanceof Malformed)) throw error;
      context.endpoint.around.log('warning', `malformed answer from ${record.user}: ${messageOf(error)}`);
    }
  }

  /**
   * Runs `step` on what has been agreed with one fork of our INVITE, and keeps the result for that fork alone (RFC 3261
   * 13.2.1). `step` is told whether the fork has answered our offer.
   */
  inFork<Result>(tag: string, step: (hasAnswered: boolean) => Result): Result {
    const { record } = this;
    const offer = record.description;
    const forks = record.forks ?? [];
    const known = forks.find((fork) => fork.tag === tag);
    record.description = { ...(known?.description ?? offer) };
    record.farEnd = known?.farEnd ?? null;
    try {
      return step(known !== undefined);
    } finally {
      const { description, farEnd } = record;
      const isUpdated = !!known && (known.isUpdated || known.farEnd !== farEnd);
      const kept: Fork[] = farEnd ? [{ tag, description, farEnd, isUpdated }] : [];
      if (farEnd) record.forks = [...forks.filter((fork) => fork !== known), ...kept].slice(-MOST_FORKS);
      Object.assign(record, { description: offer, farEnd: null });
    }
  }

  /** The 2xx to our INVITE. Its answer may have come before it, in a provisional response of the same fork. */
  takeFinalAnswer(response: Response): void {
    const { record } = this;
    const fork = record.forks?.find(({ tag }) => tag === tagOf(response, 'To'));
    delete record.forks;
    if (fork) Object.assign(record, { description: fork.description, farEnd: fork.farEnd });
    if (!fork?.isUpdated) this.takeAnswer(response);
    this.connect();
  }

  /** Moves the leg to free ports, and returns whether there were any. The peer still has to be sent a new offer. */
  moveToNewPorts(): boolean {
    const { context, record } = this;
    const ports = context.media.open(record.id, record.description.host, record.ports.video !== undefined);
    if (!ports) return false;
    const renumbered = new Map([
      [record.ports.audio, ports.audio],
      [record.ports.control, ports.control],
      [record.ports.video, ports.video],
    ]);
    this.describe(record.description.streams.map((stream) => ({ ...stream, port: renumbered.get(stream.port) ?? 0 })));
    record.ports = ports;
    delete record.forks;
    return true;
  }

  /** Lets speech and floor messages flow on the terms last agreed, if there are any yet. */
  connect(): void {
    const { record, round } = this;
    const { id, service, isLink, farEnd, description, latched } = record;
    const { source } = record.session.dialog;
    if (!farEnd) return;
    this.context.media.connect(id, {
      ...{ service, isLink, farEnd, ssrc: description.sessionId, round, latched },
      sipHost: source?.host,
      isBehindNat: !!source?.isPinned && source.host !== farEnd.audio.host,
      // A listener may send nothing for minutes, so a restart must not forget where it is.
      onLatch: (now) => {
        record.latched = now;
        this.leg.save();
      },
    });
  }

  private get ours(): OurEnd {
    const { ports, priority, description } = this.record;
    return { ports, priority, ssrc: description.sessionId };
  }

  /** The version rises exactly when the description changes (RFC 3264 section 8). */
  private describe(streams: Stream[]): void {
    const { description } = this.record;
    if (JSON.stringify(streams) === JSON.stringify(description.streams)) return;
    description.streams = streams;
    description.version++;
  }
}
