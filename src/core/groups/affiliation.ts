/** Affiliation (TS 24.379 clause 9). */
import { removeFromCall } from '../calls/removal.js';
import type { AffiliationChange, Refusal } from '../inputs.js';
import type { Turn } from '../turn.js';
import type { Group } from '../world.js';
import { catchUp } from './late-entry.js';
import { homesOf, isAffiliated } from './members.js';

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
  if (isAffiliated(turn.world, group, user) || !group.members.has(user)) return;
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
