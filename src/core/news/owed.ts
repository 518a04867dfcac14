/** Rule F3, stated once: what each party is owed is the difference between what stands and what it has confirmed. */
import type { Addressee, News, Notice } from '../effects.js';
import { hasAlert } from '../emergencies/standing.js';
import { causeOfUrgency, isInEmergency, urgencyOf } from '../emergencies/state.js';
import { isPlain } from '../groups/devices.js';
import { affiliatedClients, otherHostsOf } from '../groups/members.js';
import { rightsOf } from '../groups/rights.js';
import { takesSummaries } from '../regroups/membership.js';
import { defaultMember, type Member } from '../settings.js';
import { type Leg, staysOut, uplinkOf } from '../state.js';
import type { Group, World } from '../world.js';
import type { Piece } from './attempt.js';
import { beliefsOf, graspOf, laneOf, type Standing } from './ledger.js';
import { type Declared, type FollowUp, type Subject, subjectKey, type Topic } from './state.js';

/** The next thing that a party is owed in one lane. */
export interface Debt {
  party: string;
  lane: string;
  news: News;
  /** What the party knows once it has confirmed. */
  piece?: Piece;
  /** What else the news says to stand. The party will be owed the end of each. */
  mentions?: Piece[];
  /** The leg whose urgency the news changes. */
  leg?: Leg;
}

/** Someone who is told a group's news outside the call, or over a link. */
interface Party {
  member: Addressee;
  /** False for a user who is only owed the ends of what they were told, or a receipt. */
  isAudience: boolean;
}

/**
 * `isStuck` says whether a leg has refused its re-INVITE, so that its user had better have a MESSAGE too. With `only`,
 * just that party's debts are worked out.
 */
export function debtsOf(
  world: World,
  group: Group,
  standing: Standing,
  isStuck: (leg: Leg) => boolean,
  only?: string,
): Debt[] {
  const isMeant = ({ user }: { user: string }): boolean => user === (only ?? user);
  const followUps = group.state.followUps.filter(isMeant);
  const legs = group.state.call?.legs.filter((leg) => isMeant(leg) && leg.kind !== 'radio') ?? [];
  const onLegs = legs.flatMap((leg) => legDebt(world, group, standing, leg) ?? []);
  const updating = new Set(onLegs.flatMap(({ party, leg }) => (leg && !isStuck(leg) ? party : [])));
  const legOf = new Map(legs.map((leg) => [leg.user, leg]));

  const outside = [...partiesOf(world, group, only)].flatMap(([party, { member, isAudience }]) => {
    if (!isMeant({ user: party })) return [];
    const leg = legOf.get(party);
    const isCarried = ({ subject, version }: Piece): boolean =>
      (laneOf(subject) === 'urgency' && updating.has(party)) ||
      (version !== null && !!leg && willTell(group, leg, subject));
    const starts = isAudience ? startsFor(group, standing, member) : [];
    return [...endsFor(group, standing, party), ...starts]
      .filter((piece) => !isCarried(piece))
      .flatMap((piece) => {
        const news = newsOf(group, standing, piece, member, leg);
        return news ? { party, lane: laneOf(piece.subject), piece, news } : [];
      });
  });
  return [
    ...followUps.flatMap((followUp) => followUpDebt(world, group, standing, followUp) ?? []),
    ...onLegs,
    ...outside,
  ];
}

/** The affiliated members, the other hosts that take no summaries, and whoever else is still owed an end. */
function partiesOf(world: World, group: Group, only?: string): Map<string, Party> {
  const { state } = group;
  const parties = new Map<string, Party>();
  const uplink = uplinkOf(state);
  for (const member of otherHostsOf(world, group)) {
    parties.set(member.uri, {
      member,
      isAudience: state.regroup !== null && !takesSummaries(world, group, member.uri),
    });
  }
  if (uplink && !state.host) {
    parties.set(uplink.user, {
      member: { uri: uplink.user, contact: null, priority: 0, isHost: true },
      isAudience: true,
    });
  }
  if (group.settings.hostedBy === null) {
    for (const member of affiliatedClients(world, group, only))
      if (!isPlain(world, member, group.ref.service)) parties.set(member.uri, { member, isAudience: true });
  }
  for (const topic of state.topics) {
    const told = only === undefined ? Object.keys(topic.parties) : [only].filter((party) => topic.parties[party]);
    for (const user of told.filter((party) => !parties.has(party))) {
      const member = formerAudience(world, group, topic, user);
      if (member) parties.set(user, { member, isAudience: false });
    }
  }
  return parties;
}

/**
 * A user who was told of something, but is not a member of this group: one of a user regroup, of another host's group,
 * or of a group that is no longer configured.
 */
export function formerAudience(world: World, group: Group, topic: Topic, user: string): Addressee | undefined {
  if (group.settings.members.some(({ uri }) => uri === user) && group.settings.hostedBy === null) return undefined;
  const listed = group.members.get(user) ?? world.directory.groupsOf(user, group.ref.service)[0]?.members.get(user);
  const { subject } = topic;
  const wasInRegroup = subject.kind === 'regroup' && subject.regroup.users.includes(user);
  const isRetired = !group.state.regroup && !world.directory.listing(group.ref);
  const member = listed ?? (wasInRegroup || isRetired ? defaultMember(user) : undefined);
  return member && isPlain(world, member, group.ref.service) ? undefined : member;
}

function startsFor({ ref, state }: Group, standing: Standing, { uri, isHost }: Addressee): Piece[] {
  return [...standing.values()].flatMap(({ subject, version }) => {
    // Only a regroup on a preconfigured group can be announced, and its hosts have agreed to it before it was made.
    if (subject.kind === 'regroup' && (isHost ?? subject.regroup.preconfigured === null)) return [];
    return graspOf(state, uri, subject) === 'knows'
      ? []
      : { subject, version, toldAs: subject.kind === 'regroup' ? subject.regroup.uri : ref.group };
  });
}

/** To a client, an emergency or a peril ends when the last declaration of it does. An emergency's end comes first. */
function endsFor({ state }: Group, standing: Standing, party: string): Piece[] {
  const urgency = urgencyOf(state);
  const isOver = ({ subject }: Topic): boolean =>
    laneOf(subject) === 'urgency'
      ? urgency !== 'emergency' && urgency !== subject.kind
      : !standing.has(subjectKey(subject));
  return state.topics
    .filter((topic) => topic.parties[party] !== undefined && isOver(topic))
    .sort((a, b) => Number(b.subject.kind === 'emergency') - Number(a.subject.kind === 'emergency'))
    .map(({ subject, toldAs }) => ({ subject, version: null, toldAs }));
}

/** Whether our open invitation tells of the subject already. A caller may wait long for our answer, so that does not count. */
function willTell({ state }: Group, { state: phase, user, invitedFor }: Leg, subject: Subject): boolean {
  if (phase !== 'invited' || state.call?.absent[user]) return false;
  return invitedFor !== undefined && subjectKey(invitedFor) === subjectKey(subject);
}

/** A leg is owed a re-INVITE until its peer is sure to know the call's urgency. */
function legDebt(world: World, group: Group, standing: Standing, leg: Leg): Debt | undefined {
  const { ref, state } = group;
  if (leg.state !== 'joined' || (leg.kind === 'link' && takesSummaries(world, group, leg.user))) return undefined;
  const urgency = urgencyOf(state);
  const beliefs = beliefsOf(leg);
  const hasMissedEnd = leg.kind === 'link' && leg.missedEnd === true;
  if (beliefs.length === 1 && beliefs[0] === urgency && !hasMissedEnd) return undefined;

  const isCalmed = hasMissedEnd || (urgency !== 'emergency' && beliefs.includes('emergency'));
  const cause = isCalmed ? undefined : causeOfUrgency(state);
  const subject: Subject = cause
    ? { kind: cause.kind, user: cause.user }
    : { kind: isCalmed ? 'emergency' : 'peril', user: null };
  const version = cause ? (standing.get(subjectKey(subject))?.version ?? '') : null;
  const piece = { subject, version, toldAs: leg.knownAs ?? ref.group };
  const notice = { ...noticeOf(group, standing, subject, piece), ...(hasMissedEnd && { urgency: 'normal' as const }) };
  return { party: leg.user, lane: legLane(leg), piece, leg, news: { type: 'tell', leg: leg.id, notice } };
}

export function legLane({ id }: Leg): string {
  return `leg ${id}`;
}

/** A receipt shares the lane of what it is about, so that it cannot arrive after newer news of that. */
export function followUpLane({ leg, kinds, alertOf }: FollowUp): string {
  return leg === null
    ? laneOf({ kind: kinds.find((kind) => kind !== 'alert') ?? 'alert', user: alertOf })
    : `correction ${leg}`;
}

function followUpDebt(world: World, group: Group, standing: Standing, followUp: FollowUp): Debt | undefined {
  const lane = followUpLane(followUp);
  const { ref, state } = group;
  const { user, leg, kinds, alertOf, toldAs = ref.group } = followUp;
  const urgency = urgencyOf(state);
  const notice: Notice = { ...ref, group: toldAs, urgency, user: leg === null ? user : null };
  for (const kind of kinds) notice[kind] = kind === 'alert' ? hasAlert(world, group, alertOf) : urgency === kind;
  const mentions = [...standing.values()]
    .filter(
      ({ subject }) =>
        subject.kind !== 'regroup' && notice[subject.kind] && (subject.kind !== 'alert' || subject.user === alertOf),
    )
    .map(({ subject, version }) => ({ subject, version, toldAs }));
  if (leg !== null) {
    const isUp = state.call?.legs.some(({ id, state }) => id === leg && state === 'joined');
    return isUp ? { party: user, lane, mentions, news: { type: 'inform', leg, notice } } : undefined;
  }
  return { party: user, lane, mentions, news: { type: 'confirm', member: rightsOf(group, user), notice } };
}

/** Undefined for a host whose link is still being made: the news will go over that. */
function newsOf(group: Group, standing: Standing, piece: Piece, member: Addressee, leg?: Leg): News | undefined {
  const { subject, version } = piece;
  if (subject.kind === 'regroup') {
    const action = version === null ? 'remove' : 'create';
    return { type: 'announce', member, service: group.ref.service, regroup: subject.regroup, action };
  }
  const notice = noticeOf(group, standing, subject, piece);
  if (leg?.kind !== 'link') return { type: 'notify', member, notice };
  return leg.state === 'joined' ? { type: 'inform', leg: leg.id, notice } : undefined;
}

function noticeOf(group: Group, standing: Standing, subject: Declared, { version, toldAs }: Piece): Notice {
  const { kind, user } = subject;
  const { ref, state } = group;
  const about = { service: ref.service, group: toldAs, urgency: urgencyOf(state) };
  if (version === null) {
    const ended = state.topics.find(
      (topic) => topic.subject.kind === kind && laneOf(topic.subject) === laneOf(subject),
    );
    const by = ended?.endedBy ?? null;
    return {
      ...about,
      user: by,
      [kind]: false,
      ...(kind === 'alert' && user !== null && user !== by && { alertOf: user }),
    };
  }
  if (kind !== 'alert' || user === null) return { ...about, user, [kind]: true };
  const location = standing.get(subjectKey(subject))?.declaration?.location ?? undefined;
  return { ...about, user, alert: true, location, organisation: rightsOf(group, user).organisation ?? undefined };
}

/** Whom an emergency call should be inviting: every affiliated member who is not in it and has not declined. */
export function membersToInvite(world: World, group: Group, only?: string): Member[] {
  const { call } = group.state;
  if (!call || !isInEmergency(group.state)) return [];
  const legs = only === undefined ? call.legs : call.legs.filter(({ user }) => user === only);
  const present = new Set(legs.flatMap(({ user, state }) => (state === 'invited' ? [] : user)));
  return affiliatedClients(world, group, only).filter(({ uri }) => !present.has(uri) && !staysOut(call, uri));
}
