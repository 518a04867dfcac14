/** The steps by which the floor changes hands, and the messages that go with each (TS 24.380 6.3.4). */
import { urgencyOf } from '../calls/legs.js';
import { type Call, type Leg, uplinkOf } from '../state.js';
import { forget } from '../timers.js';
import type { Turn } from '../turn.js';
import type { Group } from '../world.js';
import type { Claim, DenyCause, FloorMessage, FloorRuling, RevokeCause } from './state.js';

/** A call whose floor is being seen to. */
export interface Stage {
  turn: Turn;
  group: Group;
  call: Call;
}

export function send({ turn, group }: Stage, legs: string[], message: FloorMessage): void {
  const temporary = group.state.regroup !== null || uplinkOf(group.state) !== undefined;
  if (legs.length > 0) turn.emit({ type: 'floor', legs, message, urgency: urgencyOf(group), temporary });
}

export function reply(stage: Stage, { leg, deaf, track }: Claim, ruling: FloorRuling): void {
  if (!deaf) send(stage, [leg], track === undefined ? ruling : { ...ruling, track });
}

/** The legs whose floor we serve. */
export function audienceOf({ call }: Stage): Leg[] {
  return call.legs.filter(
    (leg) =>
      leg.state === 'joined' && (leg.kind === 'client' || (leg.kind === 'link' && leg.towards === 'constituent')),
  );
}

/** Tells legs, the holder's aside, whether the floor is taken. */
export function announce(stage: Stage, legs = audienceOf(stage)): void {
  const { holder, sequence, former } = stage.call.floor;
  for (const leg of legs) leg.greeted = true;
  const others = legs.map(({ id }) => id).filter((id) => id !== holder?.leg);
  if (holder) send(stage, others, { kind: 'taken', sequence, user: holder.user, unit: holder.unit, ssrc: holder.ssrc });
  else send(stage, others, { kind: 'idle', sequence, former: former ?? undefined });
}

export function confirmGrant(stage: Stage, holder: Claim): void {
  const { turn, group } = stage;
  const { T2 } = group.state.timers;
  const durationMs = T2 === undefined ? group.settings.floor.t2Ms : T2 === 'unlimited' ? null : T2.deadline - turn.now;
  reply(stage, holder, { kind: 'granted', durationMs, priority: holder.priority, ssrc: holder.ssrc });
}

export function grant(stage: Stage, claim: Claim): void {
  const { turn, group, call } = stage;
  const { floor } = call;
  floor.queue = floor.queue.filter((other) => other !== claim);
  floor.holder = claim;
  floor.former = null;
  floor.speaking = claim.deaf;
  floor.sequence++;
  // One who has waited in the queue is not repeating a request, so a lost grant would go unnoticed.
  floor.repeats = claim.position === undefined || claim.deaf ? 0 : group.settings.floor.c20 - 1;
  confirmGrant(stage, claim);
  announce(stage);
  const { user, unit } = claim;
  turn.report(group, { type: 'floor/taken', call: call.id, user, ...(unit !== undefined && { unit }) });
}

/** Takes the floor from its holder. Who is next, or that nobody is, is settled when the turn ends. */
export function vacate({ group, call: { floor } }: Stage): void {
  floor.former = floor.holder?.user ?? floor.former;
  floor.holder = floor.revoked = null;
  floor.speaking = false;
  floor.repeats = 0;
  forget(group.state, 'T1', 'T2', 'T3', 'T8', 'T20');
}

export function fallIdle(stage: Stage, former: string): void {
  const { turn, group, call } = stage;
  call.floor.sequence++;
  call.floor.repeats = group.settings.floor.c7 - 1;
  announce(stage);
  call.floor.former = null;
  turn.report(group, { type: 'floor/idle', call: call.id, user: former });
}

export function deny(stage: Stage, claim: Claim, cause: DenyCause): void {
  const { floor } = stage.call;
  floor.queue = floor.queue.filter((other) => other !== claim);
  reply(stage, claim, { kind: 'deny', cause });
}

/**
 * A client has until T3 to stop. Someone who cannot be told gets no such grace, which would only keep the next talker
 * waiting, but goes back to the queue if pre-empted, and so is heard again if still talking afterwards.
 */
export function revoke(stage: Stage, cause: RevokeCause, withGrace = true): void {
  const { turn, group, call } = stage;
  const { floor } = call;
  const { holder } = floor;
  if (!holder || (floor.revoked && withGrace)) return;
  if (!floor.revoked) turn.report(group, { type: 'floor/revoked', call: call.id, user: holder.user, cause });
  reply(stage, holder, { kind: 'revoke', cause });
  floor.revoked = cause;
  floor.repeats = 0;
  if (holder.deaf || !withGrace) vacate(stage);
  if (holder.deaf && cause === 'pre-empted') floor.queue.push(holder);
}

/** Negative if `a` ranks higher: by the user's own emergency, then imminent peril, then priority. */
export function compareRank({ state }: Group, a: Claim, b: Claim): number {
  const { emergency, peril } = state;
  const level = ({ user }: Claim): number =>
    emergency?.startedBy === user || emergency?.others.includes(user) ? 2 : Number(peril?.startedBy === user);
  return level(b) - level(a) || b.priority - a.priority;
}
