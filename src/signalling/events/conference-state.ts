/** The `conference` event package: who is in a call (TS 24.379 10.1.3, RFC 4575). */
import { givenName } from '../../core/groups/names.js';
import { rightsOf } from '../../core/groups/rights.js';
import { participants } from '../../core/state.js';
import type { Group, World } from '../../core/world.js';
import { contactOf } from '../../sip/dialogs/dialog.js';
import { type Part, partsOf } from '../../sip/messages/body.js';
import type { Reply } from '../../sip/messages/message.js';
import type { ServerTransaction } from '../../sip/transactions/server.js';
import { type Conferee, conferenceInfoPart } from '../bodies/conference-info.js';
import { infoPart, readInfo } from '../bodies/info.js';
import type { Context } from '../context.js';
import { refusalReply } from '../outcomes.js';
import { callerOf, groupOf, sessionIn } from '../parties.js';
import { SERVICE_ROWS, serviceNamedIn } from '../services.js';
import type { Subject } from './subscription-record.js';

/** Only a participant may subscribe. One who names no service is sent the conference-info body alone. */
export function conferenceSubject(context: Context, transaction: ServerTransaction): Subject | Reply {
  const { world, endpoint, users } = context;
  const { request, back } = transaction;
  const parts = partsOf(request);
  const session = sessionIn(request);
  const named = serviceNamedIn(request, parts);
  const row = SERVICE_ROWS[world.groupByCall.get(session ?? '')?.service ?? named?.service ?? 'mcptt'];
  const { service } = row;
  const info = readInfo(row, parts);
  const ref = { group: groupOf(context, service, transaction, info), service };
  const group = world.group(world.controllerOf(ref));
  const call = group?.state.call;
  if (!group || !call) return refusalReply(endpoint, row, 'no-call-to-follow');

  const user = callerOf(context, transaction, info, ref);
  const device = users.deviceAt(user, back, contactOf(request))?.id;
  const legs = participants(call)
    .filter((leg) => leg.kind === 'client')
    .filter((leg) => leg.user === user);
  const leg = legs.find((each) => each.device === device) ?? legs[0];
  if (!leg && session !== null && !world.groupByCall.has(session))
    return refusalReply(endpoint, row, 'no-call-to-follow');
  if (!leg || !rightsOf(group, user).maySeeParticipants) return refusalReply(endpoint, row, 'may-not-follow-call');
  return { service, user, group: named ? (leg.knownAs ?? group.ref.group) : null, leg: leg.id };
}

/** The group whose call the subscriber is in, for as long as they are in it and may know who else is. */
export function followedGroup(world: World, { leg = '', user }: Subject): Group | undefined {
  const ref = world.groupByLeg.get(leg);
  const group = ref && world.group(ref);
  return group && rightsOf(group, user).maySeeParticipants ? group : undefined;
}

/** Radios are listed like anyone else. Those who take part through another kit are not known by name. */
export function confereesOf({ directory }: World, { state: { call } }: Group): Conferee[] {
  const legs = call ? participants(call).filter((leg) => leg.kind !== 'link') : [];
  const names = new Map(
    legs.map((leg) => [leg.user, leg.kind === 'radio' && !leg.isPosition ? leg.radio : givenName(directory, leg.user)]),
  );
  return [...names].map(([uri, name]) => ({ uri, name: name ?? null }));
}

export function conferenceParts({ world }: Context, subject: Subject, version: number): Part[] {
  const group = followedGroup(world, subject);
  if (!group) return [];
  const conference = conferenceInfoPart(subject.group ?? group.ref.group, version, confereesOf(world, group));
  if (subject.group === null) return [conference];
  return [
    infoPart(SERVICE_ROWS[subject.service], { requestUri: subject.user, callingGroup: subject.group }),
    conference,
  ];
}
