/** Groups of ours in a regroup that is hosted elsewhere (TS 24.379 16.2.4). */
import { affiliatedClients } from '../groups/members.js';
import type { Refusal } from '../inputs.js';
import type { Service } from '../settings.js';
import { type GroupRef, type RegroupFacts, uplinkOf } from '../state.js';
import type { Turn } from '../turn.js';
import type { Group, World } from '../world.js';

/** The temporary group that a group is in, wherever that is hosted. */
export function temporaryGroupOf({ state, settings }: Group): string | null {
  return state.mergedInto ?? uplinkOf(state)?.user ?? state.tie?.uri ?? settings.regroupedInto;
}

/** The group of ours through which a user belongs to a temporary group that is hosted elsewhere; a linked one first. */
export function ownConstituent(world: World, temporary: GroupRef, user: string): Group | undefined {
  if (world.group(temporary)?.settings.hostedBy === null) return undefined;
  const { service } = temporary;
  const own = world.directory
    .groupsOf(user, service)
    .flatMap(({ settings }) => world.group({ group: settings.uri, service }) ?? [])
    .filter((group) => group.settings.hostedBy === null && temporaryGroupOf(group) === temporary.group);
  return own.find(({ state }) => uplinkOf(state)) ?? own[0];
}

/** Why a group cannot become a constituent of `temporary`. One in emergency may join only another emergency. */
export function constituentRefusal(group: Group, temporary: string, intoEmergency = false): Refusal | undefined {
  const { settings, state } = group;
  const current = temporaryGroupOf(group);
  if (settings.preconfiguredOnly) return 'preconfigured-only';
  if (state.regroup || (current ?? temporary) !== temporary) return 'regrouped';
  if (settings.disabled) return 'group-disabled';
  return state.emergency && current === null && !intoEmergency ? 'constituent-in-emergency' : undefined;
}

/** The same, when it is another host that asks. */
export function joiningRefusal(group: Group, temporary: string, intoEmergency?: boolean): Refusal | undefined {
  if (group.settings.hostedBy !== null) return 'hosted-elsewhere';
  return group.state.mergedInto === null ? constituentRefusal(group, temporary, intoEmergency) : 'regrouped';
}

export function tie(turn: Turn, service: Service, regroup: RegroupFacts): Refusal | undefined {
  const ours = [...new Set(regroup.constituents)]
    .flatMap((group) => turn.group({ group, service }) ?? [])
    .filter(({ settings }) => settings.hostedBy === null);
  if (ours.length === 0) return 'unknown-group';
  const refusal = ours.map((group) => joiningRefusal(group, regroup.uri)).find(Boolean);
  if (refusal) return refusal;
  for (const group of ours.filter(({ state }) => !state.tie)) {
    turn.world.setTie(group.state, regroup);
    turn.report(group, { type: 'regroup/joined', regroup: regroup.uri });
    announce(turn, group, regroup, 'create');
  }
  return undefined;
}

/** A removal need not name the constituents. */
export function untieAll(turn: Turn, service: Service, uri: string): Refusal | undefined {
  const tied = turn.world.tiedTo({ group: uri, service });
  for (const group of tied.flatMap((ref) => turn.group(ref) ?? [])) untie(turn, group);
  return tied.length > 0 ? undefined : 'no-such-regroup';
}

export function untie(turn: Turn, group: Group): void {
  const regroup = group.state.tie;
  if (!regroup) return;
  turn.world.setTie(group.state, null);
  turn.report(group, { type: 'regroup/left', regroup: regroup.uri });
  announce(turn, group, regroup, 'remove');
}

export function announce(turn: Turn, group: Group, regroup: RegroupFacts, action: 'create' | 'remove'): void {
  if (regroup.preconfigured === null) return;
  for (const member of affiliatedClients(turn.world, group)) {
    turn.emit({ type: 'announce', member, service: group.ref.service, regroup, action });
  }
}
