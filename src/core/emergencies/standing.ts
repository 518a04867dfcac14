/** Finding the declarations that count in a group. */
import { keyOf } from '../state.js';
import type { Group, World } from '../world.js';
import { type Declaration, declarationsOf, hasDeclared } from './state.js';

/** The group's own, and the alerts that its constituents keep. */
export function allDeclarations(world: World, { ref, state }: Group): Declaration[] {
  const kept = state.regroup?.constituents.flatMap((group) => {
    const constituent = world.states.get(keyOf({ ...ref, group }));
    return constituent ? declarationsOf(constituent, 'alert') : [];
  });
  return [...state.declarations, ...(kept ?? [])];
}

export function hasAlert(world: World, group: Group, user: string): boolean {
  return hasDeclared({ declarations: allDeclarations(world, group) }, 'alert', user);
}
