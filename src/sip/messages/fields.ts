/** The grammar inside header values. Each reader takes time linear in its input. */
import { type Content, header, type HeaderName, type Message } from './message.js';

export type Params = ReadonlyMap<string, string>;

const NO_PARAMS: Params = new Map();

const REMEMBERED = 6;

/** The checks, the transaction and the dialog each read the same few headers in turn, so the last results are kept. */
function remembering<Text, Result>(read: (text: Text) => Result): (text: Text) => Result {
  const recent: { text: Text; result: Result }[] = [];
  let next = 0;
  return (text) => {
    for (const known of recent) if (known.text === text) return known.result;
    const result = read(text);
    recent[next] = { text, result };
    next = (next + 1) % REMEMBERED;
    return result;
  };
}

/** Unlike String's own, this leaves byte 0xA0 alone: it ends many UTF-8 characters. */
export function trim(text: string): string {
  let start = 0;
  let end = text.length;
  while (start < end && text.charCodeAt(start) <= 32) start++;
  while (end > start && text.charCodeAt(end - 1) <= 32) end--;
  return text.slice(start, end);
}

/** Splits at each separator that is outside quotes and angle brackets. A run of separators counts as one. */
export function splitOutside(text: string, separator: string): string[] {
  if (!text.includes(separator)) return [trim(text)];
  const parts: string[] = [];
  let start = 0;
  let closer = '';
  for (let i = 0; i < text.length; i++) {
    const c = text[i];
    if (closer) {
      if (c === closer) closer = '';
      else if (c === '\\' && closer === '"') i++;
    } else if (c === separator) {
      if (i > start || i === 0) parts.push(trim(text.slice(start, i)));
      start = i + 1;
    } else if (c === '"' || c === '<') {
      closer = c === '<' ? '>' : '"';
    }
  }
  parts.push(trim(text.slice(start)));
  return parts;
}

/** The items of a list header, whether they stand on one line or on several. */
export function listOf(content: Pick<Content, 'headers'>, name: HeaderName): string[] {
  const items: string[] = [];
  for (const [candidate, value] of content.headers) {
    if (candidate === name) for (const item of splitOutside(value, ',')) if (item) items.push(item);
  }
  return items;
}

export function hasToken(content: Content, name: HeaderName, token: string): boolean {
  return listOf(content, name).some((item) => item.toLowerCase() === token.toLowerCase());
}

/** `value;name=x;flag`: names lose their case, values their quotes, and a flag's value is empty. */
export const withParams = remembering((text: string): Readonly<{ value: string; params: Params }> => {
  if (!text.includes(';')) return { value: trim(text), params: NO_PARAMS };
  const [value = '', ...rest] = splitOutside(text, ';');
  const params = new Map<string, string>();
  for (const param of rest) {
    const equals = param.indexOf('=');
    const name = (equals < 0 ? param : param.slice(0, equals)).trim().toLowerCase();
    params.set(name, equals < 0 ? '' : unquote(trim(param.slice(equals + 1))));
  }
  return { value, params };
});

export function unquote(text: string): string {
  return text.length > 1 && text.startsWith('"') && text.endsWith('"')
    ? text.slice(1, -1).replace(/\\(.)/g, '$1')
    : text;
}

export function quote(text: string): string {
  return `"${text.replace(/["\\]/g, '\\$&')}"`;
}

export interface Address {
  uri: string;
  params: Params;
}

/** `"Name" <uri>;params` or `uri;params`. */
export function parseAddress(text: string | undefined): Address | undefined {
  if (text === undefined || !isBalanced(text)) return undefined;
  const { value, params } = withParams(text);
  const opening = value.lastIndexOf('<');
  const uri = opening >= 0 && value.endsWith('>') ? trim(value.slice(opening + 1, -1)) : value;
  return isUri(uri) ? { uri, params } : undefined;
}

/** An open quote or bracket would swallow a parameter that we add, such as our tag. */
function isBalanced(text: string): boolean {
  return splitOutside(`${text};`, ';').at(-1) === '';
}

export function isUri(text: string): boolean {
  return /^[a-z][a-z\d+.-]*:[!#-;=?-~\x80-\xff]+$/i.test(text);
}

export function tagOf(message: Content, name: 'From' | 'To'): string {
  return withParams(header(message, name) ?? '').params.get('tag') ?? '';
}

export interface HostPort {
  /** An IPv6 address has no brackets here. */
  host: string;
  port: number | undefined;
}

function parseHostPort(text: string): HostPort | undefined {
  const [, v6, name, digits] = /^(?:\[([\da-f:.]+)\]|([\w.-]+))(?::(\d{1,5}))?$/i.exec(text) ?? [];
  const host = (v6 ?? name)?.toLowerCase();
  const port = digits === undefined ? undefined : Number(digits);
  return host && port !== 0 && (port ?? 0) <= 65535 ? { host, port } : undefined;
}

export function formatHostPort(host: string, port: number): string {
  return host.includes(':') ? `[${host}]:${port}` : `${host}:${port}`;
}

export interface SipUri extends HostPort {
  secure: boolean;
  user: string | undefined;
  params: Params;
}

export function parseSipUri(text: string): SipUri | undefined {
  const [, secure, user, rest] = /^sip(s?):(?:([^@]*)@)?([^?]*)/i.exec(text) ?? [];
  const { value, params } = withParams(rest ?? '');
  const hostPort = parseHostPort(value);
  return hostPort && { host: hostPort.host, port: hostPort.port, secure: !!secure, user, params };
}

/** The transport that a URI insists on, if any. */
export function transportOf(uri: SipUri): string | undefined {
  return uri.secure ? 'tls' : uri.params.get('transport')?.toLowerCase();
}

export interface Via extends HostPort {
  params: Params;
}

export const parseVia = remembering((text: string | undefined): Readonly<Via> | undefined => {
  const { value, params } = withParams(text ?? '');
  const [protocol, , last] = value.split('/').map((part) => part.trim());
  const sentBy = last?.replace(/^\S*|\s+/g, '');
  const hostPort = protocol?.toUpperCase() === 'SIP' && sentBy ? parseHostPort(sentBy) : undefined;
  return hostPort && { host: hostPort.host, port: hostPort.port, params };
});

export function topVia(message: Message): Via | undefined {
  return parseVia(splitOutside(header(message, 'Via') ?? '', ',')[0]);
}

export interface CSeq {
  number: number;
  method: string;
}

/** A missing or malformed CSeq has no method. The parser lets no such message through. */
export function cseqOf(message: Content): CSeq {
  const [, digits, method = ''] = /^(\d{1,10})[ \t]+(\S+)$/.exec(header(message, 'CSeq') ?? '') ?? [];
  return { number: Number(digits), method };
}

export function callIdOf(message: Content): string {
  return header(message, 'Call-ID') ?? '';
}

/** The whole number that a header such as Expires starts with. */
export function numberIn(content: Content, name: HeaderName): number | undefined {
  const digits = /^\d{1,10}(?!\d)/.exec(header(content, name) ?? '')?.[0];
  return digits === undefined ? undefined : Number(digits);
}
