/** What can still be used of a `group` record that has been set aside. */
import * as v from 'valibot';
import { declarationsOf, isInEmergency } from '../../core/emergencies/state.js';
import { localPart } from '../../core/groups/identity.js';
import { DEFAULT_GROUP } from '../../core/settings.js';
import { type GroupRef, type GroupState, idleState } from '../../core/state.js';
import type { BadValue } from '../../store/set-aside.js';
import { GROUP } from './shapes/group.js';
import { DECLARATION } from './shapes/news.js';
import { FIELDS, SERVICE } from './shapes/shape.js';
import { oldDeclarations, upgrade } from './upgrade.js';

/** What says, in a record of schema 1, that an emergency or an imminent peril stands. */
const STANDS = v.union([v.looseObject({}), v.literal(true)]);

export interface Salvage {
  /** Every field that is sound by itself, but no call, and no timer other than the emergency's. */
  state: GroupState;
  /** What the record plainly shows to stand, though its details cannot be read. It has to be declared again. */
  unreadable: ('emergency' | 'peril')[];
}

/** Undefined for another kind of record, or if its ID names no group. */
export function salvageGroup({ kind, id, text }: BadValue): Salvage | undefined {
  const [service, group] = id.split(' ');
  if (kind !== 'group' || !v.is(SERVICE, service) || !group) return undefined;
  const ref: GroupRef = { group, service };
  const fields = fieldsIn(text);
  let state = idleState(ref, { ...DEFAULT_GROUP, name: localPart(group) });
  for (const name of Object.keys(GROUP.entries)) {
    const candidate = { ...state, [name]: fields?.[name], ...ref, call: null };
    if (v.is(GROUP, candidate)) state = candidate;
  }
  const entries: unknown[] = Array.isArray(fields?.declarations) ? fields.declarations : [];
  state.declarations = [
    ...entries.filter((entry) => v.is(DECLARATION, entry)),
    ...oldDeclarations(group, fields ?? {}),
  ];
  const { TNG2 } = state.timers;
  state.timers = TNG2 && isInEmergency(state) ? { TNG2 } : {};

  const isShown = (kind: 'emergency' | 'peril'): boolean => {
    if (!fields) return RegExp(`"${kind}"\\s*:\\s*(\\{|true)|"id":"[^"]*","kind":"${kind}"`).test(text);
    return v.is(STANDS, fields[kind]) || entries.some((entry) => v.is(v.object({ kind: v.literal(kind) }), entry));
  };
  const isLost = (kind: 'emergency' | 'peril'): boolean => declarationsOf(state, kind).length === 0 && isShown(kind);
  return { state, unreadable: (['emergency', 'peril'] as const).filter(isLost) };
}

function fieldsIn(text: string): Record<string, unknown> | undefined {
  // A record that is too damaged to upgrade may still have fields that have never changed their shape.
  for (const read of [(): unknown => upgrade('group', JSON.parse(text)), (): unknown => JSON.parse(text)]) {
    try {
      return v.parse(FIELDS, read());
    } catch {
      continue;
    }
  }
  return undefined;
}
