/** Session descriptions (RFC 8866), as far as offers and answers need them. */
import { Malformed } from '../../sip/messages/body.js';

export const SDP_TYPE = 'application/sdp';

const MOST_STREAMS = 16;
export const DIRECTIONS = ['sendrecv', 'sendonly', 'recvonly', 'inactive'];

export interface Stream {
  media: string;
  port: number;
  protocol: string;
  formats: string[];
  title?: string;
  /** Each without its `a=`. */
  attributes: string[];
}

export interface PeerStream extends Stream {
  host: string | undefined;
  /** The IP version that its `c=` line is for. */
  family: 4 | 6;
  direction: string;
}

export function parseSdp(text: string): PeerStream[] {
  const lines = text.split('\n').map((line) => line.trim());
  if (lines.find((line) => line !== '') !== 'v=0') throw new Malformed('the SDP does not start with v=0');
  const session: Pick<PeerStream, 'host' | 'family' | 'direction' | 'attributes'> = {
    host: undefined,
    family: 4,
    direction: 'sendrecv',
    attributes: [],
  };
  const streams: PeerStream[] = [];
  for (const line of lines) {
    const current = streams.at(-1) ?? session;
    const value = line.slice(2);
    if (line.startsWith('m=')) {
      if (streams.length >= MOST_STREAMS) throw new Malformed(`the SDP has more than ${MOST_STREAMS} m= lines`);
      streams.push({ ...session, attributes: [], ...parseMediaLine(value) });
    } else if (line.startsWith('c=')) {
      current.host = /^IN[ \t]+IP[46][ \t]+\[?([\w.:-]{1,253})/i.exec(value)?.[1];
      if (!current.host) throw new Malformed('the SDP has a malformed c= line');
      // Some peers write IP4 before any address, so the type counts only for a name.
      current.family = current.host.includes(':') || (/IP6/i.test(value) && !/^[\d.]+$/.test(current.host)) ? 6 : 4;
    } else if (line.startsWith('a=')) {
      if (DIRECTIONS.includes(value)) current.direction = value;
      else current.attributes.push(value);
    }
  }
  return streams;
}

function parseMediaLine(value: string): Omit<Stream, 'attributes'> {
  const [media = '', ports = '', protocol = '', ...formats] = value.split(/[ \t]+/);
  const port = Number(/^(\d{1,5})(?:\/\d+)?$/.exec(ports)?.[1]);
  if (!(port <= 65535) || formats.length === 0 || /[^\t -~]/.test(value)) {
    throw new Malformed('the SDP has a malformed m= line');
  }
  return { media, port, protocol, formats };
}

export function isPayloadType(format: string): boolean {
  return /^\d{1,3}$/.test(format) && Number(format) < 128;
}

/** The values of an attribute such as `rtpmap` or `fmtp`, by format in lower case. */
export function byFormat(stream: Stream, name: string): Map<string, string> {
  const values = new Map<string, string>();
  for (const attribute of stream.attributes) {
    if (!attribute.startsWith(`${name}:`)) continue;
    const [head = '', format = ''] = /^([^ \t]*)[ \t]*/.exec(attribute.slice(name.length + 1)) ?? [];
    values.set(format.toLowerCase(), attribute.slice(name.length + 1 + head.length).replaceAll('\t', ' '));
  }
  return values;
}

/** `a=1; b` as a map, in which a flag's value is empty. */
export function formatParameters(text: string | undefined): Map<string, string> {
  return new Map(
    (text ?? '').split(';').map((parameter) => {
      const [name = '', ...value] = parameter.split('=');
      return [name.trim().toLowerCase(), value.join('=').trim()];
    }),
  );
}

export interface Description {
  host: string;
  sessionId: number;
  version: number;
  streams: Stream[];
}

export function formatSdp({ host, sessionId, version, streams }: Description): string {
  const address = `IN ${host.includes(':') ? 'IP6' : 'IP4'} ${host}`;
  const lines = ['v=0', `o=- ${sessionId} ${version} ${address}`, 's=-', `c=${address}`, 't=0 0'];
  for (const { media, port, protocol, formats, title, attributes } of streams) {
    lines.push(`m=${media} ${port} ${protocol} ${formats.join(' ')}`);
    if (title) lines.push(`i=${title}`);
    lines.push(...attributes.map((attribute) => `a=${attribute}`));
  }
  return `${lines.join('\r\n')}\r\n`;
}
