/** Service authorisation (TS 24.379 7.3): which user a SIP identity is. No access token is checked. */
import { findPart, partsOf } from '../../sip/messages/body.js';
import type { ServerTransaction } from '../../sip/transactions/server.js';
import { readInfo } from '../bodies/info.js';
import { answerModeIn } from '../bodies/poc-settings.js';
import type { Context } from '../context.js';
import type { AuthorisationRecord } from '../events/publications.js';
import type { WireRefusal } from '../outcomes.js';
import { isOwnId } from '../parties.js';
import { ROWS, SERVICE_ROWS, serviceNamedIn } from '../services.js';

/** An authorisation that has been checked, before it is tied to a device and given its entity tag. */
export type Authorisation = Omit<AuthorisationRecord, 'tag' | 'device'>;

export function hasAuthorisation({ request }: ServerTransaction): boolean {
  const parts = partsOf(request);
  return ROWS.some(({ infoType }) => findPart(parts, infoType) !== undefined);
}

/**
 * Reads the bodies of a PUBLISH or a REGISTER from `identity`. What they leave out stays as `earlier` has it. A phone
 * that has logged in can be authorised only as its own user.
 */
export function readAuthorisation(
  context: Context,
  { request, provenUser }: ServerTransaction,
  identity: string,
  earlier?: AuthorisationRecord,
): Authorisation | WireRefusal {
  const { world, users } = context;
  const parts = partsOf(request);
  const row = serviceNamedIn(request, parts) ?? SERVICE_ROWS[earlier?.service ?? 'mcptt'];
  const info = readInfo(row, parts);
  const named = info.requestUri ?? info.callingUser;
  if (provenUser !== undefined && named !== undefined && !isOwnId(context, provenUser, named)) return 'not-that-user';
  const user = provenUser ?? (named === undefined ? users.userOf(identity) : world.directory.user(named)?.uri);
  if (user === undefined) return 'unknown-user';

  const client = info.clientId ?? earlier?.client ?? null;
  const before =
    earlier ??
    users.publications.authorisationsAt(identity).findLast((each) => each.user === user && each.client === client);
  const answerMode = answerModeIn(parts) ?? before?.answerMode ?? 'Auto';
  return { event: 'poc-settings', service: row.service, identity, user, client, answerMode };
}
