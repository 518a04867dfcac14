/** Affiliation by PUBLISH (TS 24.379 9.2.2.3.3). */
import type { Refusal } from '../../core/inputs.js';
import { keyOf } from '../../core/state.js';
import type { Header } from '../../sip/messages/message.js';
import type { ServerTransaction } from '../../sip/transactions/server.js';
import type { Context } from '../context.js';
import { refusalReply } from '../outcomes.js';
import { expiresHeader, isLasting, presenceRefusal, type PresenceRequest, readPresence } from './presence.js';
import type { Subscriptions } from './subscriptions.js';

const MOST_CLIENTS = 16;

type Wanted = [group: string, clients: string[] | false];

export function takePublication(context: Context, subscriptions: Subscriptions, transaction: ServerTransaction): void {
  const { request } = transaction;
  const { endpoint } = context;
  const unfit = presenceRefusal(request);
  if (unfit) return transaction.respond(unfit);
  const asked = readPresence(context, request);
  const { row, user, group, pidf } = asked;
  const { service } = row;
  const lasting = isLasting(request);

  const headers: Header[] = [expiresHeader(request), ['SIP-ETag', endpoint.around.random.token()]];
  const accept = (): void => {
    context.afterCommit(() => transaction.respond({ status: 200, headers }));
    subscriptions.changed({ service, user, group }, pidf?.pId);
  };
  const refuse = (refusal: Refusal): void =>
    transaction.respond({ ...refusalReply(endpoint, row, refusal), status: 403 });
  const grant = ([uri, wanted]: Wanted, accepted?: () => void): Refusal | undefined => {
    const kept = wanted && [...new Set(wanted)].slice(-MOST_CLIENTS);
    return context.submit({ type: 'affiliation', group: uri, service, user, clients: kept }, accepted);
  };

  if (group !== null) {
    const clients = pidf?.tuples.flatMap(({ affiliations }) => affiliations.flatMap(({ client }) => client ?? []));
    const refusal = grant([group, lasting && (clients ?? [])], accept);
    if (refusal) refuse(refusal);
  } else if (context.world.directory.groupsOf(user, service).length === 0) {
    refuse('not-a-member');
  } else {
    // Groups that the client may not join are skipped. Its NOTIFY shows which were accepted.
    for (const wanted of wantedByClient(context, asked, lasting)) grant(wanted);
    accept();
  }
}

/** A client publishes the whole list of its groups, so it leaves those that it does not name. */
function wantedByClient({ world }: Context, { row, user, pidf }: PresenceRequest, lasting: boolean): Wanted[] {
  // With no body it only refreshes what it said before.
  if (!pidf && lasting) return [];
  const { service } = row;
  const [tuple] = pidf?.tuples ?? [];
  const named = new Set(lasting ? tuple?.affiliations.flatMap(({ group }) => group ?? []) : []);
  const listed = world.directory.groupsOf(user, service).filter(({ settings }) => settings.hostedBy === null);
  return [...new Set([...named, ...listed.map(({ settings }) => settings.uri)])].flatMap((group): Wanted[] => {
    const before = world.states.get(keyOf({ group, service }))?.affiliations[user];
    const others = before && tuple ? before.filter((client) => client !== tuple.id) : [];
    const after = named.has(group) ? [...others, tuple?.id ?? ''] : others.length > 0 && others;
    return after === false && before === false ? [] : [[group, after]];
  });
}
