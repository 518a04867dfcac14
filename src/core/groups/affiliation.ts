/** Affiliation (TS 24.379 clause 9), and what follows from it: late entry, and the news that a member has missed. */
import { drop, invite } from '../calls/legs.js';
import { release, releaseIfTooFewLeft, releaseIfUnanswered } from '../calls/release.js';
import { noticeOf, standingIndicators } from '../emergencies/notifications.js';
import type { AffiliationChange, Refusal } from '../inputs.js';
import { remoteRegroupOf } from '../state.js';
import type { Turn } from '../turn.js';
import type { Group } from '../world.js';
import { hasTooFewAffiliated, homesOf, isAffiliated, membersOutside } from './members.js';

export function changeAffiliation(turn: Turn, change: AffiliationChange): Refusal | undefined {
  const { user, clients } = change;
  const group = turn.group(change);
  const controller = turn.controller(change);
  if (!group || !controller) return 'unknown-group';
  if (group.settings.hostedBy !== null) return 'hosted-elsewhere';
  if (!group.members.has(user)) return 'not-a-member';
  if (clients && group.settings.preconfiguredOnly) return 'preconfigured-only';
  if (clients && group.settings.disabled) return 'group-disabled';

  record(turn, group, user, clients);
  if (clients) catchUp(turn, controller, user);
  else if (!isAffiliated(turn.world, controller, user)) removeFromCall(turn, controller, user);
  return undefined;
}

/** For a member who joins a chat call, or raises an emergency, an imminent peril or an alert (9.1). */
export function affiliateImplicitly(turn: Turn, group: Group, user: string, client: string | null = null): void {
  if (isAffiliated(turn.world, group, user)) return;
  // In a temporary group, it is stored in the user's own constituent, so that it outlasts a split.
  const [home] = group.state.affiliations[user] === undefined ? homesOf(turn.world, group, user) : [];
  const own = home && turn.group({ ...group.ref, group: home.group });
  record(turn, own?.settings.hostedBy === null ? own : group, user, client === null ? [] : [client]);
}

function record(turn: Turn, group: Group, user: string, clients: string[] | false): void {
  const was = isAffiliated(turn.world, group, user);
  group.state.affiliations[user] = clients;
  if (was !== isAffiliated(turn.world, group, user))
    turn.report(group, { type: was ? 'member/deaffiliated' : 'member/affiliated', user });
  turn.emit({ type: 'affiliation-changed', ...group.ref, user });
}

/**
 * Brings a member who has just affiliated up to date: the regroup, an invitation to the call, or news of an emergency.
 * It runs even if the member was affiliated already, because a client affiliates again on coming back into coverage.
 */
function catchUp(turn: Turn, group: Group, user: string): void {
  const member = membersOutside(turn.world, group).find(({ uri }) => uri === user);
  if (!member) return;
  const { call, emergency, peril } = group.state;
  const regroup = group.state.regroup ?? remoteRegroupOf(group.state);
  if (regroup?.preconfigured)
    turn.emit({ type: 'announce', member, service: group.ref.service, regroup, action: 'create' });

  const indicators = standingIndicators(group);
  const cause = (emergency ?? peril)?.startedBy ?? null;
  const isWanted = call && (group.settings.type === 'prearranged' || indicators);
  const invited = isWanted ? invite(turn, group, call, [member], cause ?? call.initiator) : [];
  if (invited.length === 0 && indicators)
    turn.emit({ type: 'notify', member, notice: noticeOf(group, cause, indicators) });
}

function removeFromCall(turn: Turn, group: Group, user: string): void {
  const { call } = group.state;
  if (!call) return;
  const legs = call.legs.filter((leg) => leg.kind === 'client' && leg.user === user);
  for (const leg of legs) drop(turn, { group, call, leg });
  if (call.setup) call.setup.awaited = call.setup.awaited.filter((awaited) => awaited !== user);
  if (!group.state.emergency && hasTooFewAffiliated(turn.world, group)) release(turn, group, 'too-few-affiliated');
  else if (legs.some(({ state }) => state !== 'invited')) releaseIfTooFewLeft(turn, group, call);
  else if (legs.length > 0 && !call.setup) releaseIfUnanswered(turn, group, call);
}
