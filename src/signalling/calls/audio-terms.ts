/** The audio stream of an offer or an answer: its codecs, its packet times and a phone's keypad. */
import type { FarEnd, SpeechFormat } from '../../core/calls/media.js';
import { byFormat, formatParameters, isPayloadType, type Stream } from '../bodies/sdp.js';

const RTPMAPS: Record<SpeechFormat['codec'], string> = {
  'AMR-WB': 'AMR-WB/16000',
  PCMU: 'PCMU/8000',
  PCMA: 'PCMA/8000',
};

export const OUR_FORMATS: SpeechFormat[] = [
  { codec: 'AMR-WB', payloadType: 97, parameters: '' },
  { codec: 'AMR-WB', payloadType: 96, parameters: 'octet-align=1' },
  { codec: 'PCMU', payloadType: 0, parameters: '' },
  { codec: 'PCMA', payloadType: 8, parameters: '' },
];

/** A keypad's digits (RFC 4733), which are timed by the clock of the speech that they go with. */
export interface DigitFormat {
  payloadType: number;
  hz: number;
}

export const OUR_DIGITS: DigitFormat[] = [
  { payloadType: 101, hz: 8000 },
  { payloadType: 102, hz: 16_000 },
];

/** The formats that we speak, in the peer's order of preference. */
export function speechIn(audio: Stream, answering: boolean): SpeechFormat[] {
  const rtpmaps = byFormat(audio, 'rtpmap');
  const fmtps = byFormat(audio, 'fmtp');
  return [...new Set(audio.formats.filter(isPayloadType))].flatMap((format) => {
    const payloadType = Number(format);
    const rtpmap = rtpmaps.get(format)?.toUpperCase().replace(/\/1$/, '');
    const ours = OUR_FORMATS.find(({ codec, payloadType: type }) =>
      rtpmap ? RTPMAPS[codec] === rtpmap : type === payloadType && (answering || type < 96),
    );
    const parameters = rtpmap && ours?.codec === 'AMR-WB' ? amrParameters(fmtps.get(format)) : ours?.parameters;
    return ours && parameters !== undefined ? [{ codec: ours.codec, payloadType, parameters }] : [];
  });
}

/** The packing and modes, which an answer must keep (RFC 4867 8.3.1). Undefined for framing that we do not speak. */
function amrParameters(fmtp: string | undefined): string | undefined {
  const given = formatParameters(fmtp);
  if (given.get('crc') === '1' || given.get('robust-sorting') === '1' || given.has('interleaving')) return undefined;
  const modes = given.get('mode-set')?.replaceAll(' ', '');
  if (modes !== undefined && !/^[0-8](,[0-8]){0,8}$/.test(modes)) return undefined;
  return [given.get('octet-align') === '1' && 'octet-align=1', modes && `mode-set=${modes}`].filter(Boolean).join(';');
}

export function digitsIn(audio: Stream): DigitFormat[] {
  const rtpmaps = byFormat(audio, 'rtpmap');
  return [...new Set(audio.formats.filter(isPayloadType))].flatMap((format) => {
    const hz = /^telephone-event\/(\d{4,6})(?:\/1)?$/i.exec(rtpmaps.get(format) ?? '')?.[1];
    return hz ? [{ payloadType: Number(format), hz: Number(hz) }] : [];
  });
}

/** Of those offered, the one with the speech's clock, or else the first. */
export function digitsToAnswer(audio: Stream, { codec }: SpeechFormat): DigitFormat[] {
  const offered = digitsIn(audio);
  const matching = offered.filter(({ hz }) => RTPMAPS[codec].endsWith(`/${hz}`));
  return [...matching, ...offered].slice(0, 1);
}

/** The terms of a peer's audio stream that it has given in attributes. */
export function attributeTermsIn(audio: Stream): Pick<FarEnd, 'packetMs' | 'longestPacketMs' | 'reportsPort'> {
  const numberOf = (name: string): number => {
    const attribute = audio.attributes.find((each) => each.startsWith(`${name}:`)) ?? '';
    return Number(/^\w+:[ \t]*(\d{1,5})(?!\d)/.exec(attribute)?.[1]);
  };
  const [packetMs, longestPacketMs, reportsPort] = [numberOf('ptime'), numberOf('maxptime'), numberOf('rtcp')];
  return {
    ...(packetMs > 0 && { packetMs }),
    ...(longestPacketMs > 0 && { longestPacketMs }),
    ...(reportsPort > 0 && reportsPort <= 65_535 && { reportsPort }),
  };
}

export function audioStream(
  title: string,
  port: number,
  formats: SpeechFormat[],
  digits: DigitFormat[],
  direction = 'sendrecv',
): Stream {
  const attributes = [
    ...formats.flatMap(({ codec, payloadType, parameters }) => [
      `rtpmap:${payloadType} ${RTPMAPS[codec]}`,
      ...(parameters ? [`fmtp:${payloadType} ${parameters}`] : []),
    ]),
    ...digits.flatMap(({ payloadType, hz }) => [
      `rtpmap:${payloadType} telephone-event/${hz}`,
      `fmtp:${payloadType} 0-15`,
    ]),
  ];
  return {
    media: 'audio',
    port,
    protocol: 'RTP/AVP',
    formats: [...formats, ...digits].map(({ payloadType }) => String(payloadType)),
    title,
    attributes: [...attributes, 'ptime:20', direction],
  };
}
