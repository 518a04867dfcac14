/** One pass over what a group owes: what to send now, what to leave on its way, and when to try again (rule F3). */
import { invite, roomIn } from '../calls/legs.js';
import { hasDeclared } from '../emergencies/state.js';
import type { Member } from '../settings.js';
import { keyOf, wasMissed } from '../state.js';
import type { Turn } from '../turn.js';
import type { Group } from '../world.js';
import type { Attempt, Attempts } from './attempt.js';
import { beliefsOf, forget, noteSent, setBeliefs } from './ledger.js';
import type { Debt } from './owed.js';
import { subjectKey } from './state.js';

/** The pause before another try doubles from the first to the longest, and counts from when the last try began. */
const FIRST_PAUSE_MS = 5000;
const LONGEST_PAUSE_MS = 25_000;
/** However often a party is heard from, it is sent the same news no more often than this. Retries go in such batches. */
export const ANSWER_MS = 500;
export const INVITE_LANE = 'invite';

/** An attempt that the pass does not come to is no longer needed. With `only`, other parties' are left as they are. */
export class Round {
  private readonly before: Attempts | undefined;
  private readonly byParty: Attempts['byParty'] = new Map();

  constructor(
    private readonly turn: Turn,
    private readonly group: Group,
    private readonly only: string | undefined,
  ) {
    this.before = turn.world.attempts.get(keyOf(group.ref));
  }

  hasFailed(party: string, lane: string): boolean {
    return (this.before?.byParty.get(party)?.get(lane)?.failures ?? 0) > 0;
  }

  /** Only the first debt in each lane counts. */
  send({ party, lane, news, piece, mentions = [], leg }: Debt): void {
    const { state } = this.group;
    if (this.byParty.get(party)?.has(lane)) return;
    const what = piece
      ? `${news.type} ${subjectKey(piece.subject)} ${piece.toldAs} ${piece.version}`
      : JSON.stringify(news);
    const attempt = this.begin(party, lane, what);
    if (!attempt) return;
    Object.assign(attempt, { piece, leg: leg?.id });
    for (const each of piece ? [piece] : mentions) noteSent(state, party, each);
    if (leg && news.type === 'tell') setBeliefs(leg, [...beliefsOf(leg), news.notice.urgency]);
    // A cancel is not repeated to another host, where it could end an emergency that has begun since.
    if (news.type === 'notify' && news.member.isHost && piece?.version === null)
      forget(state, party, piece.subject, piece.toldAs);
    this.turn.emit({ ...news, ticket: attempt.ticket });
  }

  /** Invites those who are not ringing or waiting out a pause. In a call with a limit, untried members go first. */
  invite(members: Member[]): void {
    const { turn, group } = this;
    const { call } = group.state;
    if (!call || members.length === 0) return;
    const isTried = ({ uri }: Member): number => Number(wasMissed(call, uri));
    const ringing = new Set(call.legs.flatMap(({ user, state }) => (state === 'invited' ? user : [])));
    const room = roomIn(group, call);
    const due: Member[] = [];
    for (const member of members.toSorted((a, b) => isTried(a) - isTried(b))) {
      if (ringing.has(member.uri)) this.begin(member.uri, INVITE_LANE, call.id);
      else if (
        (due.length < room || hasDeclared(group.state, 'emergency', member.uri)) &&
        this.begin(member.uri, INVITE_LANE, call.id)
      )
        due.push(member);
    }
    if (due.length > 0) invite(turn, group, call, due);
  }

  finish(): void {
    const { turn, group, before, only } = this;
    const earlier = only === undefined ? all(before?.byParty) : (before?.byParty.get(only)?.values() ?? []);
    for (const { ticket, isUnderWay, leg } of earlier) {
      const isDropped = !this.byParty.get(ticket.party)?.has(ticket.lane);
      if (isUnderWay && isDropped && ticket.lane !== INVITE_LANE) turn.emit({ type: 'withdraw', ticket, leg });
    }
    let { byParty } = this;
    let soonest = all(byParty).reduce((at, each) => (each.isUnderWay ? at : Math.min(at, dueAt(each))), Infinity);
    soonest = Math.ceil(soonest / ANSWER_MS) * ANSWER_MS;
    if (before && only !== undefined) {
      const lanes = byParty.get(only);
      byParty = before.byParty;
      if (lanes) byParty.set(only, lanes);
      else byParty.delete(only);
      if (byParty.size > 0) soonest = Math.min(soonest, before.remindAt ?? Infinity);
    }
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
