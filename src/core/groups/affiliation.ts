/** Affiliation (TS 24.379 clause 9), and what follows from it: late entry, and the news that a member has missed. */
import { invite } from '../calls/legs.js';
import { removeFromCall } from '../calls/removal.js';
import { urgencyOf } from '../emergencies/state.js';
import type { AffiliationChange, Refusal } from '../inputs.js';
import { doubtParty } from '../news/ledger.js';
import type { Call } from '../state.js';
import type { Turn } from '../turn.js';
import type { Group } from '../world.js';
import { homesOf, isAffiliated, membersOutside } from './members.js';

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

/**
 * A client affiliates again when it restarts or comes back into coverage. So it is told again of all that stands, any leg
 * of its is checked, and if it has none it is invited to the call (late entry).
 */
function catchUp(turn: Turn, group: Group, user: string): void {
  const { call } = group.state;
  doubtParty(group.state, user);
  if (!call) return;
  for (const leg of call.legs) {
    if (leg.kind !== 'client' || leg.user !== user || leg.state !== 'joined') continue;
    leg.isDoubted = true;
    turn.emit({ type: 'probe', leg: leg.id });
  }
  enterLate(turn, group, call, user);
}

/** Returns whether the member was invited. */
export function enterLate(turn: Turn, group: Group, call: Call, user: string): boolean {
  const member = membersOutside(turn.world, group).find(({ uri }) => uri === user);
  if (!member || (group.settings.type === 'chat' && urgencyOf(group.state) === 'normal')) return false;
  if (call.absent[user] !== 'lost') Reflect.deleteProperty(call.absent, user);
  return invite(turn, group, call, [member]).length > 0;
}
