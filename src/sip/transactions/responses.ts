/** Building a response, and finding its way back (RFC 3261 8.2.6 and 18.2, RFC 3581). */
import { isIP } from 'node:net';
import { listOf, parseAddress, parseSipUri, parseVia, splitOutside, tagOf, type Via } from '../messages/fields.js';
import { type Header, headersNamed, reasonFor, type Reply, type Request, serialise } from '../messages/message.js';
import type { Flow } from '../transports/network.js';

export interface Received {
  /** With `received` and `rport` filled in. */
  request: Request;
  /** Where its responses go. */
  back: Flow;
}

/** Undefined if the request has no Via to answer by. */
export function received(request: Request, source: Flow): Received | undefined {
  const index = request.headers.findIndex(([name]) => name === 'Via');
  const [top = '', ...below] = splitOutside(request.headers[index]?.[1] ?? '', ',');
  const via = parseVia(top);
  if (!via) return undefined;

  const rport = via.params.has('rport') || source.isPinned;
  const params = splitOutside(top, ';').filter((param) => !/^(rport|received)\s*(=|$)/i.test(param));
  if (rport || via.host !== source.host) params.push(`received=${source.host}`);
  if (rport) params.push(`rport=${source.port}`);
  const headers = request.headers.with(index, ['Via', [params.join(';'), ...below].join(', ')]);
  const isTls = source.transport === 'tls';
  const port = rport && source.transport === 'udp' ? source.port : (via.port ?? (isTls ? 5061 : 5060));
  const back: Flow = isTls ? { name: via.host, ...source, port } : { ...source, port };
  if (isBehindNat(request, via, source)) back.isPinned = true;
  return { request: { ...request, headers }, back };
}

/** Whether no proxy has carried a request. */
export function cameDirectly(request: Request): boolean {
  return listOf(request, 'Via').length === 1 && listOf(request, 'Record-Route').length === 0;
}

/** The sender gives an address of its own, in its Via and its Contact alike, that the request did not come from. */
function isBehindNat(request: Request, via: Via, source: Flow): boolean {
  if (via.host === source.host || !isIP(via.host) || !cameDirectly(request)) return false;
  return parseSipUri(parseAddress(listOf(request, 'Contact')[0])?.uri ?? '')?.host === via.host;
}

export function responseTo(request: Request, reply: Reply, localTag: string): string {
  const { status } = reply;
  const needsTag = status > 100 && !tagOf(request, 'To');
  const echoed = headersNamed(request, 'Via', 'From', 'To', 'Call-ID', 'CSeq').map(([name, value]): Header =>
    name === 'To' && needsTag ? [name, `${value};tag=${localTag}`] : [name, value],
  );
  const routes = status > 100 && status < 300 ? headersNamed(request, 'Record-Route') : [];
  const headers = [...echoed, ...routes, ...(reply.headers ?? [])];
  return serialise({ status, reason: reasonFor(status), headers, body: reply.body ?? '' });
}
