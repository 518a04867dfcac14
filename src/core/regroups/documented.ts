/**
 * Merges and splits temporary groups to match their group documents. An emergency puts the change off until it ends.
 */
import { releaseIfTooFewLeft } from '../calls/release.js';
import { syncTimers } from '../timers.js';
import type { Turn } from '../turn.js';
import type { Group } from '../world.js';
import { merge, split } from './hosted.js';
import { constituentsOf } from './membership.js';

/** `group` may be a temporary group, or a constituent whose emergency has been holding up a merge. */
export function followDocument(turn: Turn, group: Group): void {
  follow(turn, group);
  const temporary = group.state.mergedInto === null && turn.group(turn.world.directory.documentedInto(group.ref));
  if (temporary) follow(turn, temporary);
}

function follow(turn: Turn, temporary: Group): void {
  const { ref, state } = temporary;
  const { name, constituents = [] } = turn.world.directory.listing(ref)?.settings ?? {};
  const { regroup } = state;
  const isOutdated = regroup?.origin === 'document' && !areSame(regroup.constituents, constituents);
  const isSplit = isOutdated && split(turn, ref, constituents) === undefined;
  // Stop the old call's TNG3 now, so that a merge in this same turn starts a full one.
  if (isSplit) syncTimers(turn, temporary);
  if (isSplit || constituents.length === 0) state.keptApart = false;

  if (name !== undefined && constituents.length > 0 && !state.regroup && !state.keptApart) {
    const facts = { uri: ref.group, preconfigured: null, constituents, users: [] };
    merge(turn, { service: ref.service, regroup: { ...facts, name, origin: 'document' }, calling: [] });
  }
  if (!isSplit) return;
  for (const group of constituentsOf(turn, ref.service, regroup)) {
    // Another temporary group's document may name this group, which has just become free.
    followDocument(turn, group);
    if (group.state.call) releaseIfTooFewLeft(turn, group, group.state.call);
  }
}

function areSame(some: string[], others: string[]): boolean {
  return some.toSorted().join(' ') === others.toSorted().join(' ');
}
