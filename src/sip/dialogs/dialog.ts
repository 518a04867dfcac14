/** RFC 3261 section 12, as plain data that can be stored. */
import { callIdOf, cseqOf, listOf, parseAddress, parseSipUri, tagOf } from '../messages/fields.js';
import { type Content, type Header, header, type Request, type Response } from '../messages/message.js';
import type { Received } from '../transactions/responses.js';
import type { Flow, Hop } from '../transports/network.js';

export interface Dialog {
  callId: string;
  localTag: string;
  remoteTag: string;
  /** The From and To of our requests, tags included. */
  local: string;
  remote: string;
  target: string;
  routes: string[];
  localCseq: number;
  remoteCseq: number | null;
  /** Where the peer's messages came from. */
  source: Flow | null;
}

export function dialogKey(callId: string, localTag: string): string {
  return `${localTag} ${callId}`;
}

export function contactOf(message: Content): string | undefined {
  return parseAddress(listOf(message, 'Contact')[0])?.uri;
}

/** The dialog that our 2xx to this request sets up. */
export function dialogAsServer({ request, back }: Received, localTag: string): Dialog {
  return {
    callId: callIdOf(request),
    localTag,
    remoteTag: tagOf(request, 'From'),
    local: `${header(request, 'To') ?? ''};tag=${localTag}`,
    remote: header(request, 'From') ?? '',
    target: contactOf(request) ?? '',
    routes: listOf(request, 'Record-Route'),
    localCseq: 0,
    remoteCseq: cseqOf(request).number,
    source: back,
  };
}

/** The dialog that this response to our request sets up. */
export function dialogAsClient(response: Response, source: Flow | undefined): Dialog {
  const remote = header(response, 'To') ?? '';
  return {
    callId: callIdOf(response),
    localTag: tagOf(response, 'From'),
    remoteTag: tagOf(response, 'To'),
    local: header(response, 'From') ?? '',
    remote,
    target: contactOf(response) ?? parseAddress(remote)?.uri ?? '',
    routes: listOf(response, 'Record-Route').reverse(),
    localCseq: cseqOf(response).number,
    remoteCseq: null,
    source: source ?? null,
  };
}

/** Who a request outside any dialog is from and for, and where it goes first. */
export interface Addressing {
  from: string;
  to: string;
  /** The Request-URI. */
  uri: string;
  /** The first hop. If it is marked as a loose router, it is named in a Route header. */
  via: string;
  /** The proxies after that one, as Route headers. */
  path?: string[];
  /** The pinned flow of a registered device, which the request takes in place of `via`. */
  flow?: Flow;
}

/** What stands in for a dialog until the peer has answered. */
export function dialogToBe(
  { from, to, uri, via, path = [], flow }: Addressing,
  callId: string,
  localTag: string,
): Dialog {
  return {
    callId,
    localTag,
    remoteTag: '',
    local: `<${from}>;tag=${localTag}`,
    remote: `<${to}>`,
    target: uri,
    routes: via !== uri && parseSipUri(via)?.params.has('lr') ? [`<${via}>`, ...path] : [],
    localCseq: 0,
    remoteCseq: null,
    source: flow ?? null,
  };
}

export interface Outgoing {
  request: Request;
  hop: Hop;
}

/** Builds a request, which takes the next sequence number unless it is given one. */
export function requestIn(dialog: Dialog, method: string, content?: Content, cseq = ++dialog.localCseq): Outgoing {
  const first = parseAddress(dialog.routes[0])?.uri;
  // A strict router wants to see itself in the Request-URI (RFC 3261 12.2.1.1).
  const strict = first !== undefined && !parseSipUri(first)?.params.has('lr');
  const routes = strict ? [...dialog.routes.slice(1), `<${dialog.target}>`] : dialog.routes;
  const headers: Header[] = [
    ['Max-Forwards', '70'],
    ...routes.map((route): Header => ['Route', route]),
    ['From', dialog.local],
    ['To', dialog.remote],
    ['Call-ID', dialog.callId],
    ['CSeq', `${cseq} ${method}`],
    ...(content?.headers ?? []),
  ];
  return {
    request: { method, uri: strict ? first : dialog.target, headers, body: content?.body ?? '' },
    hop: { uri: first ?? dialog.target, fallback: dialog.source ?? undefined },
  };
}

/** Takes note of a request's sequence number. Returns false if it is out of order. */
export function acceptSequence(dialog: Dialog, request: Request): boolean {
  const { number } = cseqOf(request);
  if (dialog.remoteCseq !== null && number < dialog.remoteCseq) return false;
  dialog.remoteCseq = number;
  return true;
}

/** Whether this answer to a request in a dialog means that the peer has no such dialog, or is gone (12.2.1.2). */
export function endsDialog({ status }: Response): boolean {
  return status === 408 || status === 481;
}

/** A dialog's source once a request has come by `back`. A dialog that was pinned stays so. */
export function followed(source: Flow | null, back: Flow): Flow {
  return source?.isPinned ? { ...back, isPinned: true } : back;
}
