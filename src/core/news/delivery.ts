/** Sending what is owed, taking the outcome, and trying again (rule F3). */
import { reportUnreachable } from '../calls/legs.js';
import { isPlain } from '../groups/devices.js';
import { otherHostsOf } from '../groups/members.js';
import type { Setback } from '../inputs.js';
import { type GroupRef, type GroupState, keyOf, type Leg, remoteRegroupOf, uplinkOf } from '../state.js';
import type { Turn } from '../turn.js';
import type { Group, World } from '../world.js';
import type { Attempt } from './attempt.js';
import { ageTopics, doubtInvitation, graspOf, noteBelief, noteConfirmed, type Standing, standingIn } from './ledger.js';
import { debtsOf, followUpLane, formerAudience, legLane, membersToInvite } from './owed.js';
import { ANSWER_MS, INVITE_LANE, Round } from './round.js';
import { subjectKey, type Ticket } from './state.js';

/** How long the end of something is repeated to a party that never confirmed its start, and may be switched off. */
const UNCONFIRMED_END_MS = 3_600_000;

/** Brings the news on its way into line with what is owed. It runs for every group that an input touches. */
export function syncNews(turn: Turn, group: Group): void {
  const { world } = turn;
  const { ref, state } = group;
  if (!world.attempts.has(keyOf(ref)) && !mayOweNews(state)) return;

  const only = onlyPartyIn(turn, group);
  const round = new Round(turn, group, only);
  // A merged group's news is its temporary group's to tell.
  if (state.mergedInto === null) {
    const standing = standingIn(world, group);
    const isStuck = (leg: Leg): boolean => round.hasFailed(leg.user, legLane(leg));
    ageTopics(state, standing);
    if (only === undefined) ageInvitations(turn, state, standing);
    for (const debt of debtsOf(world, group, standing, isStuck, only)) round.send(debt);
    round.invite(membersToInvite(world, group, only));
    if (only === undefined) dropUntellable(world, group);
    state.followUps = state.followUps.filter(({ leg }) => leg === null || world.groupByLeg.has(leg));
    // Listing a large group's parties is slow, and needless if the one that this turn is about is still among them.
    state.topics = state.topics.filter(({ parties }) => parties[only ?? ''] ?? Object.keys(parties).length > 0);
  }
  round.finish();
}

/**
 * The one party whose news this turn can have changed, if there is just one. Looking at all the members each time that
 * one of them answers would stall a large group for seconds.
 */
function onlyPartyIn(turn: Turn, { settings, state }: Group): string | undefined {
  const mayHaveRoom = settings.maxParticipants !== null && state.call?.absent[turn.party ?? ''] !== undefined;
  const touchesOthers = turn.effects.some(({ type }) => type === 'answer' || type === 'end');
  return mayHaveRoom || touchesOthers || turn.groups.size > 1 ? undefined : turn.party;
}

/** An open invitation no longer tells of a declaration that has ended, even if the same one is made again. */
function ageInvitations(turn: Turn, { call }: GroupState, standing: Standing): void {
  for (const leg of call?.legs ?? []) {
    if (!leg.invitedFor || standing.has(subjectKey(leg.invitedFor))) continue;
    doubtInvitation(leg);
    turn.emit({ type: 'stop-inviting', leg: leg.id });
  }
}

function mayOweNews(state: GroupState): boolean {
  const { declarations, topics, followUps, regroup, call } = state;
  if (declarations.length + topics.length + followUps.length > 0 || (regroup ?? remoteRegroupOf(state))) return true;
  return !!call?.legs.some((leg) => leg.believes);
}

/** Drops the ends that are owed to a party who is no longer listed anywhere. */
function dropUntellable(world: World, group: Group): void {
  const { state } = group;
  const hosts = otherHostsOf(world, group).map(({ uri }) => uri);
  for (const topic of state.topics.filter(({ version }) => version === null)) {
    for (const party of Object.keys(topic.parties)) {
      const member = group.members.get(party);
      const isKnown = member
        ? !isPlain(world, member, group.ref.service)
        : hosts.includes(party) || party === uplinkOf(state)?.user || formerAudience(world, group, topic, party);
      if (!isKnown) Reflect.deleteProperty(topic.parties, party);
    }
  }
}

/** Takes the outcome of an attempt. That of one which has since been replaced or withdrawn changes nothing. */
export function told(turn: Turn, ticket: Ticket, setback?: Setback): void {
  const { party, lane } = ticket;
  const lanes = turn.world.attempts.get(keyOf(ticket))?.byParty.get(party);
  const attempt = lanes?.get(lane);
  const group = attempt?.ticket.id === ticket.id ? turn.group(ticket) : undefined;
  if (!lanes || !attempt || !group) return;
  const { state } = group;
  const { piece } = attempt;
  if (setback && attempt.failures === 0 && !state.call?.absent[party])
    reportUnreachable(turn, group, party, setback.reason);
  if (setback && isWorthRepeating(turn, state, attempt, setback)) return fail(attempt);

  lanes.delete(lane);
  if (!setback) hurryUp(lanes);
  if (!piece) {
    state.followUps = state.followUps.filter((followUp) => followUp.user !== party || followUpLane(followUp) !== lane);
    return;
  }
  const leg = state.call?.legs.find(({ id }) => id === attempt.leg);
  const { kind } = piece.subject;
  if (leg && (kind === 'emergency' || kind === 'peril')) noteBelief(leg, kind, piece.version !== null);
  // A leg that will take no re-INVITE has told its user nothing, so a MESSAGE is still owed.
  if (!setback || !leg) noteConfirmed(state, party, piece);
}

/**
 * A start is repeated for as long as it stands. An end is given up if it cannot be told, or was probably never needed.
 * A correction is repeated while its leg lasts: a peer refuses one that a later request has overtaken.
 */
function isWorthRepeating(turn: Turn, state: GroupState, attempt: Attempt, { isFinal }: Setback): boolean {
  const { piece, ticket } = attempt;
  if (!piece)
    return !isFinal && state.followUps.some((each) => each.leg !== null && followUpLane(each) === ticket.lane);
  if (piece.version !== null) return true;
  const isUnconfirmed = attempt.leg === undefined && graspOf(state, ticket.party, piece.subject) === 'sent';
  return !isFinal && !(isUnconfirmed && turn.now - attempt.owedSince >= UNCONFIRMED_END_MS);
}

function fail(attempt: Attempt): void {
  attempt.isUnderWay = false;
  attempt.failures++;
}

/** An invitation has failed. If it was to an emergency call, the member is invited again after a pause. */
export function pauseInvitations({ attempts }: World, ref: GroupRef, user: string): void {
  const attempt = attempts.get(keyOf(ref))?.byParty.get(user)?.get(INVITE_LANE);
  if (attempt) fail(attempt);
}

function hurryUp(lanes: Map<string, Attempt>): void {
  for (const attempt of lanes.values()) if (!attempt.isUnderWay) attempt.isHurried = true;
}

/** We have heard from a user, who is therefore in reach: whatever they are owed, in any group, goes now. */
export function heard(turn: Turn, user: string): void {
  let isWaiting = false;
  for (const { byParty } of turn.world.attempts.values()) {
    const lanes = byParty.get(user);
    for (const { ticket, isUnderWay, sentAt } of lanes?.values() ?? []) {
      if (isUnderWay) isWaiting ||= turn.now - sentAt >= ANSWER_MS;
      else turn.group(ticket);
    }
    if (lanes) hurryUp(lanes);
  }
  if (isWaiting) turn.emit({ type: 'hurry', party: user });
}
