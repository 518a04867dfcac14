/** Putting legs into a call and taking them out. */
import type { Addressee, CallFacts, Remark, Urgency } from '../effects.js';
import { hostsOutside } from '../groups/members.js';
import type { Refusal } from '../inputs.js';
import type { Member } from '../settings.js';
import type { Call, ClientLeg, Failure, Leg, LinkLeg } from '../state.js';
import { setUpLimitMs } from '../timers.js';
import type { Turn } from '../turn.js';
import { type Group, rightsOf } from '../world.js';

/** How long an invitation may ring once the call has started without it. */
const RING_MS = 60_000;

/** A leg, with the call that it is in and that call's group. */
export interface LegInCall {
  group: Group;
  call: Call;
  leg: Leg;
}

export function findLeg(turn: Turn, id: string): LegInCall | undefined {
  const group = turn.group(turn.world.groupByLeg.get(id));
  const call = group?.state.call;
  const leg = call?.legs.find((candidate) => candidate.id === id);
  return group && call && leg ? { group, call, leg } : undefined;
}

export function urgencyOf(group: Group): Urgency {
  return group.state.emergency ? 'emergency' : group.state.peril ? 'peril' : 'normal';
}

function factsOf(group: Group, call: Call): CallFacts {
  return { id: call.id, type: group.settings.type, urgency: urgencyOf(group), ...group.ref };
}

export function addLeg(turn: Turn, group: Group, call: Call, leg: Leg): void {
  call.legs.push(leg);
  turn.world.groupByLeg.set(leg.id, group.ref);
  if (leg.state !== 'invited') arrive(turn, { group, call, leg });
}

/** Reports that a leg has become a participant. If set-up was waiting for this member, it waits no longer. */
export function arrive(turn: Turn, { group, call, leg }: LegInCall): void {
  if (call.setup) call.setup.awaited = call.setup.awaited.filter((user) => user !== leg.user);
  if (leg.kind !== 'radio') call.draining = false;
  if (leg.kind === 'link') turn.report(group, { type: 'link/up', call: call.id, peer: leg.user });
  else turn.report(group, { type: 'participant/joined', call: call.id, user: leg.user });
}

export function removeLeg(turn: Turn, inCall: LegInCall): void {
  const { call, leg } = inCall;
  call.legs = call.legs.filter((other) => other !== leg);
  depart(turn, inCall);
}

/** Reports that a leg has gone, but leaves it in `call.legs`. `removeLeg` does both. */
export function depart(turn: Turn, { group, call, leg }: LegInCall): void {
  turn.world.groupByLeg.delete(leg.id);
  if (leg.state === 'invited') return;
  if (leg.kind === 'link') turn.report(group, { type: 'link/down', call: call.id, peer: leg.user });
  else turn.report(group, { type: 'participant/left', call: call.id, user: leg.user });
}

export function hangUp(turn: Turn, leg: Leg, refusal: Refusal = 'call-released', failure: Failure | null = null): void {
  if (leg.kind !== 'radio') turn.emit({ type: 'end', leg: leg.id, refusal, failure, atOnce: turn.onDeadline });
}

/** Takes a leg out of its call and ends it. */
export function drop(turn: Turn, inCall: LegInCall): void {
  hangUp(turn, inCall.leg);
  removeLeg(turn, inCall);
}

export function answer(turn: Turn, group: Group, call: Call, leg: ClientLeg | LinkLeg, remarks: Remark[]): void {
  leg.state = 'joined';
  // The other host has already limited each of its members' floor priority, so the link itself is not limited.
  const member = { ...rightsOf(group, leg.user), ...(leg.kind === 'link' && { priority: 255 }) };
  turn.emit({
    type: 'answer',
    leg: leg.id,
    call: factsOf(group, call),
    member,
    remarks,
    tookImplicitRequest: !!leg.wish,
  });
}

/** Invites as many of these members as fit, required ones first, and returns those invited. */
export function invite(turn: Turn, group: Group, call: Call, members: Member[], from: string | null): Member[] {
  const room = Math.max((group.settings.maxParticipants ?? Infinity) - call.legs.length, 0);
  const invited = members.toSorted((a, b) => Number(b.required) - Number(a.required)).slice(0, room);
  sendInvitations(turn, group, call, invited, from);
  return invited;
}

/** Invites those hosts of a temporary group's constituents that have no link yet. `only` names a single constituent. */
export function inviteHosts(turn: Turn, group: Group, call: Call, from: string | null, only?: string): void {
  const hosts = hostsOutside(turn.world, group).filter(({ uri }) => uri === (only ?? uri));
  sendInvitations(turn, group, call, hosts, from);
}

function sendInvitations(turn: Turn, group: Group, call: Call, addressees: Addressee[], from: string | null): void {
  const ringMs = Math.max(RING_MS, setUpLimitMs(group.settings));
  const like = call.legs.find((leg) => leg.kind !== 'radio' && leg.state !== 'invited')?.id ?? null;
  for (const member of addressees) {
    const leg = { id: turn.world.newId(), user: member.uri, state: 'invited' } as const;
    const kind = member.isHost
      ? ({ kind: 'link', towards: 'constituent' } as const)
      : ({ kind: 'client', client: null } as const);
    addLeg(turn, group, call, Object.assign(leg, kind));
    turn.emit({ type: 'invite', leg: leg.id, call: factsOf(group, call), member, from, like, ringMs });
  }
}
