/** Telling a group's participants, members and linked hosts of a change in its state. */
import { invite, urgencyOf } from '../calls/legs.js';
import type { Addressee, Notice } from '../effects.js';
import { affiliatedClients, hostsOutside, membersOutside, membersRinging } from '../groups/members.js';
import type { Indicators } from '../inputs.js';
import { linksOf } from '../state.js';
import type { Turn } from '../turn.js';
import type { Group } from '../world.js';

/** Who caused a change, and so is not notified of it. `user` and `leg` are both null for the operator and for TNG2. */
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

/** The indicators that tell a newcomer of the emergency or imminent peril that the group is in, if it is in one. */
export function standingIndicators({ state }: Group): Indicators | undefined {
  return state.emergency ? { emergency: true } : state.peril ? { peril: true } : undefined;
}

/** Tells the call's legs of a change in urgency. Members who are still ringing get a MESSAGE as well. */
export function tellLegs(turn: Turn, group: Group, source: Source, indicators: Indicators): void {
  const notice = noticeOf(group, source.user, indicators);
  for (const leg of group.state.call?.legs ?? []) {
    // A caller who is still waiting learns the state from our answer.
    if (leg.kind === 'radio' || leg.state === 'waiting' || leg.id === source.leg) continue;
    turn.emit({ type: 'tell', leg: leg.id, notice });
  }
  notify(turn, membersRinging(turn.world, group), notice);
}

/** Sends a MESSAGE to the affiliated members, and the constituents' hosts, that have no leg in the call. */
export function notifyOutside(turn: Turn, group: Group, source: Source, indicators: Indicators): void {
  const absent = [...membersOutside(turn.world, group), ...hostsOutside(turn.world, group)];
  notify(turn, absent, noticeOf(group, source.user, indicators));
}

/** Notifies everyone, in the call or not, of news that does not change the call's urgency, such as an alert. */
export function notifyAll(turn: Turn, group: Group, source: Source, notice: Notice): void {
  notify(turn, [...affiliatedClients(turn.world, group), ...hostsOutside(turn.world, group)], notice);
  for (const link of linksOf(group.state.call)) {
    if (link.id !== source.leg) turn.emit({ type: 'inform', leg: link.id, notice });
  }
}

/**
 * Tells everyone that an emergency or imminent peril has started, and invites a chat group's absent members to its
 * call. `startCall` is given if a new call comes with it. That runs first, since those whom it invites need no MESSAGE.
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
