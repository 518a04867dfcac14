/** Making and removing the temporary groups that we host (TS 24.379 16.2.3 and 16.3.3). */
import type { MergeRequest, Refusal } from '../inputs.js';
import { DEFAULT_GROUP } from '../settings.js';
import { type GroupRef, idleState, type Regroup } from '../state.js';
import type { Turn } from '../turn.js';
import type { Group } from '../world.js';
import { announceRemovalToHosts, announceToMembers } from './announcements.js';
import { constituentsOf } from './membership.js';
import { mergeCalls, splitCall } from './merging.js';
import { obstacleTo } from './refusals.js';

export function merge(turn: Turn, { service, regroup, calling }: Omit<MergeRequest, 'type'>): Refusal | undefined {
  const { world } = turn;
  const obstacle = obstacleTo(world, service, regroup);
  if (obstacle) return obstacle.refusal;

  const ref = { group: regroup.uri, service };
  const blank = idleState(ref, { ...DEFAULT_GROUP, name: regroup.name });
  const temporary = turn.group(ref) ?? turn.take({ ...world.listingOf(blank), ref, state: blank });
  world.setRegroup(temporary.state, regroup);
  temporary.state.keptApart = false;
  turn.relist(temporary);
  report(turn, temporary, regroup, 'regroup/created');

  const constituents = constituentsOf(turn, service, regroup);
  for (const group of constituents) {
    group.state.mergedInto = regroup.uri;
    // This group's host has accepted the new regroup, so it has left any older one and is owed no removal.
    if (regroup.preconfigured !== null) group.state.owedRemoval = null;
    turn.relist(group);
  }
  announceToMembers(turn, temporary, regroup, 'create');
  mergeCalls(turn, temporary, constituents, calling.length > 0);
  return undefined;
}

/**
 * Removes a temporary group. `staying` are constituents about to be merged again, which keep their legs however few.
 */
export function split(turn: Turn, ref: GroupRef, staying: string[] = []): Refusal | undefined {
  const temporary = turn.group(ref);
  const regroup = temporary?.state.regroup;
  if (!temporary || !regroup) return 'no-such-regroup';
  if (temporary.state.emergency) return 'regroup-in-emergency';

  const constituents = constituentsOf(turn, ref.service, regroup);
  for (const group of constituents) {
    group.state.mergedInto = null;
    turn.relist(group);
  }
  splitCall(turn, temporary, constituents, staying);
  announceToMembers(turn, temporary, regroup, 'remove');
  announceRemovalToHosts(turn, ref.service, regroup, regroup.constituents);
  report(turn, temporary, regroup, 'regroup/removed');

  const { state } = temporary;
  turn.world.setRegroup(state, null);
  turn.relist(temporary);
  state.keptApart = temporary.settings.constituents.length > 0;
  if (!turn.world.directory.listing(ref)) state.affiliations = {};
  return undefined;
}

function report(turn: Turn, group: Group, regroup: Regroup, type: 'regroup/created' | 'regroup/removed'): void {
  const { constituents, users, preconfigured } = regroup;
  turn.report(group, { type, constituents, users, preconfigured });
}
