/** Who a request is from and about, and how ours are addressed. */
import type { Addressee } from '../core/effects.js';
import type { Urgency } from '../core/emergencies/state.js';
import { canonicalId } from '../core/groups/identity.js';
import type { Service } from '../core/settings.js';
import type { GroupRef } from '../core/state.js';
import { type Addressing, contactOf } from '../sip/dialogs/dialog.js';
import { Malformed, partsOf, unlessMalformed } from '../sip/messages/body.js';
import { formatHostPort, listOf, parseAddress, parseSipUri, transportOf } from '../sip/messages/fields.js';
import { type Header, type HeaderName, type Request, textOf } from '../sip/messages/message.js';
import { addressingAt } from '../sip/registrar/bindings.js';
import type { ServerTransaction } from '../sip/transactions/server.js';
import { type Flow, portFor } from '../sip/transports/network.js';
import { type Info, readInfo } from './bodies/info.js';
import type { Context } from './context.js';
import { featureParams, ROWS, type ServiceRow } from './services.js';

/** The user part of our public service identity. */
const PSI_USER = 'iwf';
const IDENTITY_HEADERS = ['P-Asserted-Identity', 'P-Preferred-Identity', 'From'] as const;

/** A request, and the only user for whom it may speak if its sender is not trusted. */
export type Asking = Pick<ServerTransaction, 'request' | 'provenUser'>;

/**
 * The caller, by the ID that the service's groups list them under. It is the user who has logged in, else the body's
 * calling-user-id, which a participating function adds, else the user of the SIP identity. A header may give two
 * identities, a SIP and a tel URI, and either may be the member's.
 */
export function callerOf(
  context: Context,
  { request, provenUser }: Asking,
  info: Info,
  about: Pick<GroupRef, 'service'> & Partial<GroupRef>,
): string {
  const { users, world } = context;
  const { service, group = '' } = about;
  if (provenUser === undefined && info.callingUser !== undefined) return info.callingUser;
  const claims = IDENTITY_HEADERS.map((name) => identitiesIn(request, name)).find((each) => each.length > 0) ?? [];
  const known = provenUser === undefined ? claims.flatMap((claim) => users.userOf(claim) ?? []) : [provenUser];
  const ids = known.flatMap((user) => [
    world.directory.memberId(user, service),
    world.directory.user(user)?.videoId ?? user,
  ]);
  const candidates = provenUser === undefined ? [...ids, ...claims] : ids;
  const members = candidates.length > 1 ? world.group(world.controllerOf({ group, service }))?.members : undefined;
  const caller = candidates.find((id) => members?.has(id) && (ids.includes(id) || known.length === 0)) ?? candidates[0];
  if (!caller) throw new Malformed('the caller has no SIP or tel URI');
  return caller;
}

function identitiesIn(request: Request, name: HeaderName): string[] {
  return listOf(request, name).flatMap((claim) => canonicalId(textOf(parseAddress(claim)?.uri ?? '')) ?? []);
}

/** Every identity that a request's headers give for its sender, the most reliable first. */
export function sipIdentitiesOf(request: Request): string[] {
  return IDENTITY_HEADERS.flatMap((name) => identitiesIn(request, name));
}

/** The calling user that a request's bodies name, in any service. */
export function callingUsersIn(request: Request): string[] {
  return unlessMalformed(() => ROWS.flatMap((row) => readInfo(row, partsOf(request)).callingUser ?? [])) ?? [];
}

/** Whether an ID or a SIP identity is this user's, by the configuration. */
export function isOwnId({ users }: Context, user: string, id: string): boolean {
  return id === user || users.configuredUser(id) === user;
}

/** Every ID that a request of any kind may be from. */
export function sendersOf({ users, world }: Context, { request, provenUser }: Asking): Set<string> {
  const senders =
    provenUser === undefined
      ? [...callingUsersIn(request), ...sipIdentitiesOf(request).map((id) => users.userOf(id) ?? id)]
      : [provenUser];
  return new Set(senders.flatMap((id) => [id, world.directory.user(id)?.videoId ?? id]));
}

/** The call that a Request-URI names, if it is a session identity. */
export function sessionIn(request: Request): string | null {
  return parseSipUri(request.uri)?.params.get('gr') ?? null;
}

export function groupOf(context: Context, service: Service, asking: Asking, info: Info): string {
  const { world, settings, endpoint } = context;
  const { request } = asking;
  const session = sessionIn(request);
  const named =
    world.groupByCall.get(session ?? '')?.group ?? info.requestUri ?? world.finishedCalls.get(session ?? '')?.group;
  if (named) return named;
  // We have forgotten that call, as after a restart. If the caller has only one group, an emergency still reaches it.
  const own =
    session !== null && info.emergency
      ? world.directory.groupsOf(callerOf(context, asking, info, { service }), service)
      : [];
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
 * The ways to a member: the one device that is named, else each of their registered devices that has the service, else
 * their contact, else the next hop. There may be none.
 */
export function addressingsOf(context: Context, member: Addressee, service: Service, from: string): Addressing[] {
  const devices = (member.isHost ? [] : context.users.devicesOf(member.uri)).filter(({ id, services }) =>
    member.device === undefined ? services.includes(service) : id === member.device,
  );
  if (devices.length > 0 || member.device !== undefined)
    return devices.map(({ binding }) => addressingAt(binding, from));
  const via = member.contact ?? context.settings.nextHop;
  if (via === null) return [];
  const to = context.world.directory.user(member.uri)?.sip ?? member.uri;
  const hop = parseSipUri(via);
  // A hop with a user part is a participating function's identity, and becomes the Request-URI. One without, or a loose
  // router, is only on the way.
  return [{ from, to, uri: hop?.user && !hop.params.has('lr') ? via : to, via }];
}

/** Every URI that our requests to a party may have as their To. */
export function addresseesOf({ users, world }: Context, party: string): Set<string> {
  return new Set([
    party,
    world.directory.user(party)?.sip ?? party,
    ...users.devicesOf(party).map(({ binding }) => binding.to),
  ]);
}

export function serviceIdentity({ settings }: Context): string {
  return `sip:${PSI_USER}@${settings.domain}`;
}

export function assertedIdentity(context: Context): Header {
  return ['P-Asserted-Identity', `<${serviceIdentity(context)}>`];
}

export function resourcePriority({ settings }: Context, service: Service, urgency: Urgency): Header {
  return ['Resource-Priority', settings.resourcePriority[service][urgency]];
}

/** A peer's host, and the transport that it wants. */
export interface Reach {
  host: string;
  /** Which of our addresses it has used, if that is known. */
  local?: string | undefined;
  transport: Flow['transport'];
  /** The request is for a sips: URI, so our Contact must be one too (RFC 3261 8.1.1.8, 12.1.1). */
  sips: boolean;
}

/** From the addressing of a request that we send, or from the flow by which the peer's `request` came. */
export function reachOf(to: Addressing | Flow, request?: Request): Reach {
  if ('transport' in to) {
    const routed = request && parseAddress(listOf(request, 'Record-Route')[0] ?? listOf(request, 'Contact')[0])?.uri;
    return { host: to.host, local: to.local, transport: to.transport, sips: [request?.uri, routed].some(isSips) };
  }
  if (to.flow) return { ...reachOf(to.flow), sips: isSips(to.uri) };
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

export function ownContact({ endpoint }: Context, { host, local, transport, sips }: Reach, params = ''): string {
  const { network } = endpoint.around;
  const address = `${PSI_USER}@${formatHostPort(network.localHost(host, local), portFor(network, transport))}`;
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
