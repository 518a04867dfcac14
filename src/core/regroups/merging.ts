/** Joining running calls into a temporary group's call, and parting them again, with every leg kept (rules C4, C6). */
import { addLeg, answer, drop, invite, inviteHosts, removeLeg } from '../calls/legs.js';
import { absentPositionLegs } from '../calls/positions.js';
import { closeCall, isTooSmall, release } from '../calls/release.js';
import { establishNow, openCall, reportStart } from '../calls/setup.js';
import { takeFromHost } from '../emergencies/indications.js';
import { causeOfUrgency, isInEmergency, urgencyOf } from '../emergencies/state.js';
import { carryFloor, hasClaim } from '../floor/server.js';
import { homesOf, membersOutside } from '../groups/members.js';
import { type Call, type GroupRef, isPosition, type Leg, linksOf, participants, type Setup } from '../state.js';
import type { Turn } from '../turn.js';
import type { Group } from '../world.js';

/** `callingElsewhere`: a constituent on another host has a call, so there is a temporary call even if ours have none. */
export function mergeCalls(turn: Turn, temporary: Group, constituents: Group[], callingElsewhere: boolean): void {
  const first = constituents.find(({ state }) => state.call)?.state.call;
  const idle = new Set(constituents.filter(({ state }) => !state.call).map(({ ref }) => ref.group));
  if (!first && !callingElsewhere) return;
  // An emergency caller who is still alone goes on waiting, since an answer would pass for being heard (rule F1).
  const isAlone = !callingElsewhere && idle.size === constituents.length - 1 && isInEmergency(temporary.state);
  const setup = isAlone ? (first?.setup ?? null) : null;
  if (first && setup) first.setup = null;
  const call = openTemporaryCall(turn, temporary, first?.initiator, setup);
  for (const group of constituents) absorb(turn, temporary, call, group);
  // Invite the members of constituents that had no call. Those missing from a running call have declined it or left it.
  const isWanted = (user: string): boolean => {
    const homes = homesOf(turn.world, temporary, user).filter(({ affiliated }) => affiliated);
    return homes.length === 0 || homes.some(({ group }) => idle.has(group));
  };
  inviteAbsent(turn, temporary, call, isWanted);
}

/** A constituent on another host turns out to have a call of its own, which belongs in the temporary call. */
export function linkConstituent(turn: Turn, ref: GroupRef, emergency?: { user: string | null }): void {
  const temporary = turn.controller(ref);
  if (!temporary?.state.regroup) return;
  const { call } = temporary.state;
  // A host that takes no summaries refuses a link for a group in emergency unless the temporary group is in emergency too.
  if (emergency) takeFromHost(turn, temporary, { emergency: true }, { party: ref.group, user: emergency.user });
  if (call) inviteHosts(turn, temporary, call, emergency?.user ?? null, ref.group);
  else
    inviteAbsent(
      turn,
      temporary,
      openTemporaryCall(turn, temporary, causeOfUrgency(temporary.state)?.user ?? ref.group),
      () => true,
    );
}

function openTemporaryCall(
  turn: Turn,
  temporary: Group,
  initiator = temporary.ref.group,
  setup: Setup | null = null,
): Call {
  const call = openCall(turn, temporary, initiator, setup && { ...setup, awaited: [] });
  if (turn.causeIn(temporary) !== 'emergency-started') turn.because(temporary, 'merged');
  reportStart(turn, temporary, call);
  return call;
}

function inviteAbsent(turn: Turn, temporary: Group, call: Call, isWanted: (user: string) => boolean): void {
  const invites = temporary.settings.type === 'prearranged' || urgencyOf(temporary.state) !== 'normal';
  const members = invites ? membersOutside(turn.world, temporary).filter(({ uri }) => isWanted(uri)) : [];
  invite(turn, temporary, call, members);
  inviteHosts(turn, temporary, call, call.initiator);
}

function absorb(turn: Turn, temporary: Group, into: Call, group: Group): void {
  const { call } = group.state;
  if (!call) return;
  establishNow(turn, group, call);
  group.state.call = null;
  turn.because(group, 'merged');
  turn.report(group, { type: 'call/merged', call: call.id, into: temporary.ref.group });
  into.parts.push({ group: group.ref.group, id: call.id, initiator: call.initiator });
  turn.world.groupByCall.set(call.id, temporary.ref);

  Object.assign(into.absent, call.absent);
  for (const leg of call.legs) {
    // A position may be in several of the calls, and is to have one leg. Unless it is talking, it gets a new one.
    if (isPosition(leg) && !hasClaim(call, leg)) {
      turn.world.groupByLeg.delete(leg.id);
      continue;
    }
    leg.home = group.ref.group;
    leg.knownAs ??= group.ref.group;
    addLeg(turn, temporary, into, leg);
  }
  for (const { user } of participants(into)) Reflect.deleteProperty(into.absent, user);
  carryFloor(turn, temporary, call, into);
}

/** `heirs` are the constituents, and any other group that has taken over an emergency. */
export function splitCall(turn: Turn, temporary: Group, heirs: Group[], staying: string[]): void {
  const { call } = temporary.state;
  const local = heirs.filter(({ settings }) => settings.hostedBy === null);
  if (!call) return;

  for (const leg of linksOf(call)) {
    turn.emit({ type: 'unlink', leg: leg.id });
    removeLeg(turn, { group: temporary, call, leg });
  }
  if (call.setup && !local.some(({ state }) => isInEmergency(state))) return release(turn, temporary, 'split');
  const homeOf = (leg: Leg): string | undefined =>
    leg.kind === 'radio'
      ? (turn.world.directory.radio(leg.radio) ?? turn.world.positions.get(leg.radio)?.talk)?.group
      : (leg.home ??
        homesOf(turn.world, temporary, leg.user)[0]?.group ??
        local.find(({ members }) => members.has(leg.user))?.ref.group);
  const byHome = new Map(local.map(({ ref }): [string | undefined, Leg[]] => [ref.group, []]));
  for (const leg of call.legs) byHome.get(homeOf(leg))?.push(leg);
  for (const group of local) {
    const legs = byHome.get(group.ref.group) ?? [];
    if (legs.length > 0 && !group.state.call) legs.push(...absentPositionLegs(turn, group, legs));
    const present = legs.filter((leg) => leg.state !== 'invited');
    const isViable = present.some((leg) => leg.kind === 'client') && !isTooSmall(group, present);
    const first = present.find((leg) => leg.kind === 'client') ?? present[0];
    const isKept = isViable || isInEmergency(group.state) || staying.includes(group.ref.group);
    if (first && isKept) resume(turn, temporary, call, group, legs, first.user);
  }
  for (const leg of call.legs) drop(turn, { group: temporary, call, leg });
  closeCall(turn, temporary, call, 'split');
}

/**
 * Moves a constituent's legs back into a call of its own. `initiator` is used only if it had no call before the merge.
 */
function resume(turn: Turn, temporary: Group, from: Call, group: Group, legs: Leg[], initiator: string): void {
  const part = from.parts.find((candidate) => candidate.group === group.ref.group);
  const setup =
    from.setup && legs.some(({ id }) => id === from.setup?.callerLeg) ? { ...from.setup, awaited: [] } : null;
  // Only a group that was no constituent can have a call already.
  const running = group.state.call;
  const call = running ?? openCall(turn, group, part?.initiator ?? initiator, setup, part?.id);
  turn.because(group, 'split');
  if (part) turn.report(group, { type: 'call/resumed', call: call.id, cause: 'split' });
  else if (!running) reportStart(turn, group, call);
  if (!running)
    call.absent = Object.fromEntries(Object.entries(from.absent).filter(([user]) => group.members.has(user)));
  // However thin it is, an emergency call is kept for as long as anyone may still answer.
  if (isInEmergency(group.state)) call.isSpared = true;
  const moved = new Set(legs);
  from.parts = from.parts.filter((other) => other !== part);
  from.legs = from.legs.filter((leg) => !moved.has(leg));
  for (const leg of legs) {
    delete leg.home;
    leg.knownAs ??= temporary.ref.group;
    addLeg(turn, group, call, leg);
    if (leg.state === 'waiting' && !call.setup) answer(turn, group, call, leg, []);
  }
  carryFloor(turn, group, from, call);
}
