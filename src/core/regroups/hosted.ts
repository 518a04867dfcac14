/** Making and removing the temporary groups that we host (TS 24.379 16.2.3 and 16.3.3). */
import { isInEmergency } from '../emergencies/state.js';
import type { MergeRequest, Refusal } from '../inputs.js';
import { noteKnew, regroupSubject } from '../news/ledger.js';
import { DEFAULT_GROUP, type Service } from '../settings.js';
import { type GroupRef, idleState } from '../state.js';
import type { Turn } from '../turn.js';
import type { Group } from '../world.js';
import { handBack, takeOver, wouldStrandEmergency } from './handover.js';
import { constituentsOf } from './membership.js';
import { mergeCalls, splitCall } from './merging.js';
import { obstacleTo } from './refusals.js';
import type { Regroup, RegroupFacts } from './state.js';

export function merge(
  turn: Turn,
  { service, regroup, calling, sharing = [], inEmergency }: Omit<MergeRequest, 'type'>,
): Refusal | undefined {
  const { world } = turn;
  const obstacle = obstacleTo(world, service, regroup, inEmergency);
  if (obstacle) return obstacle.refusal;

  const ref = { group: regroup.uri, service };
  const blank = idleState(ref, { ...DEFAULT_GROUP, name: regroup.name });
  const temporary = turn.group(ref) ?? turn.take({ ...world.listingOf(blank), ref, state: blank });
  world.setRegroup(temporary.state, { ...regroup, id: world.newId() });
  temporary.state.keptApart = false;
  turn.relist(temporary);
  report(turn, temporary, regroup, 'regroup/created');

  const constituents = constituentsOf(turn, service, regroup);
  for (const group of constituents) {
    group.state.mergedInto = regroup.uri;
    group.state.takesSummaries = sharing.includes(group.ref.group);
    turn.relist(group);
  }
  takeOver(turn, temporary, constituents);
  if (isInEmergency(temporary.state)) turn.because(temporary, 'merged');
  mergeCalls(turn, temporary, constituents, calling.length > 0);
  return undefined;
}

/**
 * Removes a temporary group. `staying` are constituents about to be merged again, which keep their legs however few.
 */
export function split(turn: Turn, ref: GroupRef, staying: string[] = [], inEmergency = false): Refusal | undefined {
  const temporary = turn.group(ref);
  const regroup = temporary?.state.regroup;
  if (!temporary || !regroup) return 'no-such-regroup';
  if (isInEmergency(temporary.state) && !inEmergency) return 'regroup-in-emergency';
  if (wouldStrandEmergency(turn, temporary, regroup)) return 'emergency-has-no-group';

  const constituents = constituentsOf(turn, ref.service, regroup);
  for (const group of constituents) {
    group.state.mergedInto = null;
    turn.relist(group);
  }
  const urgent = handBack(turn, temporary, regroup, constituents);
  splitCall(turn, temporary, [...new Set([...constituents, ...urgent])], staying);
  report(turn, temporary, regroup, 'regroup/removed');

  const { state } = temporary;
  turn.world.setRegroup(state, null);
  turn.relist(temporary);
  state.keptApart = temporary.settings.constituents.length > 0;
  if (!turn.world.directory.listing(ref)) state.affiliations = {};
  return undefined;
}

/** A merge has failed after the hosts of `groups` were told of it. They are owed its removal, or they would stay in it. */
export function mergeFailed(turn: Turn, service: Service, regroup: RegroupFacts, groups: string[]): void {
  if (regroup.preconfigured === null) return;
  for (const uri of groups) {
    const group = turn.controller({ group: uri, service });
    if (group) noteKnew(group.state, uri, regroupSubject(regroup), regroup.uri);
  }
}

function report(turn: Turn, group: Group, regroup: Regroup, type: 'regroup/created' | 'regroup/removed'): void {
  const { constituents, users, preconfigured } = regroup;
  turn.report(group, { type, constituents, users, preconfigured });
}
