/** Missed alarms: declarations that ended before the operator had acknowledged them. They are kept until then. */
import type { Turn } from '../turn.js';
import type { Group } from '../world.js';
import { allDeclarations } from './standing.js';
import { type Declaration, type Ending, hasDeclared, isRepeatOf, type MissedAlarm } from './state.js';

/** In one group. Past this, the one that ended first gives way. */
const MOST_MISSED = 50;

/** Keeps those of the declarations that nobody has seen. They must have left the group already. */
export function noteMissed(turn: Turn, group: Group, ended: Declaration[], cause: Omit<Ending, 'id'>): void {
  const declarations = allDeclarations(turn.world, group);
  const isReplaced = (declaration: Declaration): boolean => {
    if (declarations.some((other) => isRepeatOf(other, declaration))) return true;
    // A peril ends just before the emergency that it gives way to is added.
    const { user } = declaration;
    return cause.reason === 'emergency' && (cause.by === user || hasDeclared({ declarations }, 'emergency', user));
  };
  const reason = cause.reason === 'repeated' ? 'cancelled' : cause.reason;
  for (const declaration of ended) {
    const { kind, user, unit, home, time, position, acknowledged, isAdopted } = declaration;
    const isOperatorsOwn = user === null && !isAdopted;
    if (acknowledged || isOperatorsOwn || isReplaced(declaration)) continue;
    keepMissed(group, { kind, user, unit, home, time, position, endedAt: turn.wall, reason });
  }
}

/** A group keeps only the latest of each kind from one person. */
export function keepMissed({ state }: Group, alarm: MissedAlarm): void {
  const newestFirst = [...state.missedAlarms, alarm].sort((a, b) => a.endedAt - b.endedAt).reverse();
  state.missedAlarms = newestFirst
    .filter((each) => newestFirst.find((other) => isRepeatOf(other, each)) === each)
    .slice(0, MOST_MISSED)
    .reverse();
}
