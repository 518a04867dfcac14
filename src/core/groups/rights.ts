/** What a participant may do, by today's configuration (rules E9 and F8). */
import { hasDeclared } from '../emergencies/state.js';
import { defaultMember, type Member } from '../settings.js';
import { isPosition, type Leg } from '../state.js';
import type { Group } from '../world.js';

/**
 * The member's entry. A user whom a reload has removed counts as a member for as long as their own emergency stands, so
 * that they can be heard, call in again and cancel it.
 */
export function memberOf(group: Group, user: string): Member | undefined {
  return group.members.get(user) ?? (hasDeclared(group.state, 'emergency', user) ? defaultMember(user) : undefined);
}

/** A radio that is not listed gets the defaults. So does a participant of a group that is no longer configured. */
export function rightsOf(group: Group, user: string): Member {
  return group.members.get(user) ?? defaultMember(user);
}

/** The most that a leg's floor priority may be. What a link or a position asks for has been limited already. */
export function highestPriority(group: Group, leg: Leg): number {
  return leg.kind === 'link' || isPosition(leg) ? Infinity : rightsOf(group, leg.user).priority;
}

/** Whether a leg may have the floor. Whoever has declared an emergency must be heard, even if receive-only (rule F1). */
export function mayTalk(group: Group, leg: Leg): boolean {
  if (leg.kind === 'link' || hasDeclared(group.state, 'emergency', leg.user)) return true;
  return !(group.members.get(leg.user)?.receiveOnly ?? (leg.kind === 'client' && leg.isReceiveOnly));
}
