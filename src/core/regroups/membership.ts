/** Which groups are in which temporary group. */
import type { Service } from '../settings.js';
import { type GroupRef, keyOf, remoteRegroupOf, uplinkOf } from '../state.js';
import type { Turn } from '../turn.js';
import type { Group, World } from '../world.js';
import type { RegroupFacts } from './state.js';

/** The temporary group that a group is in, wherever that is hosted. */
export function temporaryGroupOf({ state, settings }: Group): string | null {
  return state.mergedInto ?? uplinkOf(state)?.user ?? remoteRegroupOf(state)?.uri ?? settings.regroupedInto;
}

/**
 * For a temporary group that another host runs: the constituent of ours that the user belongs to. If there are several,
 * one with a link to that host is preferred.
 */
export function ownConstituent(world: World, temporary: GroupRef, user: string): Group | undefined {
  if (world.group(temporary)?.settings.hostedBy === null) return undefined;
  const { service } = temporary;
  const own = world.directory
    .groupsOf(user, service)
    .flatMap(({ settings }) => world.group({ group: settings.uri, service }) ?? [])
    .filter((group) => group.settings.hostedBy === null && temporaryGroupOf(group) === temporary.group);
  return own.find(({ state }) => uplinkOf(state)) ?? own[0];
}

/** Whether the other host that is known by this group is a kit that exchanges summaries with us. */
export function takesSummaries(world: World, { ref, state }: Group, party: string): boolean {
  return state.regroup ? !!world.states.get(keyOf({ ...ref, group: party }))?.takesSummaries : state.host !== null;
}

export function constituentsOf(turn: Turn, service: Service, { constituents }: RegroupFacts): Group[] {
  return [...new Set(constituents)].flatMap((group) => turn.group({ group, service }) ?? []);
}
