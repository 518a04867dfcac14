/** What becomes of a request that is refused: an event (rule F9) and, if it declared an emergency, that (rule F1). */
import { isRaising } from '../core/emergencies/state.js';
import type { Indicators } from '../core/inputs.js';
import type { GroupRef } from '../core/state.js';
import { partsOf, unlessMalformed } from '../sip/messages/body.js';
import { tagOf } from '../sip/messages/fields.js';
import type { ServerTransaction } from '../sip/transactions/server.js';
import { indicatorsOf, isContradictory, readInfo } from './bodies/info.js';
import type { Context } from './context.js';
import { refusalReply, type WireRefusal } from './outcomes.js';
import { type Asking, callerOf, groupOf, isFromFocus } from './parties.js';
import { SERVICE_ROWS, serviceNamedIn } from './services.js';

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

/** Who a refused request was from and what it asked, as far as it can be read. */
function readRefused(context: Context, asking: Asking): { ref: GroupRef; user: string; asked: Indicators } | undefined {
  const parts = unlessMalformed(() => partsOf(asking.request)) ?? [];
  const row = serviceNamedIn(asking.request, parts) ?? SERVICE_ROWS.mcptt;
  const info = unlessMalformed(() => readInfo(row, parts)) ?? {};
  return unlessMalformed(() => {
    const ref = { group: groupOf(context, row.service, asking, info), service: row.service };
    const asked = isContradictory(info) ? {} : indicatorsOf(row, parts, info);
    return { ref, user: callerOf(context, asking, info, ref), asked };
  });
}

/** Looks at a client's INVITE that has just been refused for one of the `MISHAPS`, before the core could hear of it. */
export function afterMishap(context: Context, transaction: ServerTransaction): void {
  const { request, status } = transaction;
  if (request.method !== 'INVITE' || !MISHAPS.includes(status) || isFromFocus(request)) return;
  const read = readRefused(context, transaction);
  if (!read) return;
  const reason = UNREPORTED[status];
  if (reason && !tagOf(request, 'To')) reportRefusal(context, read.ref, read.user, reason, read.asked);
  keepEmergency(context, read.ref, read.user, read.asked);
}

/** Refuses a request in which a phone claims to be what it has not proved. A call or an alarm is reported as its user's. */
export function refuseClaim(context: Context, transaction: ServerTransaction, refusal: WireRefusal): void {
  const { endpoint } = context;
  const { request, provenUser, back } = transaction;
  endpoint.around.log('warning', `${request.method} from ${provenUser} at ${back.host} refused: ${refusal}`);
  transaction.respond(refusalReply(endpoint, SERVICE_ROWS.mcptt, refusal));
  const read = readRefused(context, transaction);
  if (read && (request.method === 'INVITE' || isRaising(read.asked)))
    reportRefusal(context, read.ref, read.user, refusal, read.asked);
}

/** If a user's request declares an emergency, declares it with no leg, as if it had come by MESSAGE. */
export function keepEmergency(context: Context, { group, service }: GroupRef, user: string, asked: Indicators): void {
  if (asked.emergency) context.submit({ type: 'indication', group, service, ...asked, by: { kind: 'user', user } });
}
