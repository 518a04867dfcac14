/** Offers and answers (RFC 3264) for speech, video and floor control (TS 24.380 clause 14). */
import {
  type FarEnd,
  type FarVideo,
  type FloorTerms,
  holdState,
  isSameEncoding,
  type LegPorts,
  UNSPECIFIED,
  type VideoFormat,
} from '../../core/calls/media.js';
import { type FloorRequest, withFloorControl } from '../../core/floor/state.js';
import { byFormat, DIRECTIONS, formatParameters, isPayloadType, type PeerStream, type Stream } from '../bodies/sdp.js';
import type { ServiceRow } from '../services.js';
import {
  attributeTermsIn,
  audioStream,
  digitsIn,
  digitsToAnswer,
  OUR_DIGITS,
  OUR_FORMATS,
  speechIn,
} from './audio-terms.js';

const USUAL_VIDEO: VideoFormat = { payloadType: 98, encoding: 'H264/90000', parameters: 'packetization-mode=1' };

const IMPLICIT_REQUEST = 'mc_implicit_request';
/** With it, each side names the SSRC that the other must put in floor messages (TS 24.380 4.3.3.1). */
const FLOOR_SSRC = 'mc_floor_ssrc';

const OPPOSITE: Partial<Record<string, string>> = { sendonly: 'recvonly', recvonly: 'sendonly' };

/** What we can use of a peer's description. */
export interface Agreement {
  streams: PeerStream[];
  audio: PeerStream;
  video: PeerStream | undefined;
  control: PeerStream | undefined;
  farEnd: FarEnd;
}

/** What bears on a peer's description besides the service. */
export interface Terms {
  hasFamily?: (family: 4 | 6) => boolean;
  /** Our own streams, if the description is the answer to them. */
  offered?: Stream[];
  /** The video format that the call has already, since video is not transcoded. */
  video?: VideoFormat | undefined;
}

/** Undefined if the description has no speech that we can carry. */
export function agree(row: ServiceRow, streams: PeerStream[], terms: Terms = {}): Agreement | undefined {
  const { hasFamily = () => true, offered } = terms;
  const live = streams.filter(
    ({ port, family, host }) => port !== 0 && (hasFamily(family) || UNSPECIFIED.test(host ?? '')),
  );
  const control = live.find(
    ({ media, protocol, formats }) =>
      media === 'application' && protocol.toLowerCase() === 'udp' && formats[0]?.toLowerCase() === row.service,
  );
  const rtp = live.filter(({ protocol }) => /^RTP\/AVPF?$/i.test(protocol));
  const video = row.videoTitle === null ? undefined : rtp.find(({ media }) => media === 'video');
  const ours = offered?.find(({ media, port }) => media === 'audio' && port !== 0);
  for (const audio of rtp.filter(({ media }) => media === 'audio')) {
    const [speech, ...alternatives] = speechIn(audio, offered !== undefined);
    if (!speech || !audio.host) continue;
    const digits = control ? [] : [...digitsIn(audio), ...(ours ? digitsIn(ours) : [])];
    const farEnd = {
      speech,
      // Having answered, a peer may send in any format that both offer and answer hold, under the offer's number.
      others: ours ? [...speechIn(ours, false), ...alternatives] : [],
      audio: { host: audio.host, port: audio.port },
      ...attributeTermsIn(audio),
      ...(digits.length > 0 && { digits: digits.map(({ payloadType }) => payloadType) }),
      ...holdState(isHolding(audio)),
      control: control ? floorTermsIn(row, control, audio.host) : null,
      video: (video && videoTermsIn(video, audio.host, terms)) ?? null,
    };
    return { streams, audio, video, control, farEnd };
  }
  return undefined;
}

function isHolding({ direction }: PeerStream): boolean {
  return direction === 'sendonly' || direction === 'inactive';
}

function videoFormatsIn(video: Stream): VideoFormat[] {
  const rtpmaps = byFormat(video, 'rtpmap');
  const fmtps = byFormat(video, 'fmtp');
  return [...new Set(video.formats)].filter(isPayloadType).flatMap((format) => {
    const encoding = rtpmaps.get(format) ?? '';
    const parameters = fmtps.get(format) ?? '';
    const isSound = /^[\w.+-]{1,32}\/\d{1,7}$/.test(encoding) && /^[ -~]{0,1024}$/.test(parameters);
    return isSound ? [{ payloadType: Number(format), encoding, parameters }] : [];
  });
}

/**
 * The format is the one that we offered or that the call has. A call's first is H.264 if the peer has it, since every
 * MCVideo client does, and else the peer's first choice.
 */
function videoTermsIn(video: PeerStream, audioHost: string, terms: Terms): FarVideo | undefined {
  const ours = terms.offered?.find(({ media, port }) => media === 'video' && port !== 0);
  const [offered] = ours ? videoFormatsIn(ours) : [];
  const wanted = offered ?? terms.video;
  const formats = videoFormatsIn(video);
  // An answer need not repeat the rtpmap of a format that it takes under the same number.
  if (offered && video.formats.includes(String(offered.payloadType)) && formats.length === 0) formats.push(offered);
  const format =
    formats.find((each) => isSameEncoding(each, wanted ?? USUAL_VIDEO)) ?? (wanted ? undefined : formats[0]);
  if (!format) return undefined;

  const host = video.host ?? audioHost;
  const rtcp = video.attributes.find((attribute) => attribute.startsWith('rtcp:')) ?? '';
  const [, port, reportsHost = host] =
    /^rtcp:(\d{1,5})(?:[ \t]+IN[ \t]+IP[46][ \t]+([\w.:-]{1,253}))?/i.exec(rtcp) ?? [];
  return {
    format,
    address: { host, port: video.port },
    ...(Number(port) > 0 && Number(port) <= 65_535 && { reports: { host: reportsHost, port: Number(port) } }),
    ...(offered && offered.payloadType !== format.payloadType && { offeredAs: offered.payloadType }),
    ...(isHolding(video) && { isOnHold: true }),
  };
}

function floorParameters(row: ServiceRow, control: PeerStream): Map<string, string> {
  return formatParameters(byFormat(control, 'fmtp').get(row.service));
}

function floorTermsIn(row: ServiceRow, control: PeerStream, audioHost: string): FloorTerms {
  const given = floorParameters(row, control);
  const priority = given.get('mc_priority') ?? '';
  const ssrc = given.get(FLOOR_SSRC) ?? '';
  return {
    ...(/^\d{1,10}$/.test(ssrc) && Number(ssrc) < 2 ** 32 && { ssrc: Number(ssrc) }),
    host: control.host ?? audioHost,
    port: control.port,
    // One known client misspells it.
    queues: given.has('mc_queueing') || given.has('mc_queing'),
    priority: /^\d{1,3}$/.test(priority) ? Math.min(Number(priority), 255) : null,
  };
}

/** The floor request that an offer makes, if it makes one. */
export function implicitRequestIn(row: ServiceRow, { control, farEnd }: Agreement): FloorRequest | undefined {
  if (!control || !farEnd.control || !floorParameters(row, control).has(IMPLICIT_REQUEST)) return undefined;
  return withFloorControl({ priority: farEnd.control.priority ?? 0, queues: farEnd.control.queues });
}

function videoStream(title: string, port: number, format: VideoFormat, direction = 'sendrecv'): Stream {
  const { payloadType, encoding, parameters } = format;
  const attributes = [
    `rtpmap:${payloadType} ${encoding}`,
    ...(parameters ? [`fmtp:${payloadType} ${parameters}`] : []),
  ];
  return {
    media: 'video',
    port,
    protocol: 'RTP/AVP',
    formats: [String(payloadType)],
    title,
    attributes: [...attributes, direction],
  };
}

function controlStream(row: ServiceRow, { ports, ssrc }: OurEnd, agreed: string[]): Stream {
  const parameters = row.videoTitle === null ? agreed : [...agreed, `mc_transmission_ssrc=${ssrc}`];
  const attributes = parameters.length > 0 ? [`fmtp:${row.title} ${parameters.join(';')}`] : [];
  return { media: 'application', port: ports.control, protocol: 'udp', formats: [row.title], attributes };
}

/** `mc_priority` starts at 1, whereas a member's priority starts at 0. */
function priorityParameter(priority: number): string {
  return `mc_priority=${Math.max(priority, 1)}`;
}

export interface OurEnd {
  ports: LegPorts;
  /** The most that the peer may ask for on the floor. */
  priority: number;
  /** The SSRC of our floor control and transmission control messages. */
  ssrc: number;
}

/** A plain phone is offered its keypad in place of floor control. */
export function offerStreams(row: ServiceRow, ours: OurEnd, video = USUAL_VIDEO, isPlain = false): Stream[] {
  const { ports, priority } = ours;
  return [
    audioStream(row.audioTitle, ports.audio, OUR_FORMATS, isPlain ? OUR_DIGITS : []),
    ...(row.videoTitle !== null && ports.video !== undefined ? [videoStream(row.videoTitle, ports.video, video)] : []),
    ...(isPlain ? [] : [controlStream(row, ours, ['mc_queueing', priorityParameter(priority)])]),
  ];
}

/**
 * Our last offer or answer, as a new offer. `mc_implicit_request` belongs only in the answer that accepted the request,
 * and a hold was the peer's wish and not ours (RFC 6337 5.3).
 */
export function asNewOffer(streams: Stream[]): Stream[] {
  const strip = (attribute: string): string =>
    DIRECTIONS.includes(attribute)
      ? 'sendrecv'
      : attribute.replace(`;${IMPLICIT_REQUEST}`, '').replace(RegExp(` ${IMPLICIT_REQUEST};?`), ' ');
  return streams.map((stream) => ({
    ...stream,
    attributes: stream.attributes.map(strip).filter((each) => !each.endsWith(' ')),
  }));
}

/** One stream for each that was offered; those that we have no use for get port 0. */
export function answerStreams(
  row: ServiceRow,
  agreement: Agreement,
  ours: OurEnd,
  tookImplicitRequest: boolean,
): Stream[] {
  const { ports, priority } = ours;
  const { speech, video, control } = agreement.farEnd;
  return agreement.streams.map((stream) => {
    const { media, protocol, formats } = stream;
    const direction = OPPOSITE[stream.direction] ?? stream.direction;
    if (stream === agreement.audio) {
      const digits = control ? [] : digitsToAnswer(stream, speech);
      return { ...audioStream(row.audioTitle, ports.audio, [speech], digits, direction), protocol };
    }
    if (stream === agreement.video && video && row.videoTitle !== null && ports.video !== undefined) {
      return { ...videoStream(row.videoTitle, ports.video, video.format, direction), protocol };
    }
    if (stream !== agreement.control) return { media, port: 0, protocol, formats: formats.slice(0, 1), attributes: [] };
    return controlStream(row, ours, [
      ...(control?.queues ? ['mc_queueing'] : []),
      ...(typeof control?.priority === 'number' ? [priorityParameter(Math.min(control.priority, priority))] : []),
      ...(control?.ssrc === undefined ? [] : [`${FLOOR_SSRC}=${ours.ssrc}`]),
      ...(tookImplicitRequest ? [IMPLICIT_REQUEST] : []),
    ]);
  });
}
