/** Sending what is owed, taking the outcome, and trying again (rule F3). */
import { invite, reportUnreachable, roomIn } from '../calls/legs.js';
import { causeOfUrgency } from '../emergencies/state.js';
import { hostsOf } from '../groups/members.js';
import type { Setback } from '../inputs.js';
import type { Member } from '../settings.js';
import { type GroupRef, type GroupState, keyOf, remoteRegroupOf, uplinkOf } from '../state.js';
import type { Turn } from '../turn.js';
import type { Group, World } from '../world.js';
import type { Attempt, Attempts, Piece } from './attempt.js';
import {
  ageTopics,
  beliefsOf,
  forget,
  graspOf,
  noteBelief,
  noteConfirmed,
  noteSent,
  setBeliefs,
  standingIn,
} from './ledger.js';
import { type Debt, debtsOf, formerAudience, legLane, membersToInvite } from './owed.js';
import { subjectKey, type Ticket } from './state.js';

/** The pause before another try doubles from the first to the longest, and counts from when the last try began. */
const FIRST_PAUSE_MS = 5000;
const LONGEST_PAUSE_MS = 25_000;
/** How long the end of something is repeated to a party that never confirmed its start, and may be switched off. */
const UNCONFIRMED_END_MS = 3_600_000;
/** However often a party is heard from, it is sent the same news no more often than this. */
const ANSWER_MS = 500;
const INVITE_LANE = 'invite';

/** Brings the news on its way into line with what is owed. It runs for every group that an input touches. */
export function syncNews(turn: Turn, group: Group): void {
  const { world } = turn;
  const { ref, state } = group;
  const key = keyOf(ref);
  const before = world.attempts.get(key);
  if (!before && !mayOweNews(state)) return;

  const round = new Round(turn, group, before);
  const standing = standingIn(world, group);
  // A merged group's news is its temporary group's to tell.
  if (state.mergedInto === null) {
    ageTopics(state, standing);
    for (const debt of debtsOf(world, group, standing, (leg) => round.hasFailed(leg.user, legLane(leg))))
      round.send(debt);
    round.invite(membersToInvite(world, group));
    tidy(world, group);
  }
  round.finish();
}

function mayOweNews(state: GroupState): boolean {
  const { declarations, topics, followUps, regroup, call } = state;
  if (declarations.length + topics.length + followUps.length > 0 || (regroup ?? remoteRegroupOf(state))) return true;
  return !!call?.legs.some((leg) => leg.believes);
}

/** One pass over what a group owes. An attempt that the pass does not come to is no longer needed. */
class Round {
  private readonly byParty: Attempts['byParty'] = new Map();

  constructor(
    private readonly turn: Turn,
    private readonly group: Group,
    private readonly before: Attempts | undefined,
  ) {}

  hasFailed(party: string, lane: string): boolean {
    return (this.before?.byParty.get(party)?.get(lane)?.failures ?? 0) > 0;
  }

  /** Only the first debt in each lane counts. */
  send({ party, lane, news, piece, leg }: Debt): void {
    const { state } = this.group;
    if (this.byParty.get(party)?.has(lane)) return;
    const what = piece
      ? `${news.type} ${subjectKey(piece.subject)} ${piece.toldAs} ${piece.version}`
      : JSON.stringify(news);
    const attempt = this.begin(party, lane, what);
    if (!attempt) return;
    Object.assign(attempt, { piece, leg: leg?.id });
    if (piece) noteSent(state, party, piece);
    if (leg && news.type === 'tell') setBeliefs(leg, [...beliefsOf(leg), news.notice.urgency]);
    // A cancel is not repeated to another host, where it could end an emergency that has begun since.
    if (news.type === 'notify' && news.member.isHost && piece?.version === null)
      forget(state, party, piece.subject, piece.toldAs);
    this.turn.emit({ ...news, ticket: attempt.ticket });
  }

  invite(members: Member[]): void {
    const { turn, group } = this;
    const { call } = group.state;
    if (!call || members.length === 0) return;
    const ringing = new Set(call.legs.map(({ user }) => user));
    let room = roomIn(group, call);
    const due = members.filter(
      ({ uri }) => (ringing.has(uri) || room-- > 0) && this.begin(uri, INVITE_LANE, call.id) && !ringing.has(uri),
    );
    if (due.length > 0) invite(turn, group, call, due, causeOfUrgency(group.state)?.user ?? call.initiator);
  }

  finish(): void {
    const { turn, group, before, byParty } = this;
    for (const { ticket, isUnderWay, leg } of all(before?.byParty)) {
      const isDropped = !byParty.get(ticket.party)?.has(ticket.lane);
      if (isUnderWay && isDropped && ticket.lane !== INVITE_LANE) turn.emit({ type: 'withdraw', ticket, leg });
    }
    const soonest = all(byParty).reduce((at, each) => (each.isUnderWay ? at : Math.min(at, dueAt(each))), Infinity);
    const remindAt = soonest === Infinity ? null : soonest;
    if (remindAt !== (before?.remindAt ?? null)) turn.emit({ type: 'remind', ...group.ref, at: remindAt });
    if (byParty.size > 0) turn.world.attempts.set(keyOf(group.ref), { byParty, remindAt });
    else turn.world.attempts.delete(keyOf(group.ref));
  }

  /** Gives a new attempt, unless the same is on its way already or is waiting out its pause. */
  private begin(party: string, lane: string, what: string): Attempt | undefined {
    const { turn, group, byParty } = this;
    const { now } = turn;
    const last = this.before?.byParty.get(party)?.get(lane);
    const same = last?.what === what ? last : undefined;
    const lanes = byParty.get(party) ?? new Map<string, Attempt>();
    byParty.set(party, lanes);
    if (same && (same.isUnderWay || dueAt(same) > now)) return void lanes.set(lane, same);
    const ticket = { ...group.ref, party, lane, id: turn.world.newId() };
    const attempt = {
      ticket,
      what,
      isUnderWay: true,
      sentAt: now,
      owedSince: same?.owedSince ?? now,
      failures: same?.failures ?? 0,
    };
    lanes.set(lane, attempt);
    return attempt;
  }
}

function all(byParty: Attempts['byParty'] | undefined): Attempt[] {
  return [...(byParty?.values() ?? [])].flatMap((lanes) => [...lanes.values()]);
}

function dueAt({ sentAt, failures, isHurried }: Attempt): number {
  return sentAt + (isHurried ? ANSWER_MS : Math.min(FIRST_PAUSE_MS * 2 ** (failures - 1), LONGEST_PAUSE_MS));
}

/** Drops what can never be told: ends for a user who is no longer listed anywhere, and corrections for a leg that has gone. */
function tidy(world: World, group: Group): void {
  const { ref, state } = group;
  const hosts = hostsOf(world, ref.service, state.regroup?.constituents ?? [ref.group]).map(({ uri }) => uri);
  for (const topic of state.topics.filter(({ version }) => version === null)) {
    for (const party of Object.keys(topic.parties)) {
      const member = group.members.get(party);
      const isKnown = member
        ? !member.plain
        : hosts.includes(party) || party === uplinkOf(state)?.user || formerAudience(world, group, topic, party);
      if (!isKnown) Reflect.deleteProperty(topic.parties, party);
    }
  }
  state.topics = state.topics.filter(({ parties }) => Object.keys(parties).length > 0);
  state.followUps = state.followUps.filter(({ leg }) => leg === null || state.call?.legs.some(({ id }) => id === leg));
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
  if (setback && piece && !isHopeless(turn, state, attempt, piece, setback)) return fail(attempt);

  lanes.delete(lane);
  if (!setback) hurryUp(lanes);
  if (!piece) {
    state.followUps = state.followUps.filter(
      ({ user, leg }) => user !== party || (leg === null ? lane.startsWith('followUp') : lane !== `followUp ${leg}`),
    );
    return;
  }
  const leg = state.call?.legs.find(({ id }) => id === attempt.leg);
  const { kind } = piece.subject;
  if (leg && (kind === 'emergency' || kind === 'peril')) noteBelief(leg, kind, piece.version !== null);
  // A leg that will take no re-INVITE has told its user nothing, so a MESSAGE is still owed.
  if (!setback || !leg) noteConfirmed(state, party, piece);
}

/** A start is repeated for as long as it stands. An end is given up if it cannot be told, or was probably never needed. */
function isHopeless(turn: Turn, state: GroupState, attempt: Attempt, piece: Piece, { isFinal }: Setback): boolean {
  if (piece.version !== null) return false;
  const isUnconfirmed = attempt.leg === undefined && graspOf(state, attempt.ticket.party, piece.subject) === 'sent';
  return isFinal || (isUnconfirmed && turn.now - attempt.owedSince >= UNCONFIRMED_END_MS);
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
