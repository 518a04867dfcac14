/** What becomes of a request that is refused: an event (rule F9) and, if it declared an emergency, that (rule F1). */
import { isRaising } from '../core/emergencies/state.js';
import type { Indicators } from '../core/inputs.js';
import type { GroupRef } from '../core/state.js';
import { findPart, partsOf, unlessMalformed } from '../sip/messages/body.js';
import { tagOf } from '../sip/messages/fields.js';
import type { ServerTransaction } from '../sip/transactions/server.js';
import { indicatorsOf, isContradictory, readInfo } from './bodies/info.js';
import type { Context } from './context.js';
import { callerOf, groupOf, isFromFocus } from './parties.js';
import { ROWS, SERVICE_ROWS, taggedService } from './services.js';

/**
 * With these statuses an INVITE is refused for its form or its timing, and not for its user's rights: its media, an
 * extension, a dialog that has just ended, or a re-INVITE of ours that it crossed.
 */
const MISHAPS = [400, 420, 422, 481, 488, 491];
/** The reasons for those of them that end a new call, and that nothing else reports. */
const UNREPORTED: Partial<Record<number, string>> = { 400: 'malformed', 420: 'unknown-extension' };

export function reportRefusal(context: Context, ref: GroupRef, user: string, reason: string, asked: Indicators): void {
  const { group, service } = ref;
  context.report({ group, service, type: 'call/refused', user, reason, emergency: isRaising(asked) });
}

/** Looks at a client's INVITE that has just been refused for one of the `MISHAPS`, before the core could hear of it. */
export function afterMishap(context: Context, { request, status }: ServerTransaction): void {
  if (request.method !== 'INVITE' || !MISHAPS.includes(status) || isFromFocus(request)) return;
  const parts = unlessMalformed(() => partsOf(request)) ?? [];
  const row =
    ROWS.find(({ infoType }) => findPart(parts, infoType) !== undefined) ??
    taggedService(request) ??
    SERVICE_ROWS.mcptt;
  const info = unlessMalformed(() => readInfo(row, parts)) ?? {};
  const user = unlessMalformed(() => callerOf(request, info));
  if (user === undefined) return;
  const ref = { group: groupOf(context, row.service, request, info), service: row.service };
  const asked = isContradictory(info) ? {} : indicatorsOf(row, parts, info);
  const reason = UNREPORTED[status];
  if (reason && !tagOf(request, 'To')) reportRefusal(context, ref, user, reason, asked);
  keepEmergency(context, ref, user, asked);
}

/** If a user's request declares an emergency, declares it with no leg, as if it had come by MESSAGE. */
export function keepEmergency(context: Context, { group, service }: GroupRef, user: string, asked: Indicators): void {
  if (asked.emergency) context.submit({ type: 'indication', group, service, ...asked, by: { kind: 'user', user } });
}
