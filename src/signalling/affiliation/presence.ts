/** What PUBLISH and SUBSCRIBE for affiliation have in common (TS 24.379 clause 9). */
import { findPart, partsOf } from '../../sip/messages/body.js';
import { listOf, withParams } from '../../sip/messages/fields.js';
import { type Header, header, type Reply, type Request } from '../../sip/messages/message.js';
import { readInfo } from '../bodies/info.js';
import { type Pidf, PIDF_TYPE, readPidf } from '../bodies/pidf.js';
import type { Context } from '../context.js';
import { callerOf, groupOf } from '../parties.js';
import { ROWS, SERVICE_ROWS, type ServiceRow, taggedService } from '../services.js';

/** The only Expires allowed besides zero. It is 136 years, so we run no timer for it. */
export const FOR_EVER_S = 4_294_967_295;

export interface PresenceRequest {
  row: ServiceRow;
  user: string;
  /** Null if the request is about all of the user's groups, as a client's own is. */
  group: string | null;
  pidf: Pidf | undefined;
}

/** The refusal of a request whose Event is not `presence`, or whose Expires is not allowed. */
export function presenceRefusal(request: Request): Reply | undefined {
  const allowed: Header = ['Allow-Events', 'presence'];
  if (withParams(header(request, 'Event') ?? '').value.toLowerCase() !== 'presence')
    return { status: 489, headers: [allowed] };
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

export function readPresence(context: Context, request: Request): PresenceRequest {
  const parts = partsOf(request);
  const text = findPart(parts, PIDF_TYPE);
  const services = [...listOf(request, 'P-Asserted-Service'), ...listOf(request, 'P-Preferred-Service')];
  const row =
    ROWS.find(({ infoType }) => findPart(parts, infoType) !== undefined) ??
    ROWS.find(({ icsi, presenceNamespace }) => services.includes(icsi) || text?.includes(presenceNamespace)) ??
    taggedService(request) ??
    SERVICE_ROWS.mcptt;
  const info = readInfo(row, parts);
  const pidf = text === undefined ? undefined : readPidf(text);
  const caller = callerOf(request, info);
  const subject = info.requestUri ?? pidf?.entity;
  const group = groupOf(context, row.service, request, { requestUri: subject });
  if (context.world.group({ group, service: row.service })) return { row, user: caller, group, pidf };
  // A client names its own MCPTT ID where a participating function names the group.
  const user = info.callingUser ?? subject ?? caller;
  return { row, user, group: (subject ?? user) === user ? null : group, pidf };
}
