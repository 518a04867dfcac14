/** Keeping a group's record of who knows what. */
import { allDeclarations } from '../emergencies/standing.js';
import type { Declaration, Urgency } from '../emergencies/state.js';
import type { RegroupFacts } from '../regroups/state.js';
import { type GroupState, type Leg, remoteRegroupOf } from '../state.js';
import type { Turn } from '../turn.js';
import type { Group, World } from '../world.js';
import type { Piece } from './attempt.js';
import { type Grasp, GRASPS, type Subject, subjectKey, type Topic } from './state.js';

/** What stands in a group, by `subjectKey`. */
export type Standing = Map<string, { subject: Subject; version: string; declaration?: Declaration }>;

export function standingIn(world: World, group: Group): Standing {
  const standing: Standing = new Map();
  for (const declaration of allDeclarations(world, group)) {
    const { id, kind, user, unit } = declaration;
    // A repeated alert is news, since it may bring a new location. A repeated emergency is not, unless it is from
    // another user of the same radio.
    const subject = { kind, user };
    standing.set(subjectKey(subject), { subject, version: kind === 'alert' ? id : (unit ?? ''), declaration });
  }
  const regroup = group.state.regroup ?? remoteRegroupOf(group.state);
  if (regroup) {
    const subject = regroupSubject(regroup);
    standing.set(subjectKey(subject), { subject, version: [regroup.preconfigured, ...regroup.constituents].join(' ') });
  }
  return standing;
}

export function regroupSubject({ uri, preconfigured, constituents, users }: RegroupFacts): Subject {
  return { kind: 'regroup', regroup: { uri, preconfigured, constituents, users } };
}

/** Whoever had confirmed a subject that has since changed or ended now only knew it. */
export function ageTopics({ topics }: GroupState, standing: Standing): void {
  for (const topic of topics) {
    const now = standing.get(subjectKey(topic.subject));
    if (topic.version === (now?.version ?? null)) continue;
    topic.version = now?.version ?? null;
    topic.subject = now?.subject ?? topic.subject;
    for (const party of Object.keys(topic.parties)) doubt(topic, party);
  }
}

export function doubt({ parties }: Topic, party: string): void {
  if (parties[party] === 'knows') parties[party] = 'knew';
}

/** The party may have restarted, so it is to be told everything again. With `kind`, only news of that kind. */
export function doubtParty({ topics, call }: GroupState, party: string, kind?: Subject['kind']): void {
  if (kind === undefined) for (const leg of call?.legs ?? []) if (leg.user === party) doubtInvitation(leg);
  for (const topic of topics) if (topic.subject.kind === (kind ?? topic.subject.kind)) doubt(topic, party);
}

/** An open invitation no longer counts as news, though its peer will take the call to be as urgent as it said. */
export function doubtInvitation(leg: Leg): void {
  if (leg.invitedFor && leg.invitedFor.kind !== 'alert') noteBelief(leg, leg.invitedFor.kind, true);
  delete leg.invitedFor;
}

function topicFor(state: GroupState, { subject, version, toldAs }: Piece): Topic {
  const key = subjectKey(subject);
  let topic = state.topics.find((each) => each.toldAs === toldAs && subjectKey(each.subject) === key);
  if (!topic) state.topics.push((topic = { subject, toldAs, version, endedBy: null, parties: {} }));
  return topic;
}

/** Notes, before it goes, that a party may hear of a start. It will then be owed the end, whatever happens. */
export function noteSent(state: GroupState, party: string, piece: Piece): void {
  if (piece.version !== null) topicFor(state, piece).parties[party] ??= 'sent';
}

/** Notes that a party was told of something that has ended, and so is owed its end. */
export function noteKnew(state: GroupState, party: string, subject: Subject, toldAs: string): Topic {
  const topic = topicFor(state, { subject, version: null, toldAs });
  topic.parties[party] ??= 'knew';
  return topic;
}

/** `isSure` is false for news in an answer of ours, which we take to arrive until its leg is lost. */
export function noteConfirmed(state: GroupState, party: string, piece: Piece, isSure = true): void {
  const { subject, version, toldAs } = piece;
  if (version === null) return forget(state, party, subject, toldAs);
  const topic = topicFor(state, piece);
  topic.parties[party] = topic.version === version ? 'knows' : 'knew';
  // A client that hears of an emergency ends the imminent peril by itself.
  if (subject.kind === 'emergency' && isSure) forget(state, party, { kind: 'peril', user: null }, toldAs);
}

/** Notes that a party knows of something that stands now, without our having had to send it news. */
export function noteKnown(
  world: World,
  group: Group,
  party: string,
  subject: Subject,
  toldAs: string,
  isSure = true,
): void {
  const standing = standingIn(world, group);
  const version = standing.get(subjectKey(subject))?.version;
  ageTopics(group.state, standing);
  if (version !== undefined) noteConfirmed(group.state, party, { subject, version, toldAs }, isSure);
}

/** The party is owed no end of this. The end of an emergency or a peril covers everyone's declarations of it. */
export function forget(state: GroupState, party: string, subject: Subject, toldAs: string): void {
  for (const topic of state.topics) {
    if (topic.toldAs === toldAs && laneOf(topic.subject) === laneOf(subject) && topic.subject.kind === subject.kind)
      Reflect.deleteProperty(topic.parties, party);
  }
}

/** Emergencies and perils share a lane, since a client has one urgency for a group. Each other subject has its own. */
export function laneOf(subject: Subject): string {
  return subject.kind === 'emergency' || subject.kind === 'peril' ? 'urgency' : subjectKey(subject);
}

/** The party's best grasp of a subject, under any group's name. */
export function graspOf({ topics }: GroupState, party: string, subject: Subject): Grasp | undefined {
  const key = subjectKey(subject);
  const grasps = topics.flatMap((topic) => (subjectKey(topic.subject) === key ? (topic.parties[party] ?? []) : []));
  return GRASPS.findLast((grasp) => grasps.includes(grasp));
}

/**
 * At a merge or a split, moves each party's entries to the group that will tell it from now on. `to` gives undefined
 * for an entry that is of no more use.
 */
export function moveTopics(from: GroupState, to: (party: string, topic: Topic) => GroupState | undefined): void {
  for (const topic of from.topics.splice(0)) {
    for (const [party, grasp] of Object.entries(topic.parties)) {
      const state = to(party, topic);
      if (!state) continue;
      const moved = topicFor(state, topic);
      moved.endedBy ??= topic.endedBy;
      moved.parties[party] = moved.version === topic.version || grasp === 'sent' ? grasp : 'knew';
    }
  }
}

/**
 * A new regroup may have the ID of an earlier one. What its members are still owed of that one, in other groups, moves to
 * `group`, or it could arrive after the new one's news and undo it.
 */
export function gatherTopics(turn: Turn, group: Group, regroup: string): void {
  const isMeant = (party: string, { toldAs }: Topic): boolean => toldAs === regroup && group.members.has(party);
  for (const state of [...turn.world.states.values()]) {
    if (state === group.state || state.service !== group.ref.service || remoteRegroupOf(state)?.uri === regroup)
      continue;
    if (!state.topics.some((topic) => Object.keys(topic.parties).some((party) => isMeant(party, topic)))) continue;
    turn.group(state);
    moveTopics(state, (party, topic) => (isMeant(party, topic) ? group.state : state));
  }
}

export function beliefsOf(leg: Leg): Urgency[] {
  return leg.believes ?? ['normal'];
}

export function setBeliefs(leg: Leg, urgencies: Urgency[]): void {
  const distinct = [...new Set(urgencies)];
  if (distinct.some((urgency) => urgency !== 'normal')) leg.believes = distinct;
  else delete leg.believes;
}

/** The peer of a leg has confirmed, or has itself said, that an emergency or an imminent peril is on or off. */
export function noteBelief(leg: Leg, kind: Urgency, isOn: boolean): void {
  const others = beliefsOf(leg).filter((urgency) => urgency !== kind);
  if (!isOn) setBeliefs(leg, [...others, 'normal']);
  else setBeliefs(leg, kind === 'emergency' || !others.includes('emergency') ? [kind] : ['emergency', kind]);
  if (leg.kind === 'link' && kind === 'emergency') delete leg.missedEnd;
}
