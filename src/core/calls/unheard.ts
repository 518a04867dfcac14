/** Rule F9: a participant whose media does not get through is named in an event. */
import { isInEmergency } from '../emergencies/state.js';
import type { Unheard } from '../inputs.js';
import type { Turn } from '../turn.js';
import type { World } from '../world.js';
import { findLeg } from './legs.js';

export function reportUnheard(turn: Turn, input: Unheard): void {
  const radio = 'radio' in input ? radioOrPosition(turn.world, input.radio) : undefined;
  const inCall = 'leg' in input ? findLeg(turn, input.leg) : undefined;
  const group = radio ? turn.controller({ group: radio.group, service: 'mcptt' }) : inCall?.group;
  const user = radio?.uri ?? inCall?.leg.user;
  if (!group || user === undefined) return;
  turn.report(group, { type: 'media/unheard', user, reason: input.reason, emergency: isInEmergency(group.state) });
}

function radioOrPosition({ directory, positions }: World, name: string): { uri: string; group: string } | undefined {
  const group = positions.get(name)?.talk?.group;
  return group === undefined ? directory.radio(name) : { uri: name, group };
}
