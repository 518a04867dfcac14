/** The `presence` event package: the groups that a user is affiliated to (TS 24.379 9.2.2.3.4). */
import { isAffiliated } from '../../core/groups/members.js';
import type { Group, World } from '../../core/world.js';
import type { Part } from '../../sip/messages/body.js';
import type { Reply } from '../../sip/messages/message.js';
import type { ServerTransaction } from '../../sip/transactions/server.js';
import { type Pidf, pidfPart } from '../bodies/pidf.js';
import type { Context } from '../context.js';
import { refusalReply } from '../outcomes.js';
import { SERVICE_ROWS } from '../services.js';
import { FOR_EVER_S, readPresence } from './presence.js';
import type { Subject } from './subscription-record.js';

export function affiliationSubject(context: Context, transaction: ServerTransaction): Subject | Reply {
  const { world, endpoint } = context;
  const asked = readPresence(context, transaction);
  if ('status' in asked) return asked;
  const { row, user, group, client } = asked;
  const subject = { service: row.service, user, group, ...(client !== null && { client }) };
  if (groupsOf(world, subject).length > 0) return subject;
  const isKnown = group === null || world.group({ group, service: row.service });
  return { ...refusalReply(endpoint, row, isKnown ? 'not-a-member' : 'unknown-group'), status: 403 };
}

export function affiliationParts({ world, endpoint }: Context, subject: Subject, pId: string | undefined): Part[] {
  const expires = new Date(endpoint.around.clock.wall() + FOR_EVER_S * 1000).toISOString();
  return [pidfPart(SERVICE_ROWS[subject.service], { ...stateOf(world, subject), pId }, expires)];
}

function groupsOf(world: World, { service, user, group }: Subject): Group[] {
  const uris = group === null ? world.directory.groupsOf(user, service).map(({ settings }) => settings.uri) : [group];
  return uris
    .flatMap((uri) => world.group({ group: uri, service }) ?? [])
    .filter(({ members, settings }) => members.has(user) && settings.hostedBy === null);
}

function stateOf(world: World, subject: Subject): Omit<Pidf, 'pId'> {
  const { user, group } = subject;
  // A user who is affiliated without having published has no client that we know of.
  const pairs = groupsOf(world, subject)
    .filter((each) => isAffiliated(world, each, user) && !each.settings.preconfiguredOnly)
    .flatMap(({ ref, state }) => {
      const clients = state.affiliations[user];
      return (clients && clients.length > 0 ? clients : [undefined]).map((client) => ({ client, group: ref.group }));
    });
  if (group !== null)
    return { entity: group, tuples: [{ id: user, affiliations: pairs.map(({ client }) => ({ client })) }] };

  // MCOP reads only the first tuple, and only if that has its client ID.
  const own = subject.client ?? user;
  const ids = new Set([...(subject.client === undefined ? [] : [own]), ...pairs.map(({ client }) => client ?? own)]);
  const tuples = [...ids].map((id) => ({
    id,
    affiliations: pairs.filter(({ client }) => (client ?? own) === id).map((pair) => ({ group: pair.group })),
  }));
  return { entity: user, tuples };
}
