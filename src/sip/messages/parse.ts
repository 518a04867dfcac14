import { LIMITS } from '../limits.js';
import { cseqOf, isUri, parseAddress, topVia, trim } from './fields.js';
import { type Header, header, headersNamed, knownHeader, type Message } from './message.js';

export interface Flaw {
  status: 400 | 505 | 513;
  cause: string;
}

/** A flawed message keeps what could be read of it, which may be enough to answer it. */
export type Parsed = { message: Message; flaw: null } | { message: Message | null; flaw: Flaw };

const TOKEN = /^[\w\-.!%*+`'~]+$/;
const CONTROL = /[^\t -~\x80-\xff]/;
const ONCE_ONLY = ['From', 'To', 'Call-ID', 'CSeq'] as const;

/** Splits at the first empty line. Bare line feeds are taken for CRLF. */
export function splitHead(bytes: string): { head: string; rest: string } | undefined {
  const gap = /\r?\n\r?\n/.exec(bytes);
  return gap ? { head: bytes.slice(0, gap.index), rest: bytes.slice(gap.index + gap[0].length) } : undefined;
}

/** Reads header lines, folded or compact. Headers that we have no use for are checked and left out. */
export function parseHeaders(lines: string[]): { headers: Header[]; flaw: string | undefined } {
  const headers: Header[] = [];
  let flaw: string | undefined;
  let last: Header | undefined;
  let count = 0;
  for (const raw of lines) {
    const isPlain = !CONTROL.test(raw);
    const line = isPlain ? raw : blankEscapedControls(raw);
    if (!isPlain && CONTROL.test(line)) {
      flaw ??= 'a header holds a control character';
    } else if (count > 0 && (line.startsWith(' ') || line.startsWith('\t'))) {
      if (last) last[1] += (last[1] && trim(line) ? ' ' : '') + trim(line);
    } else if (++count > LIMITS.headers) {
      return { headers, flaw: `more than ${LIMITS.headers} headers` };
    } else {
      const colon = line.indexOf(':');
      const written = trim(line.slice(0, Math.max(colon, 0)));
      if (!TOKEN.test(written)) flaw ??= 'a header line has no name';
      const name = knownHeader(written);
      last = name && [name, trim(line.slice(colon + 1))];
      if (last) headers.push(last);
    }
  }
  return { headers, flaw };
}

/**
 * Inside quotes, a backslash may escape any character but a line end (RFC 3261 25.1). A control character becomes a
 * space, so that none reaches a log or another peer.
 */
function blankEscapedControls(line: string): string {
  let isQuoted = false;
  return line.replace(/"|\\[^\r\n]/g, (found) => {
    if (found === '"') isQuoted = !isQuoted;
    return isQuoted ? found.replace(CONTROL, ' ') : found;
  });
}

/** The declared length of the body; null if the declaration makes no sense. */
export function contentLength(headers: Header[]): number | null | undefined {
  const [first, ...others] = headers.filter(([name]) => name === 'Content-Length').map(([, value]) => value);
  if (first === undefined) return undefined;
  return /^\d{1,15}$/.test(first) && others.every((other) => other === first) ? Number(first) : null;
}

/** Reads one whole message: a datagram, or a frame of a stream. */
export function parseMessage(bytes: string): Parsed {
  const start = bytes.search(/[^\r\n]/);
  const parts = splitHead(bytes.slice(start));
  const [firstLine = '', ...lines] = (parts?.head ?? bytes.slice(start).trimEnd()).split(/\r?\n/);
  const { headers, flaw: headerFlaw } = parseHeaders(lines);
  const length = contentLength(headers);
  const rest = parts?.rest ?? '';
  const content = {
    headers: headers.filter(([name]) => name !== 'Content-Length'),
    body: rest.slice(0, length ?? undefined),
  };

  const [first = '', second = '', ...others] = firstLine.split(' ');
  let message: Message;
  if (/^SIP\/2\.0$/i.test(first) && /^[1-6]\d\d$/.test(second)) {
    message = { status: Number(second), reason: others.join(' '), ...content };
  } else if (TOKEN.test(first)) {
    message = { method: first, uri: second, ...content };
  } else {
    return { message: null, flaw: { status: 400, cause: 'not a SIP message' } };
  }

  const flawed = (cause: string, status: Flaw['status'] = 400): Parsed => ({ message, flaw: { status, cause } });
  if ('method' in message) {
    const version = others.join(' ').trimEnd();
    if (!isUri(second) || !/^SIP\/\d+\.\d+$/i.test(version)) return flawed('malformed request line');
    if (version.toUpperCase() !== 'SIP/2.0') return flawed('only SIP/2.0 is spoken', 505);
  }
  if (bytes.length - rest.length + (length ?? rest.length) > LIMITS.messageBytes) {
    return flawed(`longer than ${LIMITS.messageBytes} bytes`, 513);
  }
  if (headerFlaw) return flawed(headerFlaw);
  if (!parts) return flawed('no empty line after the headers');
  if (length === null) return flawed('malformed Content-Length');
  if (length !== undefined && length > rest.length) return flawed('the body is shorter than its Content-Length');
  const cause = flawInEssentials(message);
  return cause ? flawed(cause) : { message, flaw: null };
}

function flawInEssentials(message: Message): string | undefined {
  for (const name of ONCE_ONLY) {
    if (headersNamed(message, name).length > 1) return `more than one ${name} header`;
    if (!header(message, name)) return `no ${name} header`;
  }
  if (!topVia(message)) return 'missing or malformed Via';
  if (!parseAddress(header(message, 'From'))) return 'malformed From';
  if (!parseAddress(header(message, 'To'))) return 'malformed To';
  const cseq = cseqOf(message);
  if (!cseq.method || cseq.number >= 2 ** 32) return 'malformed CSeq';
  if ('method' in message && cseq.method !== message.method) return 'the CSeq names another method';
  if (!/^\d+$/.test(header(message, 'Max-Forwards') ?? '0')) return 'malformed Max-Forwards';
  return undefined;
}
