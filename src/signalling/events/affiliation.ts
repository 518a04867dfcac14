/** Affiliation by PUBLISH (TS 24.379 9.2.2.3.3). */
import type { Refusal } from '../../core/inputs.js';
import { keyOf } from '../../core/state.js';
import { findPart, partsOf } from '../../sip/messages/body.js';
import type { Header } from '../../sip/messages/message.js';
import type { ServerTransaction } from '../../sip/transactions/server.js';
import { PIDF_TYPE } from '../bodies/pidf.js';
import type { Context } from '../context.js';
import { refusalReply } from '../outcomes.js';
import { SERVICE_ROWS } from '../services.js';
import { expiresHeader, expiresRefusal, isLasting, type PresenceRequest, readPresence } from './presence.js';
import { type AffiliationRecord, newTag } from './publications.js';
import type { Subscriptions } from './subscriptions.js';

const MOST_CLIENTS = 16;

type Wanted = [group: string, clients: string[] | false];

/** `earlier` is the publication that the request's entity tag names. */
export function publishAffiliation(
  context: Context,
  subscriptions: Subscriptions,
  transaction: ServerTransaction,
  earlier: AffiliationRecord | undefined,
): void {
  const { request } = transaction;
  const { endpoint, users } = context;
  const hasList = findPart(partsOf(request), PIDF_TYPE) !== undefined;
  const asked =
    earlier && !hasList ? (expiresRefusal(request) ?? subjectOf(earlier)) : readPresence(context, transaction);
  if ('status' in asked) return transaction.respond(asked);
  const { row, user, group, pidf } = asked;
  const { service } = row;
  const lasting = isLasting(request);
  const client = group === null ? (pidf?.tuples[0]?.id ?? earlier?.client ?? null) : null;

  const accept = (): void => {
    const tag = newTag(endpoint.around.random);
    if (earlier) users.publications.delete(earlier);
    if (lasting) users.publications.set({ event: 'presence', tag, service, user, group, client });
    const headers: Header[] = [expiresHeader(request), ['SIP-ETag', tag]];
    context.afterCommit(() => transaction.respond({ status: 200, headers }));
    subscriptions.affiliationChanged({ service, user, group }, pidf?.pId);
  };
  const refuse = (refusal: Refusal): void =>
    transaction.respond({ ...refusalReply(endpoint, row, refusal), status: 403 });
  const grant = ([uri, wanted]: Wanted, accepted?: () => void): Refusal | undefined => {
    const kept = wanted && [...new Set(wanted)].slice(-MOST_CLIENTS);
    return context.submit({ type: 'affiliation', group: uri, service, user, clients: kept }, accepted);
  };

  if (earlier && lasting && !hasList) {
    accept();
  } else if (group !== null) {
    const clients = pidf?.tuples.flatMap(({ affiliations }) => affiliations.flatMap(({ client }) => client ?? []));
    const refusal = grant([group, lasting && (clients ?? [])], accept);
    if (refusal) refuse(refusal);
  } else if (context.world.directory.groupsOf(user, service).length === 0) {
    refuse('not-a-member');
  } else {
    // Groups that the client may not join are skipped. Its NOTIFY shows which were accepted.
    for (const wanted of wantedByClient(context, asked, lasting, client)) grant(wanted);
    accept();
  }
}

function subjectOf({ service, user, group, client }: AffiliationRecord): PresenceRequest {
  return { row: SERVICE_ROWS[service], user, group, client, pidf: undefined };
}

/**
 * A client publishes the whole list of its groups, so it leaves those that it does not name. With no `client`, the
 * request speaks for all of the user's.
 */
function wantedByClient(
  { world }: Context,
  { row, user, pidf }: PresenceRequest,
  lasting: boolean,
  client: string | null,
): Wanted[] {
  // With no body it only refreshes what it said before.
  if (!pidf && lasting) return [];
  const { service } = row;
  const [tuple] = pidf?.tuples ?? [];
  const named = new Set(lasting ? tuple?.affiliations.flatMap(({ group }) => group ?? []) : []);
  const listed = world.directory.groupsOf(user, service).filter(({ settings }) => settings.hostedBy === null);
  return [...new Set([...named, ...listed.map(({ settings }) => settings.uri)])].flatMap((group): Wanted[] => {
    const before = world.states.get(keyOf({ group, service }))?.affiliations[user];
    const others = before && client !== null ? before.filter((other) => other !== client) : [];
    const after = named.has(group) ? [...others, client ?? ''] : others.length > 0 && others;
    return after === false && before === false ? [] : [[group, after]];
  });
}
