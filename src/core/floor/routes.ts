/** Where a call's speech goes, derived from its floor. */
import type { End, Route } from '../effects.js';
import { type Call, hasInvitations, keyOf, type Leg, type RadioLeg, talkerOf } from '../state.js';
import type { Turn } from '../turn.js';
import type { Group, World } from '../world.js';

/** An ID for the present burst, which changes whenever the floor changes hands. */
export function burstOf({ id, floor }: Call): string {
  return `${id} ${floor.sequence}`;
}

/** A radio transmits while someone else talks, unless it is receiving or has cut this burst off. */
export function isToBeKeyed(world: World, call: Call, leg: RadioLeg): boolean {
  const radio = world.radios.get(leg.radio);
  const talker = talkerOf(call);
  return !!radio?.available && !!talker && talker !== leg && !radio.receiving && radio.cutIn !== burstOf(call);
}

function routeOf(world: World, call: Call): Route | null {
  const talker = talkerOf(call);
  if (!talker) return null;
  const endOf = (leg: Leg): End => (leg.kind === 'radio' ? { radio: leg.radio } : { leg: leg.id });
  // A member of two merged groups may have a leg from each. When talking on one, they must not be sent their own speech
  // on the other.
  const isTalker = (leg: Leg): boolean => leg === talker || (leg.user === talker.user && leg.home !== talker.home);
  const hears = (leg: Leg): boolean =>
    leg.kind === 'radio' && !leg.isPosition ? isToBeKeyed(world, call, leg) : leg.state === 'joined' && !isTalker(leg);
  const listeners = call.legs.filter(hears).map(endOf);
  // Those who are still ringing are waited for by the call's first words, and by words that nobody would hear otherwise.
  // `sequence` counts each grant and each idle.
  const expecting = hasInvitations(call) && (call.floor.sequence <= 2 || listeners.length === 0);
  return { talker: endOf(talker), listeners, expecting };
}

export function syncRoute(turn: Turn, { ref, state: { call } }: Group): void {
  const { routes } = turn.world;
  const key = keyOf(ref);
  const route = call && routeOf(turn.world, call);
  const json = call && route ? JSON.stringify([burstOf(call), route]) : undefined;
  if (json === routes.get(key)) return;
  if (json === undefined) routes.delete(key);
  else routes.set(key, json);
  turn.emit({ type: 'route', ...ref, route });
}
