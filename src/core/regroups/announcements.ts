/** Telling members and other hosts that a regroup has been made or removed. */
import { affiliatedClients, hostsOf } from '../groups/members.js';
import type { Service } from '../settings.js';
import type { RegroupFacts } from '../state.js';
import type { Turn } from '../turn.js';
import type { Group } from '../world.js';

/** Only a regroup on a preconfigured group is announced: the MESSAGE has to name that group. */
export function announceToMembers(turn: Turn, group: Group, regroup: RegroupFacts, action: 'create' | 'remove'): void {
  if (regroup.preconfigured === null) return;
  for (const member of affiliatedClients(turn.world, group)) {
    turn.emit({ type: 'announce', member, service: group.ref.service, regroup, action });
  }
}

/**
 * Tells the hosts of `groups` that a regroup is gone. Until a host has heard, it refuses its members' calls, so the
 * removal is stored in `owedRemoval` and repeated until it is answered.
 */
export function announceRemovalToHosts(turn: Turn, service: Service, regroup: RegroupFacts, groups: string[]): void {
  if (regroup.preconfigured === null) return;
  for (const member of hostsOf(turn.world, service, groups)) {
    const group = turn.group({ group: member.uri, service });
    if (!group || group.state.mergedInto === regroup.uri) continue;
    // If this host is still owed an older removal, it must have refused this regroup, so the older one stays owed.
    group.state.owedRemoval ??= regroup;
    turn.emit({ type: 'announce', member, service, regroup, action: 'remove' });
  }
}
