/** Keeps the temporary groups that come from documents as their documents say, as soon as no emergency forbids it. */
import { releaseIfTooFewLeft } from '../calls/release.js';
import { syncTimers } from '../timers.js';
import type { Turn } from '../turn.js';
import type { Group } from '../world.js';
import { merge, split } from './hosted.js';
import { constituentsOf } from './membership.js';

/** `group` may be a temporary group, or a constituent whose emergency was in the way. */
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
  // The next temporary call must not inherit this one's TNG3.
  if (isSplit) syncTimers(turn, temporary);
  if (isSplit || constituents.length === 0) state.keptApart = false;

  if (name !== undefined && constituents.length > 0 && !state.regroup && !state.keptApart) {
    const facts = { uri: ref.group, preconfigured: null, constituents, users: [] };
    merge(turn, { service: ref.service, regroup: { ...facts, name, origin: 'document' }, calling: [] });
  }
  if (!isSplit) return;
  for (const group of constituentsOf(turn, ref.service, regroup)) {
    // Another document may have been waiting for this group.
    followDocument(turn, group);
    if (group.state.call) releaseIfTooFewLeft(turn, group, group.state.call);
  }
}

function areSame(some: string[], others: string[]): boolean {
  return some.toSorted().join(' ') === others.toSorted().join(' ');
}
