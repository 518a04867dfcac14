/**
 * The floor control server (TS 24.380 6.3.4 and 6.3.5). Requests change the queue; `syncFloor` then decides who talks.
 */
import type { LegInCall } from '../calls/legs.js';
import { release } from '../calls/release.js';
import { highestPriority, mayTalk } from '../groups/rights.js';
import { type Call, type FloorTimer, hasInvitations, type Leg, participants, talkerOf, uplinkOf } from '../state.js';
import type { Turn } from '../turn.js';
import type { Group } from '../world.js';
import {
  compareRank,
  confirmGrant,
  deny,
  fallIdle,
  type FloorContext,
  grant,
  preEmpts,
  reply,
  revoke,
  send,
  sendFloorState,
  servedLegs,
  vacate,
} from './moves.js';
import {
  type Claim,
  type FloorMessage,
  type FloorRequest,
  hasFloorControl,
  withFloorControl,
  withoutFloorControl,
} from './state.js';
import { deferToHost, hostDidNotAnswer, hostStoppedTalking, takeHostMessage } from './uplink.js';

export function floorMessage(turn: Turn, { group, call, leg }: LegInCall, message: FloorMessage): void {
  const context = { turn, group, call };
  if (leg.state !== 'joined') return;
  if (leg === uplinkOf(group.state)) return takeHostMessage(context, leg, message);
  if (message.kind === 'request') {
    requestFloor(context, leg, message);
  } else if (message.kind === 'release') {
    // A release from a leg that did not hold the floor shows that it is out of step, so it is sent the floor's state
    // again.
    if (!dropClaim(context, leg, message.track)) delete leg.greeted;
  } else if (message.kind === 'position-request') {
    const claim = call.floor.queue.find(isOf(leg, message.track));
    if (claim) delete claim.position;
    else send(context, [leg.id], { kind: 'queued', position: null, priority: 0, track: message.track });
  }
}

/** Matches a leg's claim. A link may have one for each participant behind it, which `track` tells apart. */
const isOf = (leg: Leg, track?: string) => (claim: Claim) =>
  claim.leg === leg.id && (leg.kind !== 'link' || claim.track === track);

export function hasClaim({ floor }: Call, leg: Leg): boolean {
  return floor.holder?.leg === leg.id || floor.queue.some(isOf(leg));
}

export function requestFloor(context: FloorContext, leg: Leg, request: FloorRequest): void {
  const { group, call } = context;
  const { floor } = call;
  const { holder } = floor;
  const { queues, track, ssrc, unit } = request;
  const canBeTold = hasFloorControl(request);
  // The host at the far end of a link has already checked its member's rights, and names the member in the request.
  const user = (leg.kind === 'link' ? request.user : undefined) ?? leg.user;
  const priority = Math.min(request.priority, highestPriority(group, leg));
  const terms = { leg: leg.id, user, priority, queues, track, ssrc, unit: leg.kind === 'client' ? undefined : unit };
  const claim: Claim = canBeTold ? withFloorControl(terms) : withoutFloorControl(terms);

  if (holder && isOf(leg, track)(holder)) {
    // A talker who is being pre-empted may since have declared an emergency, and so outrank the queue and keep the
    // floor.
    const isReprieved =
      floor.revoked === 'pre-empted' &&
      !uplinkOf(group.state) &&
      floor.queue.length > 0 &&
      floor.queue.every((other) => compareRank(group, holder, other) < 0);
    if (isReprieved) floor.revoked = null;
    if (floor.revoked) reply(context, holder, { kind: 'revoke', cause: floor.revoked });
    else if (holder.user !== user || holder.unit !== (claim.unit ?? holder.unit)) grant(context, claim);
    else confirmGrant(context, holder);
    return;
  }
  const place = floor.queue.findIndex(isOf(leg, track));
  const last = floor.queue.at(-1) ?? holder;
  const isFull = floor.queue.length >= group.settings.floor.queueDepth && last && compareRank(group, claim, last) >= 0;
  if (!mayTalk(group, leg)) deny(context, claim, 'receive-only');
  else if (canBeTold && participants(call).length === 1) deny(context, claim, 'alone');
  else if (place >= 0) floor.queue[place] = claim;
  else if (isFull && holder && queues && canBeTold) deny(context, claim, 'queue-full');
  else floor.queue.push(claim);
}

/** Takes a leg's claim off the floor and out of the queue. Returns whether it held the floor. */
export function dropClaim(context: FloorContext, leg: Leg, track?: string): boolean {
  const { floor } = context.call;
  const held = floor.holder !== null && isOf(leg, track)(floor.holder);
  floor.queue = floor.queue.filter((claim) => !isOf(leg, track)(claim));
  if (held) vacate(context);
  return held;
}

export function speechCame(turn: Turn, { group, call, leg }: LegInCall): void {
  const { floor } = call;
  if (floor.holder?.leg === leg.id) {
    floor.speaking = true;
    floor.repeats = 0;
  } else if (leg === uplinkOf(group.state)) {
    // The host sends speech, so someone there has the floor, even if its Floor Taken never reached us.
    floor.elsewhere ??= { user: leg.user };
  } else if (leg.state === 'joined') {
    send({ turn, group, call }, [leg.id], {
      kind: 'revoke',
      cause: 'no-permission',
      repeatMs: group.settings.floor.t8Ms,
    });
  }
}

/**
 * T1 should restart with each packet of speech, but the core sees no packets. So when T1's deadline comes, it is moved
 * to follow the last packet, which came at `heardAt`.
 */
export function postponeT1(group: Group, heardAt: number): void {
  const { T1 } = group.state.timers;
  if (T1 && T1 !== 'unlimited') T1.deadline = Math.max(T1.deadline, heardAt + T1.durationMs);
}

export function floorTimerExpired(turn: Turn, group: Group, timer: FloorTimer): void {
  const { call } = group.state;
  if (!call) return;
  const context = { turn, group, call };
  const { floor } = call;
  const { holder, revoked } = floor;
  if (timer === 'T1') hostStoppedTalking(context);
  if (timer === 'T1' || timer === 'T3') vacate(context);
  else if (timer === 'T2') revoke(context, 'too-long');
  else if (timer === 'T4') release(turn, group, 'hang-time');
  else if (timer === 'T101') hostDidNotAnswer(context);
  else if (timer === 'T8' && holder && revoked) reply(context, holder, { kind: 'revoke', cause: revoked });
  else if (timer === 'T20' && holder && floor.repeats-- > 0) confirmGrant(context, holder);
  else if (timer === 'T7' && floor.repeats-- > 0) sendFloorState(context);
}

/**
 * At a merge or a split, moves the claims of the legs that have gone from the call `from` into `call`. If both calls
 * have a talker, the higher-ranked keeps the floor.
 */
export function carryFloor(turn: Turn, group: Group, from: Call, call: Call): void {
  const context = { turn, group, call };
  const { floor } = call;
  const { holder, speaking, revoked, queue, sequence } = from.floor;
  const here = new Set(call.legs.map(({ id }) => id));
  for (const leg of call.legs) delete leg.greeted;
  floor.sequence = Math.max(floor.sequence, sequence + 1);
  floor.queue.push(...queue.filter(({ leg }) => here.has(leg)));
  if (!holder || !here.has(holder.leg)) return;

  const arriving = { holder, speaking, revoked };
  const sitting = floor.holder && { holder: floor.holder, speaking: floor.speaking, revoked: floor.revoked };
  const [winner, loser] =
    sitting && compareRank(group, holder, sitting.holder) >= 0 ? [sitting, arriving] : [arriving, sitting];
  if (loser) {
    Object.assign(floor, loser);
    revoke(context, 'pre-empted', false);
  }
  Object.assign(floor, winner, { former: null });
}

export function syncFloor(turn: Turn, group: Group): void {
  const { call } = group.state;
  if (!call) return;
  const context = { turn, group, call };
  const { floor } = call;
  dropAbsent(context);
  for (const leg of call.legs) {
    if (!leg.wish || leg.state !== 'joined') continue;
    requestFloor(context, leg, leg.wish);
    delete leg.wish;
  }

  const uplink = uplinkOf(group.state);
  const localHolder = (): Claim | null => (floor.holder?.leg === uplink?.id ? null : floor.holder);
  const sort = (): Claim[] => floor.queue.sort((a, b) => compareRank(group, a, b));
  const [best] = sort();
  if (best && localHolder() && preEmpts(context, best)) revoke(context, 'pre-empted');
  sort();
  if (!uplink) floor.upstream = floor.elsewhere = null;
  const next = uplink ? deferToHost(context, uplink) : floor.queue[0];
  if (!floor.holder && next) grant(context, next);
  else if (!floor.holder && floor.former !== null) fallIdle(context, floor.former);
  // A radio's speech is buffered until somebody answers. Counting it as not yet speaking keeps T2 from starting until
  // then.
  if (talkerOf(call)?.kind === 'radio') floor.speaking = participants(call).length > 1 || !hasInvitations(call);

  // Deny or queue the other claims only once the floor is known to be busy: one of ours holds it, or the host has
  // queued us.
  if (localHolder() ?? floor.upstream?.state === 'queued') {
    for (const claim of floor.queue.filter((each) => !each.queues && !preEmpts(context, each)))
      deny(context, claim, 'taken');
    tellPositions(context);
  }
  const untold = servedLegs(context).filter((leg) => !leg.greeted);
  if (untold.length > 0) sendFloorState(context, untold);
}

function dropAbsent(context: FloorContext): void {
  const { legs, floor } = context.call;
  const isHere = (claim: Claim): boolean => legs.some(({ id }) => id === claim.leg);
  floor.queue = floor.queue.filter(isHere);
  if (floor.holder && !isHere(floor.holder)) vacate(context);
}

function tellPositions(context: FloorContext): void {
  for (const [index, claim] of context.call.floor.queue.entries()) {
    if (!claim.queues || claim.position === index + 1) continue;
    claim.position = index + 1;
    reply(context, claim, { kind: 'queued', position: claim.position, priority: claim.priority });
  }
}
