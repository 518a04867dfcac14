/** Finding the declarations that count in a group. */
import { keyOf } from '../state.js';
import type { Group, World } from '../world.js';
import { type AlarmIdentity, type Declaration, declarationsOf, hasDeclared } from './state.js';

/** The group's own, and the alerts that its constituents keep. */
export function allDeclarations(world: World, { ref, state }: Group): Declaration[] {
  const kept = state.regroup?.constituents.flatMap((group) => {
    const constituent = world.states.get(keyOf({ ...ref, group }));
    return constituent ? declarationsOf(constituent, 'alert') : [];
  });
  return [...state.declarations, ...(kept ?? [])];
}

/** Those declarations, and the missed alarms of the group and its constituents. */
export function allAlarms(world: World, group: Group): AlarmIdentity[] {
  const { ref, state } = group;
  const missed = state.regroup?.constituents.flatMap(
    (uri) => world.states.get(keyOf({ ...ref, group: uri }))?.missedAlarms ?? [],
  );
  return [...allDeclarations(world, group), ...state.missedAlarms, ...(missed ?? [])];
}

export function hasAlert(world: World, group: Group, user: string): boolean {
  return hasDeclared({ declarations: allDeclarations(world, group) }, 'alert', user);
}
