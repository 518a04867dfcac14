/** The steps by which the floor changes hands, and the messages that go with each (TS 24.380 6.3.4). */
import { hasDeclared, urgencyOf } from '../emergencies/state.js';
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

/** The call whose floor a step works on. */
export interface FloorContext {
  turn: Turn;
  group: Group;
  call: Call;
}

export function send({ turn, group }: FloorContext, legs: string[], message: FloorMessage): void {
  const temporary = group.state.regroup !== null || uplinkOf(group.state) !== undefined;
  if (legs.length > 0) turn.emit({ type: 'floor', legs, message, urgency: urgencyOf(group.state), temporary });
}

export function reply(context: FloorContext, claim: Claim, message: ServerMessage): void {
  const { leg, track } = claim;
  if (hasFloorControl(claim)) send(context, [leg], track === undefined ? message : { ...message, track });
}

/** The legs for which we are the floor control server: clients, and the hosts of constituents. */
export function servedLegs({ call }: FloorContext): Leg[] {
  return call.legs.filter(
    (leg) =>
      leg.state === 'joined' && (leg.kind === 'client' || (leg.kind === 'link' && leg.towards === 'constituent')),
  );
}

/**
 * Whether a claim outranks the holder. The host does not tell us its talker's priority, so against that talker only an
 * emergency or an imminent peril counts.
 */
export function preEmpts({ group, call: { floor } }: FloorContext, claim: Claim): boolean {
  const { holder } = floor;
  if (!holder) return false;
  const isRemote = holder.leg === uplinkOf(group.state)?.id;
  return compareRank(group, claim, isRemote ? { ...holder, priority: claim.priority } : holder) < 0;
}

/**
 * Whether a client would take the floor's state as the end of its own request, and then ignore its Floor Granted. Floor
 * Taken ends a request that has had no answer, and Floor Idle ends one that is queued too (TS 24.380 6.2.4). Whoever is
 * next after a talker who has to stop is spared both. A link is always told, for the members behind it.
 */
function awaitsGrant(context: FloorContext, leg: Leg): boolean {
  const { holder, revoked, queue } = context.call.floor;
  const claim = queue.find((each) => each.leg === leg.id);
  if (leg.kind !== 'client' || !claim || !hasFloorControl(claim)) return false;
  if (!holder || claim.position === undefined) return true;
  return claim === queue[0] && (revoked !== null || preEmpts(context, claim));
}

/**
 * Sends Floor Taken or Floor Idle to these legs, except the holder's. One that awaits a grant is left ungreeted, so that
 * `syncFloor` tells it if it is denied, is queued or gives up.
 */
export function sendFloorState(context: FloorContext, legs = servedLegs(context)): void {
  const { holder, sequence, former } = context.call.floor;
  for (const leg of legs) {
    if (awaitsGrant(context, leg)) delete leg.greeted;
    else leg.greeted = true;
  }
  const others = legs.filter(({ id, greeted }) => greeted && id !== holder?.leg).map(({ id }) => id);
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
  // A client that has been queued has stopped repeating its request, so a lost grant would go unnoticed. Repeat it.
  floor.repeats = claim.position === undefined || !hasFloorControl(claim) ? 0 : group.settings.floor.c20 - 1;
  confirmGrant(context, claim);
  sendFloorState(context);
  const { user, unit } = claim;
  turn.report(group, { type: 'floor/taken', call: call.id, user, ...(unit !== undefined && { unit }) });
}

/**
 * Takes the floor from its holder. When the turn ends, `syncFloor` grants it to the next in the queue or makes it idle.
 */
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
 * Revokes the floor. With `withGrace`, a client has until T3 to stop. A radio or plain phone cannot be told, so it
 * always loses the floor at once. If it was pre-empted it rejoins the queue, to be heard again if it is still talking
 * when the floor is free.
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
  const level = ({ user }: Claim): number =>
    hasDeclared(state, 'emergency', user) ? 2 : Number(hasDeclared(state, 'peril', user));
  return level(b) - level(a) || b.priority - a.priority;
}
