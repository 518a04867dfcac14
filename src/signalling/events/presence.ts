/** What PUBLISH and SUBSCRIBE for affiliation have in common (TS 24.379 clause 9). */
import { isPlainDevice } from '../../core/groups/devices.js';
import { contactOf } from '../../sip/dialogs/dialog.js';
import { findPart, partsOf } from '../../sip/messages/body.js';
import { withParams } from '../../sip/messages/fields.js';
import { type Header, header, type Reply, type Request } from '../../sip/messages/message.js';
import type { ServerTransaction } from '../../sip/transactions/server.js';
import { readInfo } from '../bodies/info.js';
import { type Pidf, PIDF_TYPE, readPidf } from '../bodies/pidf.js';
import type { Context } from '../context.js';
import { refusalReply } from '../outcomes.js';
import { callerOf, groupOf, isOwnId } from '../parties.js';
import { SERVICE_ROWS, serviceNamedIn, type ServiceRow } from '../services.js';

/** The only Expires allowed besides zero. It is 136 years, so we run no timer for it. */
export const FOR_EVER_S = 4_294_967_295;

export interface PresenceRequest {
  row: ServiceRow;
  user: string;
  /** Null if the request is about all of the user's groups, as a client's own is. */
  group: string | null;
  pidf: Pidf | undefined;
  /** The ID of the client that asks, if it is known. */
  client: string | null;
}

/** The name of the event package that a request is about. */
export function eventOf(request: Request): string {
  return withParams(header(request, 'Event') ?? '').value.toLowerCase();
}

/** The refusal of a request whose Expires is not allowed. */
export function expiresRefusal(request: Request): Reply | undefined {
  const expires = header(request, 'Expires') ?? '';
  const isAllowed = /^\d+$/.test(expires) && (Number(expires) === 0 || Number(expires) >= FOR_EVER_S);
  return isAllowed ? undefined : { status: 423, headers: [['Min-Expires', String(FOR_EVER_S)]] };
}

export function isLasting(request: Request): boolean {
  return Number(header(request, 'Expires')) > 0;
}

export function expiresHeader(request: Request): Header {
  return ['Expires', String(isLasting(request) ? FOR_EVER_S : 0)];
}

export function readPresence(context: Context, transaction: ServerTransaction): PresenceRequest | Reply {
  const { world, users, endpoint } = context;
  const { request, back, provenUser } = transaction;
  const parts = partsOf(request);
  const text = findPart(parts, PIDF_TYPE);
  const named = serviceNamedIn(request, parts);
  const row = named ?? SERVICE_ROWS.mcptt;
  const { service } = row;
  const info = readInfo(row, parts);
  const sender = callerOf(context, transaction, info, { service });
  const device = users.deviceAt(sender, back, contactOf(request));
  // A plain phone publishes "available" under the same event name. Taken for a list of groups, that would be an empty one.
  if (!named && (device ? isPlainDevice(device) : provenUser !== undefined))
    return { status: 489, headers: [endpoint.warning('presence is offered only for MCPTT affiliation')] };
  const unfit = expiresRefusal(request);
  if (unfit) return unfit;

  const pidf = text === undefined ? undefined : readPidf(text);
  const client = info.clientId ?? users.authorisationOf(sender, service, device?.id)?.client ?? null;
  const subject = info.requestUri ?? pidf?.entity;
  const group = groupOf(context, service, transaction, { requestUri: subject });
  if (world.group({ group, service }))
    return { row, user: callerOf(context, transaction, info, { group, service }), group, pidf, client };

  // A client names its own MCPTT ID, or its SIP identity, where a participating function names the group.
  const subjectUser = subject === undefined ? undefined : (world.directory.user(subject)?.uri ?? users.userOf(subject));
  if (
    provenUser !== undefined &&
    subject !== undefined &&
    subjectUser !== undefined &&
    !isOwnId(context, provenUser, subject)
  )
    return refusalReply(endpoint, row, 'not-that-user');
  const about = subjectUser === undefined ? subject : world.directory.memberId(subjectUser, service);
  const user = provenUser === undefined ? (info.callingUser ?? about ?? sender) : sender;
  return { row, user, group: (about ?? user) === user || subject === user ? null : group, pidf, client };
}
