/** Which groups are in which temporary group. */
import { memberOf } from '../groups/rights.js';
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

/**
 * For a temporary group that has been split, or whose document has not taken effect: the user's own group. A client
 * that has not heard still names the temporary group, and its emergency must not be lost for that (rule F1).
 */
export function groupLeftTo(world: World, temporary: GroupRef, user: string): GroupRef | undefined {
  const named = world.group(temporary);
  if (named && (named.state.regroup ?? memberOf(named, user))) return undefined;
  const former = world.formerRegroups.get(keyOf(temporary));
  const constituents = [...(former?.constituents ?? []), ...(named?.settings.constituents ?? [])];
  // After a restart, the news that the user is still owed shows where they came from.
  const wasIn = (ref: GroupRef): boolean =>
    constituents.includes(ref.group) ||
    !!former?.users.includes(user) ||
    !!world.states
      .get(keyOf(world.controllerOf(ref)))
      ?.topics.some(({ toldAs, parties }) => toldAs === temporary.group && parties[user]);
  if (named && constituents.length === 0 && !former) return undefined;
  const own = ordinaryGroupsOf(world, temporary.service, user).filter(wasIn);
  return own.find((ref) => world.group(ref)?.state.declarations.some((each) => each.user === user)) ?? own[0];
}

/** The groups that we host, that take calls, and that list the user. */
export function ordinaryGroupsOf(world: World, service: Service, user: string): GroupRef[] {
  return world.directory
    .groupsOf(user, service)
    .flatMap(({ settings }) =>
      settings.hostedBy === null && !settings.preconfiguredOnly ? { group: settings.uri, service } : [],
    );
}

/** Whether the other host that is known by this group is a kit that exchanges summaries with us. */
export function takesSummaries(world: World, { ref, state }: Group, party: string): boolean {
  return state.regroup ? !!world.states.get(keyOf({ ...ref, group: party }))?.takesSummaries : state.host !== null;
}

export function constituentsOf(turn: Turn, service: Service, { constituents }: RegroupFacts): Group[] {
  return [...new Set(constituents)].flatMap((group) => turn.group({ group, service }) ?? []);
}
