/** A PUBLISH: finding its event package, and the publication that its entity tag names (RFC 3903 section 6). */
import { header } from '../../sip/messages/message.js';
import type { ServerTransaction } from '../../sip/transactions/server.js';
import type { Context } from '../context.js';
import { isOwnId } from '../parties.js';
import type { Registrations } from '../users/registrations.js';
import { publishAffiliation } from './affiliation.js';
import { eventOf } from './presence.js';
import type { Subscriptions } from './subscriptions.js';

/** The first release gave out tags of this form and kept none, so its clients may still hold them. */
const UNKEPT_TAG = /^[\da-f]{16}$/;

export function takePublication(
  context: Context,
  { subscriptions, registrations }: { subscriptions: Subscriptions; registrations: Registrations },
  transaction: ServerTransaction,
): void {
  const { request, provenUser } = transaction;
  const event = eventOf(request);
  if (event !== 'presence' && event !== 'poc-settings')
    return transaction.respond({ status: 489, headers: [['Allow-Events', 'presence, poc-settings']] });

  const tag = header(request, 'SIP-If-Match');
  const named = context.users.publications.withTag(tag ?? '');
  const isOwn = provenUser === undefined || isOwnId(context, provenUser, named?.user ?? '');
  const earlier = named?.event === event && isOwn ? named : undefined;
  // With such a tag, the body has to say what the request is about.
  if (tag !== undefined && !earlier && !(UNKEPT_TAG.test(tag) && request.body))
    return transaction.respond({ status: 412 });
  if (event === 'poc-settings') registrations.authorise(transaction, earlier?.event === event ? earlier : undefined);
  else publishAffiliation(context, subscriptions, transaction, earlier?.event === event ? earlier : undefined);
}
