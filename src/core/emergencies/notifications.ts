/** Telling a group's participants, members and linked hosts of a change in its state. */
import { invite, urgencyOf } from '../calls/legs.js';
import type { Addressee, Notice } from '../effects.js';
import { affiliatedClients, hostsOutside, membersOutside, membersRinging } from '../groups/members.js';
import type { Indicators } from '../inputs.js';
import { linksOf } from '../state.js';
import type { Turn } from '../turn.js';
import type { Group } from '../world.js';

/** Who caused a change, and needs no telling of it. Both are null for the operator and for TNG2. */
export interface Source {
  user: string | null;
  leg: string | null;
  /** The user's ID in a radio network. */
  unit?: string;
}

export const NOBODY: Source = { user: null, leg: null };

export function noticeOf(group: Group, user: string | null, indicators: Indicators): Notice {
  return { urgency: urgencyOf(group), user, ...group.ref, ...indicators };
}

/** The indicators that someone who knows nothing of the group's state needs, if any. */
export function standingIndicators({ state }: Group): Indicators | undefined {
  return state.emergency ? { emergency: true } : state.peril ? { peril: true } : undefined;
}

export function tellLegs(turn: Turn, group: Group, source: Source, indicators: Indicators): void {
  const notice = noticeOf(group, source.user, indicators);
  for (const leg of group.state.call?.legs ?? []) {
    // A caller who is still waiting learns the state from our answer.
    if (leg.kind === 'radio' || leg.state === 'waiting' || leg.id === source.leg) continue;
    turn.emit({ type: 'tell', leg: leg.id, notice });
  }
  notify(turn, membersRinging(turn.world, group), notice);
}

export function notifyOutside(turn: Turn, group: Group, source: Source, indicators: Indicators): void {
  const absent = [...membersOutside(turn.world, group), ...hostsOutside(turn.world, group)];
  notify(turn, absent, noticeOf(group, source.user, indicators));
}

/** For news that leaves the call's urgency as it is: it goes to everyone, in the call or not. */
export function notifyAll(turn: Turn, group: Group, source: Source, notice: Notice): void {
  notify(turn, [...affiliatedClients(turn.world, group), ...hostsOutside(turn.world, group)], notice);
  for (const link of linksOf(group.state.call)) {
    if (link.id !== source.leg) turn.emit({ type: 'inform', leg: link.id, notice });
  }
}

/**
 * Spreads a rise in urgency. `startCall` is for one that comes with a new call: its invitations carry the news, so it
 * runs before anyone else is told.
 */
export function notifyRaised(
  turn: Turn,
  group: Group,
  source: Source,
  indicators: Indicators,
  startCall?: () => void,
): void {
  const { call } = group.state;
  if (startCall) startCall();
  else tellLegs(turn, group, source, indicators);
  if (call && group.settings.type === 'chat') {
    const absent = membersOutside(turn.world, group).filter((member) => member.uri !== source.user);
    invite(turn, group, call, absent, source.user);
  }
  notifyOutside(turn, group, source, indicators);
}

function notify(turn: Turn, addressees: Addressee[], notice: Notice): void {
  for (const member of addressees) if (member.uri !== notice.user) turn.emit({ type: 'notify', member, notice });
}
