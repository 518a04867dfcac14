/** The operator's `acknowledge`. It holds on this kit alone, and ends nothing. */
import type { Refusal } from '../inputs.js';
import type { GroupRef } from '../state.js';
import type { Turn } from '../turn.js';
import { holdersOf } from './declarations.js';
import { allAlarms } from './standing.js';
import type { AlarmIdentity, Whose } from './state.js';

/** Marks standing declarations as seen, and forgets missed alarms. */
export function acknowledge(turn: Turn, request: GroupRef & Whose): Refusal | undefined {
  const group = turn.controller(request);
  if (!group) return 'unknown-group';
  const isMeant = (alarm: AlarmIdentity): boolean =>
    (['user', 'unit'] as const).every((field) => request[field] === undefined || request[field] === alarm[field]);
  if (!allAlarms(turn.world, group).some(isMeant)) return 'nothing-declared';
  for (const holder of holdersOf(turn, group)) {
    const { state } = holder;
    const unseen = state.declarations.filter((each) => isMeant(each) && !each.acknowledged);
    for (const declaration of unseen) declaration.acknowledged = true;
    for (const { kind, user } of [...state.missedAlarms.filter(isMeant), ...unseen])
      turn.report(holder, { type: 'alarm/acknowledged', kind, user });
    state.missedAlarms = state.missedAlarms.filter((each) => !isMeant(each));
  }
  return undefined;
}
