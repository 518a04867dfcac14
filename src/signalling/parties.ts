/** Who a request is from and about, and how ours are addressed. */
import type { Addressee } from '../core/effects.js';
import type { Urgency } from '../core/emergencies/state.js';
import { canonicalId } from '../core/groups/identity.js';
import type { Service } from '../core/settings.js';
import { type Addressing, contactOf } from '../sip/dialogs/dialog.js';
import { Malformed, partsOf, unlessMalformed } from '../sip/messages/body.js';
import { formatHostPort, listOf, parseAddress, parseSipUri, transportOf } from '../sip/messages/fields.js';
import { type Header, type Request, textOf } from '../sip/messages/message.js';
import { type Flow, portFor } from '../sip/transports/network.js';
import { type Info, readInfo } from './bodies/info.js';
import type { Context } from './context.js';
import { featureParams, ROWS, type ServiceRow } from './services.js';

/** The user part of our public service identity. */
const PSI_USER = 'iwf';

/** The caller's ID: the body's calling-user-id, which a participating function adds, or else the SIP identity. */
export function callerOf(request: Request, info: Info): string {
  const caller = info.callingUser ?? sipIdentitiesOf(request)[0];
  if (!caller) throw new Malformed('the caller has no SIP or tel URI');
  return caller;
}

function sipIdentitiesOf(request: Request): string[] {
  return (['P-Asserted-Identity', 'P-Preferred-Identity', 'From'] as const)
    .flatMap((name) => listOf(request, name))
    .flatMap((claim) => canonicalId(textOf(parseAddress(claim)?.uri ?? '')) ?? []);
}

/** Every ID that a request of any kind may be from. */
export function sendersOf(request: Request): Set<string> {
  const named = unlessMalformed(() => ROWS.flatMap((row) => readInfo(row, partsOf(request)).callingUser ?? []));
  return new Set([...(named ?? []), ...sipIdentitiesOf(request)]);
}

/** The call that a Request-URI names, if it is a session identity. */
export function sessionIn(request: Request): string | null {
  return parseSipUri(request.uri)?.params.get('gr') ?? null;
}

export function groupOf(context: Context, service: Service, request: Request, info: Info): string {
  const { world, settings, endpoint } = context;
  const session = sessionIn(request);
  const named =
    world.groupByCall.get(session ?? '')?.group ?? info.requestUri ?? world.finishedCalls.get(session ?? '')?.group;
  if (named) return named;
  // We have forgotten that call, as after a restart. If the caller has only one group, an emergency still reaches it.
  const own = session !== null && info.emergency ? world.directory.groupsOf(callerOf(request, info), service) : [];
  if (own[0] && own.length === 1) return own[0].settings.uri;
  const exact = canonicalId(textOf(request.uri)) ?? '';
  const uri = parseSipUri(request.uri);
  if (!uri?.user) return exact;
  // A phone dials the group at the kit's address, which need not be the group's domain.
  const isUs = uri.host === endpoint.around.network.localHost(uri.host);
  const guesses = [
    exact,
    exact.replace(/:\d+$/, ''),
    isUs ? exact.replace(/@.*/, `@${settings.domain.toLowerCase()}`) : exact,
  ];
  return guesses.find((group) => world.directory.listing({ group, service })) ?? exact;
}

/**
 * A contact or next hop with a user part is a participating function's identity, and becomes the Request-URI.
 * Without one it is only an address, and the Request-URI is the member's ID. Undefined if there is no way to the member.
 */
export function addressingOf(context: Context, member: Addressee, from: string): Addressing | undefined {
  const via = member.contact ?? context.settings.nextHop;
  if (via === null) return undefined;
  return { from, to: member.uri, uri: parseSipUri(via)?.user ? via : member.uri, via };
}

export function assertedIdentity({ settings }: Context): Header {
  return ['P-Asserted-Identity', `<sip:${PSI_USER}@${settings.domain}>`];
}

export function resourcePriority({ settings }: Context, service: Service, urgency: Urgency): Header {
  return ['Resource-Priority', settings.resourcePriority[service][urgency]];
}

/** A peer's host, and the transport that it wants. */
export interface Reach {
  host: string;
  transport: Flow['transport'];
  /** The request is for a sips: URI, so our Contact must be one too (RFC 3261 8.1.1.8, 12.1.1). */
  sips: boolean;
}

/** From the addressing of a request that we send, or from the flow by which the peer's `request` came. */
export function reachOf(to: Addressing | Flow, request?: Request): Reach {
  if ('transport' in to) {
    const routed = request && parseAddress(listOf(request, 'Record-Route')[0] ?? listOf(request, 'Contact')[0])?.uri;
    return { host: to.host, transport: to.transport, sips: [request?.uri, routed].some(isSips) };
  }
  const hop = parseSipUri(to.via);
  const wanted = hop && transportOf(hop);
  return {
    host: hop?.host ?? '',
    transport: wanted === 'tcp' || wanted === 'tls' ? wanted : 'udp',
    sips: isSips(to.uri) || (isSips(to.via) && hop?.params.has('lr') === true),
  };
}

function isSips(uri: string | undefined): boolean {
  return parseSipUri(uri ?? '')?.secure ?? false;
}

export function ownContact({ endpoint }: Context, { host, transport, sips }: Reach, params = ''): string {
  const { network } = endpoint.around;
  const address = `${PSI_USER}@${formatHostPort(network.localHost(host), portFor(network, transport))}`;
  if (transport === 'tls' && sips) return `<sips:${address}${params}>`;
  return `<sip:${address}${transport === 'udp' ? '' : `;transport=${transport}`}${params}>`;
}

/** Our Contact as a controlling function. With a call, it is the session identity (4.5), by which a client re-joins. */
export function focusContact(context: Context, row: ServiceRow, peer: Reach, call?: string): string {
  return `${ownContact(context, peer, call === undefined ? '' : `;gr=${call}`)}${featureParams(row)};isfocus`;
}

/** Whether a request comes from another controlling function. */
export function isFromFocus(request: Request): boolean {
  return parseAddress(listOf(request, 'Contact')[0])?.params.has('isfocus') ?? false;
}

/** Where another kit takes requests outside any call: its Contact, without a call's identity. */
export function hostContactOf(request: Request): string | undefined {
  return contactOf(request)?.replace(/;gr=[^;]*/, '');
}
