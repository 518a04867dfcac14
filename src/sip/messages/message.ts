/**
 * SIP messages as plain data. Their strings hold one byte per character, so what a peer wrote is echoed and stored
 * exactly; `bytesOf` and `textOf` convert from and to UTF-8 text.
 */

/** The headers that we read or write, and their compact forms. */
const COMPACT_FORMS = {
  Accept: '',
  'Accept-Contact': 'a',
  'Accept-Encoding': '',
  'Accept-Resource-Priority': '',
  Allow: '',
  'Allow-Events': 'u',
  'Answer-Mode': '',
  Authorization: '',
  'Call-ID': 'i',
  Contact: 'm',
  'Content-Encoding': 'e',
  'Content-Length': 'l',
  'Content-Type': 'c',
  CSeq: '',
  Event: 'o',
  Expires: '',
  From: 'f',
  'Info-Package': '',
  'Max-Forwards': '',
  'Min-Expires': '',
  'Min-SE': '',
  'P-Access-Network-Info': '',
  'P-Asserted-Identity': '',
  'P-Asserted-Service': '',
  'P-Preferred-Identity': '',
  'P-Preferred-Service': '',
  Path: '',
  RAck: '',
  Reason: '',
  'Record-Route': '',
  'Referred-By': 'b',
  Require: '',
  'Resource-Priority': '',
  'Retry-After': '',
  Route: '',
  RSeq: '',
  'Session-Expires': 'x',
  'SIP-ETag': '',
  'SIP-If-Match': '',
  'Subscription-State': '',
  Supported: 'k',
  To: 't',
  Unsupported: '',
  'User-Agent': '',
  Via: 'v',
  Warning: '',
  'WWW-Authenticate': '',
} as const;

export type HeaderName = keyof typeof COMPACT_FORMS;
export type Header = [name: HeaderName, value: string];

const NAMES = new Map<string, HeaderName>();
for (const name of Object.keys(COMPACT_FORMS).filter((key): key is HeaderName => key in COMPACT_FORMS)) {
  NAMES.set(name.toLowerCase(), name);
  if (COMPACT_FORMS[name]) NAMES.set(COMPACT_FORMS[name], name);
}

export function knownHeader(written: string): HeaderName | undefined {
  return NAMES.get(written.toLowerCase());
}

/** Headers and a body; `Content-Type` is among the headers. */
export interface Content {
  headers: Header[];
  body: string;
}

export interface Request extends Content {
  method: string;
  uri: string;
}

export interface Response extends Content {
  status: number;
  reason: string;
}

export type Message = Request | Response;

/** What a response adds to the headers that it echoes. */
export interface Reply extends Partial<Content> {
  status: number;
}

const REASONS: Partial<Record<number, string>> = {
  100: 'Trying',
  180: 'Ringing',
  200: 'OK',
  400: 'Bad Request',
  401: 'Unauthorized',
  403: 'Forbidden',
  404: 'Not Found',
  405: 'Method Not Allowed',
  408: 'Request Timeout',
  412: 'Conditional Request Failed',
  415: 'Unsupported Media Type',
  416: 'Unsupported URI Scheme',
  417: 'Unknown Resource-Priority',
  420: 'Bad Extension',
  422: 'Session Interval Too Small',
  423: 'Interval Too Brief',
  480: 'Temporarily Unavailable',
  481: 'Call/Transaction Does Not Exist',
  482: 'Loop Detected',
  486: 'Busy Here',
  487: 'Request Terminated',
  488: 'Not Acceptable Here',
  489: 'Bad Event',
  491: 'Request Pending',
  500: 'Server Internal Error',
  501: 'Not Implemented',
  503: 'Service Unavailable',
  505: 'Version Not Supported',
  513: 'Message Too Large',
  600: 'Busy Everywhere',
  603: 'Decline',
};

export function reasonFor(status: number): string {
  return REASONS[status] ?? 'Failed';
}

/** Stands in for a response that never came. */
export function madeUp(status: number, reason: string): Response {
  return { status, reason, headers: [], body: '' };
}

export function isSuccess({ status }: { status: number }): boolean {
  return status >= 200 && status < 300;
}

export function header(content: Pick<Content, 'headers'>, name: HeaderName): string | undefined {
  for (const [candidate, value] of content.headers) if (candidate === name) return value;
  return undefined;
}

export function headersNamed(content: Pick<Content, 'headers'>, ...names: HeaderName[]): Header[] {
  return content.headers.filter(([name]) => names.includes(name));
}

export function bytesOf(text: string): string {
  return /^[\t-~]*$/.test(text) ? text : Buffer.from(text).toString('latin1');
}

export function textOf(bytes: string): string {
  return /^[\t-~]*$/.test(bytes) ? bytes : Buffer.from(bytes, 'latin1').toString();
}

const UNPRINTABLE = /[^\t -~\x80-\xff]/g;

/** The last guard: no value, wherever it came from, can start a line of its own. */
const printable = (text: string): string => (text.search(UNPRINTABLE) < 0 ? text : text.replace(UNPRINTABLE, ' '));

export function serialise(message: Message): string {
  let text = printable(
    'method' in message ? `${message.method} ${message.uri} SIP/2.0` : `SIP/2.0 ${message.status} ${message.reason}`,
  );
  for (const [name, value] of message.headers) text += `\r\n${name}: ${printable(value)}`;
  return `${text}\r\nContent-Length: ${message.body.length}\r\n\r\n${message.body}`;
}
