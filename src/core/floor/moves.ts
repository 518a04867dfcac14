/** The steps by which the floor changes hands, and the messages that go with each (TS 24.380 6.3.4). */
import { urgencyOf } from '../calls/legs.js';
import { type Call, type Leg, uplinkOf } from '../state.js';
import { discardTimers } from '../timers.js';
import type { Turn } from '../turn.js';
import type { Group } from '../world.js';
import {
  type Claim,
  type DenyCause,
  type FloorMessage,
  hasFloorControl,
  type RevokeCause,
  type ServerMessage,
} from './state.js';

/** A call whose floor is being seen to. */
export interface FloorContext {
  turn: Turn;
  group: Group;
  call: Call;
}

export function send({ turn, group }: FloorContext, legs: string[], message: FloorMessage): void {
  const temporary = group.state.regroup !== null || uplinkOf(group.state) !== undefined;
  if (legs.length > 0) turn.emit({ type: 'floor', legs, message, urgency: urgencyOf(group), temporary });
}

export function reply(context: FloorContext, claim: Claim, message: ServerMessage): void {
  const { leg, track } = claim;
  if (hasFloorControl(claim)) send(context, [leg], track === undefined ? message : { ...message, track });
}

/** The legs whose floor we serve. */
export function servedLegs({ call }: FloorContext): Leg[] {
  return call.legs.filter(
    (leg) =>
      leg.state === 'joined' && (leg.kind === 'client' || (leg.kind === 'link' && leg.towards === 'constituent')),
  );
}

/** Tells legs, the holder's aside, whether the floor is taken. */
export function sendFloorState(context: FloorContext, legs = servedLegs(context)): void {
  const { holder, sequence, former } = context.call.floor;
  for (const leg of legs) leg.greeted = true;
  const others = legs.map(({ id }) => id).filter((id) => id !== holder?.leg);
  if (holder)
    send(context, others, { kind: 'taken', sequence, user: holder.user, unit: holder.unit, ssrc: holder.ssrc });
  else send(context, others, { kind: 'idle', sequence, former: former ?? undefined });
}

export function confirmGrant(context: FloorContext, holder: Claim): void {
  const { turn, group } = context;
  const { T2 } = group.state.timers;
  const durationMs = T2 === undefined ? group.settings.floor.t2Ms : T2 === 'unlimited' ? null : T2.deadline - turn.now;
  reply(context, holder, { kind: 'granted', durationMs, priority: holder.priority, ssrc: holder.ssrc });
}

export function grant(context: FloorContext, claim: Claim): void {
  const { turn, group, call } = context;
  const { floor } = call;
  floor.queue = floor.queue.filter((other) => other !== claim);
  floor.holder = claim;
  floor.former = null;
  floor.speaking = !hasFloorControl(claim);
  floor.sequence++;
  // One who has waited in the queue is not repeating a request, so a lost grant would go unnoticed.
  floor.repeats = claim.position === undefined || !hasFloorControl(claim) ? 0 : group.settings.floor.c20 - 1;
  confirmGrant(context, claim);
  sendFloorState(context);
  const { user, unit } = claim;
  turn.report(group, { type: 'floor/taken', call: call.id, user, ...(unit !== undefined && { unit }) });
}

/** Takes the floor from its holder. Who is next, or that nobody is, is settled when the turn ends. */
export function vacate({ group, call: { floor } }: FloorContext): void {
  floor.former = floor.holder?.user ?? floor.former;
  floor.holder = floor.revoked = null;
  floor.speaking = false;
  floor.repeats = 0;
  discardTimers(group.state, 'T1', 'T2', 'T3', 'T8', 'T20');
}

export function fallIdle(context: FloorContext, former: string): void {
  const { turn, group, call } = context;
  call.floor.sequence++;
  call.floor.repeats = group.settings.floor.c7 - 1;
  sendFloorState(context);
  call.floor.former = null;
  turn.report(group, { type: 'floor/idle', call: call.id, user: former });
}

export function deny(context: FloorContext, claim: Claim, cause: DenyCause): void {
  const { floor } = context.call;
  floor.queue = floor.queue.filter((other) => other !== claim);
  reply(context, claim, { kind: 'deny', cause });
}

/**
 * A client has until T3 to stop. Someone who cannot be told gets no such grace, which would only keep the next talker
 * waiting, but goes back to the queue if pre-empted, and so is heard again if still talking afterwards.
 */
export function revoke(context: FloorContext, cause: RevokeCause, withGrace = true): void {
  const { turn, group, call } = context;
  const { floor } = call;
  const { holder } = floor;
  if (!holder || (floor.revoked && withGrace)) return;
  if (!floor.revoked) turn.report(group, { type: 'floor/revoked', call: call.id, user: holder.user, cause });
  reply(context, holder, { kind: 'revoke', cause });
  floor.revoked = cause;
  floor.repeats = 0;
  if (!hasFloorControl(holder) || !withGrace) vacate(context);
  if (!hasFloorControl(holder) && cause === 'pre-empted') floor.queue.push(holder);
}

/** Negative if `a` ranks higher: by the user's own emergency, then imminent peril, then priority. */
export function compareRank({ state }: Group, a: Claim, b: Claim): number {
  const { emergency, peril } = state;
  const level = ({ user }: Claim): number =>
    emergency?.startedBy === user || emergency?.others.includes(user) ? 2 : Number(peril?.startedBy === user);
  return level(b) - level(a) || b.priority - a.priority;
}
