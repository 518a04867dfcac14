/** Remote regroups: those that another host runs, and has announced that groups of ours are in (TS 24.379 16.2.4). */
import type { Refusal } from '../inputs.js';
import type { Service } from '../settings.js';
import { type RegroupFacts, remoteRegroupOf } from '../state.js';
import type { Turn } from '../turn.js';
import type { Group } from '../world.js';
import { announceToMembers } from './announcements.js';
import { constituentsOf } from './membership.js';
import { joiningRefusal } from './refusals.js';

/** Puts every group of ours that the regroup names into it, or none if any one of them cannot join. */
export function remoteRegroupCreated(turn: Turn, service: Service, regroup: RegroupFacts): Refusal | undefined {
  const ours = constituentsOf(turn, service, regroup).filter(({ settings }) => settings.hostedBy === null);
  if (ours.length === 0) return 'unknown-group';
  const refusal = ours.map((group) => joiningRefusal(group, regroup.uri)).find(Boolean);
  if (refusal) return refusal;
  for (const group of ours.filter(({ state }) => !remoteRegroupOf(state))) {
    turn.world.setRemoteRegroup(group.state, regroup);
    turn.report(group, { type: 'regroup/joined', regroup: regroup.uri });
    announceToMembers(turn, group, regroup, 'create');
  }
  return undefined;
}

/** A removal need not name the constituents, so they are found by the regroup's URI. */
export function remoteRegroupRemoved(turn: Turn, service: Service, uri: string): Refusal | undefined {
  const ours = turn.world.constituentsHere({ group: uri, service });
  for (const group of ours.flatMap((ref) => turn.group(ref) ?? [])) leaveRemoteRegroup(turn, group);
  return ours.length > 0 ? undefined : 'no-such-regroup';
}

export function leaveRemoteRegroup(turn: Turn, group: Group): void {
  const regroup = remoteRegroupOf(group.state);
  if (!regroup) return;
  turn.world.setRemoteRegroup(group.state, null);
  turn.report(group, { type: 'regroup/left', regroup: regroup.uri });
  announceToMembers(turn, group, regroup, 'remove');
}
