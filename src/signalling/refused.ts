/** What becomes of a request that is refused: an event (rule F9) and, if it declared an emergency, that (rule F1). */
import type { Indicators } from '../core/inputs.js';
import type { GroupRef } from '../core/state.js';
import { findPart, partsOf, unlessMalformed } from '../sip/messages/body.js';
import type { ServerTransaction } from '../sip/transactions/server.js';
import { indicatorsOf, isContradictory, readInfo } from './bodies/info.js';
import type { Context } from './context.js';
import { callerOf, groupOf, isFromFocus } from './parties.js';
import { ROWS } from './services.js';

/**
 * With these statuses an INVITE is refused for its form or its timing, and not for its user's rights: its media, an
 * extension, a dialog that has just ended, or a re-INVITE of ours that it crossed.
 */
const MISHAPS = [400, 420, 422, 481, 488, 491];

export function isRaising({ emergency, peril, alert }: Indicators): boolean {
  return [emergency, peril, alert].includes(true);
}

export function reportRefusal(context: Context, ref: GroupRef, user: string, reason: string, asked: Indicators): void {
  const { group, service } = ref;
  context.report({ group, service, type: 'call/refused', user, reason, emergency: isRaising(asked) });
}

/** Declares the emergency of a client's INVITE that has just been refused for one of the `MISHAPS`. */
export function keepRefusedEmergency(context: Context, { request, status }: ServerTransaction): void {
  if (request.method !== 'INVITE' || !MISHAPS.includes(status ?? 0) || isFromFocus(request)) return;
  unlessMalformed(() => {
    const parts = partsOf(request);
    const row = ROWS.find(({ infoType }) => findPart(parts, infoType) !== undefined);
    if (!row) return;
    const info = readInfo(row, parts);
    const user = callerOf(request, info);
    const ref = { group: groupOf(context, row.service, request, info), service: row.service };
    if (!isContradictory(info)) keepEmergency(context, ref, user, indicatorsOf(row, parts, info));
  });
}

/** If a user's request declares an emergency, declares it with no leg, as if it had come by MESSAGE. */
export function keepEmergency(context: Context, { group, service }: GroupRef, user: string, asked: Indicators): void {
  if (asked.emergency) context.submit({ type: 'indication', group, service, ...asked, by: { kind: 'user', user } });
}
