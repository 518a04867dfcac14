/** Hanging up on one user: one who de-affiliates, is dropped by the operator, or is no longer a member. */
import { isInEmergency } from '../emergencies/state.js';
import { deny, type FloorContext, revoke } from '../floor/moves.js';
import { hasTooFewAffiliated, homesOf, isAffiliated } from '../groups/members.js';
import { highestPriority, mayTalk, memberOf } from '../groups/rights.js';
import type { Refusal } from '../inputs.js';
import type { Absence, GroupRef } from '../state.js';
import type { Turn } from '../turn.js';
import type { Group } from '../world.js';
import { drop } from './legs.js';
import { release, releaseIfTooFewLeft, releaseIfUnanswered } from './release.js';

/** The user is not invited to this call again unless they affiliate again. */
export function removeFromCall(turn: Turn, group: Group, user: string, why: Absence = 'declined'): void {
  const { call } = group.state;
  if (!call) return;
  const legs = call.legs.filter((leg) => leg.kind === 'client' && leg.user === user);
  for (const leg of legs) drop(turn, { group, call, leg });
  call.absent[user] = why;
  if (call.setup) call.setup.awaited = call.setup.awaited.filter((awaited) => awaited !== user);
  if (!isInEmergency(group.state) && !isAffiliated(turn.world, group, user) && hasTooFewAffiliated(turn.world, group))
    release(turn, group, 'too-few-affiliated');
  else if (legs.some(({ state }) => state !== 'invited')) releaseIfTooFewLeft(turn, group, call);
  else if (legs.length > 0 && !call.setup) releaseIfUnanswered(turn, group, call);
}

/** The operator's `drop`. */
export function dropParticipant(turn: Turn, ref: GroupRef, user: string): Refusal | undefined {
  const group = turn.controller(ref);
  if (!group) return 'unknown-group';
  if (!clientsIn(group).includes(user)) return 'not-in-call';
  removeFromCall(turn, group, user, 'dropped');
  return undefined;
}

/** The users who are in the group's call on a client, or are being invited to it. */
export function clientsIn({ state: { call } }: Group): string[] {
  return call?.legs.filter(({ kind }) => kind === 'client').map(({ user }) => user) ?? [];
}

/**
 * Rule F8: a right that a reload takes away is gone at once. Taking a whole group out of the configuration ends
 * nothing, though: its call goes on, and so do its legs in a temporary group's call.
 */
export function syncRights(turn: Turn, group: Group): void {
  const { world } = turn;
  const { call, regroup, service } = group.state;
  const isConfigured = (uri: string): boolean => world.directory.listing({ group: uri, service }) !== undefined;
  if (!call || !(regroup ?? isConfigured(group.ref.group))) return;
  for (const leg of call.legs.filter((each) => each.kind === 'client')) {
    const member = memberOf(group, leg.user);
    const [home] = regroup && leg.home === undefined ? homesOf(world, group, leg.user) : [];
    if (home) leg.home = home.group;
    if (member?.receiveOnly) leg.isReceiveOnly = true;
    else if (member && leg.isReceiveOnly) delete leg.isReceiveOnly;
    else if (!member && (leg.home === undefined || isConfigured(leg.home))) removeFromCall(turn, group, leg.user);
  }
  if (!group.state.call) return;
  // Nor does the call wait for a lost member who is no longer listed.
  for (const [user, why] of Object.entries(call.absent))
    if (why === 'lost' && !group.members.has(user)) call.absent[user] = 'unreached';
  applyFloorRights({ turn, group, call });
}

function applyFloorRights(context: FloorContext): void {
  const { group, call } = context;
  const { holder, queue } = call.floor;
  for (const claim of holder ? [holder, ...queue] : queue) {
    const leg = call.legs.find(({ id }) => id === claim.leg);
    if (!leg || leg.kind === 'link') continue;
    claim.priority = Math.min(claim.priority, highestPriority(group, leg));
    if (mayTalk(group, leg)) continue;
    if (claim === holder) revoke(context, 'no-permission', false);
    else deny(context, claim, 'receive-only');
  }
}
