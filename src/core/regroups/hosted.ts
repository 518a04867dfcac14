/** Making and removing the temporary groups that we host (TS 24.379 16.2.3 and 16.3.3). */
import { hostsOf } from '../groups/members.js';
import type { MergeRequest, Obstacle, Refusal } from '../inputs.js';
import { PLAIN_GROUP, type Service } from '../settings.js';
import { type GroupRef, idleState, type Regroup, type RegroupFacts, uplinkOf } from '../state.js';
import type { Turn } from '../turn.js';
import type { Group, World } from '../world.js';
import { mergeCalls, splitCall } from './merging.js';
import { announce, constituentRefusal, temporaryGroupOf } from './remote.js';

const MOST_REGROUPS = 1000;

/** What keeps a regroup from being made, as far as this kit knows. It changes nothing. */
export function obstacleTo(world: World, service: Service, regroup: Regroup): Obstacle | undefined {
  const { uri, preconfigured, constituents } = regroup;
  if (preconfigured !== null) {
    const template = world.directory.listing({ group: preconfigured, service });
    if (!template || template.settings.disabled) return { refusal: 'unusable-template', group: preconfigured };
  }
  const own = world.group({ group: uri, service });
  if (constituents.includes(uri) || !world.isNameFree(regroup.name, uri) || (own && isInUse(world, own, regroup))) {
    return { refusal: 'regroup-id-in-use', group: uri };
  }
  if (regroup.origin !== 'document' && world.directory.listing({ group: uri, service })?.settings.disabled)
    return { refusal: 'group-disabled', group: uri };
  if (regroup.origin !== 'document' && world.regroups.size >= MOST_REGROUPS)
    return { refusal: 'too-many-regroups', group: uri };
  for (const constituent of constituents) {
    const group = world.group({ group: constituent, service });
    const refusal = group ? mergeRefusal(group, uri) : 'unknown-group';
    if (refusal) return { refusal, group: constituent };
  }
  return undefined;
}

/** A claim to be in this temporary group already excuses nothing here: no emergency or uplink is carried over. */
function mergeRefusal(group: Group, temporary: string): Refusal | undefined {
  const { state } = group;
  if (state.tie ?? uplinkOf(state)) return 'regrouped';
  return constituentRefusal(group, temporary) ?? (state.emergency ? 'constituent-in-emergency' : undefined);
}

/** The operator may give a regroup the ID of a configured group that is at rest, and with it that group's values. */
function isInUse(world: World, own: Group, { origin }: Regroup): boolean {
  const { state, settings } = own;
  if (state.regroup || state.call || state.emergency || temporaryGroupOf(own) !== null) return true;
  if (!world.directory.listing(own.ref)) return false;
  return origin === 'message' || settings.preconfiguredOnly || settings.hostedBy !== null;
}

export function constituentsOf(turn: Turn, service: Service, { constituents }: RegroupFacts): Group[] {
  return [...new Set(constituents)].flatMap((group) => turn.group({ group, service }) ?? []);
}

export function merge(turn: Turn, { service, regroup, calling }: Omit<MergeRequest, 'type'>): Refusal | undefined {
  const { world } = turn;
  const obstacle = obstacleTo(world, service, regroup);
  if (obstacle) return obstacle.refusal;

  const ref = { group: regroup.uri, service };
  const blank = idleState(ref, { ...PLAIN_GROUP, name: regroup.name });
  const temporary = turn.group(ref) ?? turn.take({ ...world.listingOf(blank), ref, state: blank });
  world.setRegroup(temporary.state, regroup);
  temporary.state.keptApart = false;
  turn.relist(temporary);
  report(turn, temporary, regroup, 'regroup/created');

  const constituents = constituentsOf(turn, service, regroup);
  for (const group of constituents) {
    group.state.mergedInto = regroup.uri;
    // A host that has accepted this regroup is in no other.
    if (regroup.preconfigured !== null) group.state.owedRemoval = null;
    turn.relist(group);
  }
  announce(turn, temporary, regroup, 'create');
  mergeCalls(turn, temporary, constituents, calling.length > 0);
  return undefined;
}

/** `staying`: the constituents that are about to be merged again, whose legs are kept however few they are. */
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
  announce(turn, temporary, regroup, 'remove');
  withdraw(turn, ref.service, regroup, regroup.constituents);
  report(turn, temporary, regroup, 'regroup/removed');

  const { state } = temporary;
  turn.world.setRegroup(state, null);
  turn.relist(temporary);
  state.keptApart = temporary.settings.constituents.length > 0;
  if (!turn.world.directory.listing(ref)) state.affiliations = {};
  return undefined;
}

/** Tells other hosts that a regroup is gone. Until one has heard, its members cannot call, so the debt is stored. */
export function withdraw(turn: Turn, service: Service, regroup: RegroupFacts, groups: string[]): void {
  if (regroup.preconfigured === null) return;
  for (const member of hostsOf(turn.world, service, groups)) {
    const group = turn.group({ group: member.uri, service });
    if (!group || group.state.mergedInto === regroup.uri) continue;
    // A host that is still in an older regroup cannot have accepted this one.
    group.state.owedRemoval ??= regroup;
    turn.emit({ type: 'announce', member, service, regroup, action: 'remove' });
  }
}

function report(turn: Turn, group: Group, regroup: Regroup, type: 'regroup/created' | 'regroup/removed'): void {
  const { constituents, users, preconfigured } = regroup;
  turn.report(group, { type, constituents, users, preconfigured });
}
