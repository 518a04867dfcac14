import { urgencyOf } from '../../core/emergencies/state.js';
import { DEFAULT_GROUP } from '../../core/settings.js';
import { type GroupRef, idleState, keyOf } from '../../core/state.js';
import type { World } from '../../core/world.js';
import { type GroupView, groupView } from '../../operator/status.js';

/**
 * A group's view. If drawing it throws, `failed` hears of it, and the group is shown as idle apart from its
 * declarations. Its state is left as it is.
 */
export function safeView(
  world: World,
  ref: GroupRef,
  now: number,
  failed: (error: unknown) => void,
): GroupView | undefined {
  try {
    return groupView(world, ref, now);
  } catch (error) {
    failed(error);
  }
  const key = keyOf(ref);
  const state = world.states.get(key);
  if (!state) return undefined;
  const name = world.regroups.get(key)?.name ?? ref.group;
  // A group that the configuration does not list has a view only while something goes on in it.
  const regroup = {
    uri: ref.group,
    name,
    origin: 'command' as const,
    preconfigured: null,
    constituents: [],
    users: [],
  };
  const standIn = { ...idleState(ref, { ...DEFAULT_GROUP, name }), ...(!world.directory.listing(ref) && { regroup }) };
  // If a declaration is what cannot be drawn, the group must still be seen to be in emergency.
  for (const declarations of [state.declarations, []]) {
    world.states.set(key, { ...standIn, declarations });
    try {
      const view = groupView(world, ref, now);
      const urgency = urgencyOf(state);
      return view && { ...view, regroup: null, emergency: urgency === 'emergency', peril: urgency === 'peril' };
    } catch {
      continue;
    } finally {
      world.states.set(key, state);
    }
  }
  return undefined;
}
