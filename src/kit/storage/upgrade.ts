/** Brings a stored record from the shape of an older schema to today's. `old-news.ts` does what takes several records. */
import * as v from 'valibot';
import type { Declaration, DeclarationKind } from '../../core/emergencies/state.js';
import { regroupSubject } from '../../core/news/ledger.js';
import type { Topic } from '../../core/news/state.js';
import { checked } from '../../store/rows.js';
import { REGROUP_FACTS } from './shapes/news.js';
import { FIELDS, TEXT, TEXTS } from './shapes/shape.js';

/**
 * `record` is parsed JSON that has not been checked, from any released schema or from today's, which comes back as it
 * is. What this returns is then checked against today's shape. If it throws, the record is set aside.
 */
export function upgrade(kind: string, record: unknown): unknown {
  return kind === 'group' && v.is(FIELDS, record) && 'emergency' in record ? upgradeGroup(record) : record;
}

const OLD = {
  emergency: v.nullable(v.object({ startedBy: v.nullable(TEXT), others: TEXTS, units: TEXTS })),
  peril: v.nullable(v.object({ startedBy: v.nullable(TEXT) })),
  alerts: TEXTS,
};
const OLD_GROUP = v.looseObject({
  ...OLD,
  group: TEXT,
  call: v.nullable(FIELDS),
  owedRemoval: v.nullable(v.object(REGROUP_FACTS)),
});

/** Nobody counts as having confirmed what stands, so after the upgrade everyone is told of it once more. */
function upgradeGroup(record: Record<string, unknown>): unknown {
  const { emergency, peril, alerts, owedRemoval, call, ...rest } = checked(OLD_GROUP, record);
  const topics: Topic[] = [];
  if (owedRemoval) {
    const subject = regroupSubject(owedRemoval);
    topics.push({ subject, toldAs: owedRemoval.uri, version: null, endedBy: null, parties: { [rest.group]: 'knew' } });
  }
  const declarations = oldDeclarations(rest.group, { emergency, peril, alerts });
  return {
    ...rest,
    call: call && { ...call, absent: {} },
    declarations,
    endings: [],
    missedAlarms: [],
    topics,
    followUps: [],
    host: null,
    takesSummaries: false,
  };
}

/** The declarations in those of a schema 1 group's fields that are sound. */
export function oldDeclarations(group: string, { emergency, peril, alerts }: Record<string, unknown>): Declaration[] {
  // The two kits of a merge make the same ID for the same declaration, and so do not take it for two.
  const of = (kind: DeclarationKind, user: string | null, unit: string | null = null): Declaration => ({
    ...{ id: `schema-1 ${kind} ${user ?? ''} ${unit ?? ''}`, kind, user, unit, home: user === null ? null : group },
    ...{ time: null, position: null, location: null, isAdopted: false, acknowledged: false },
  });
  const found: Declaration[] = [];
  if (v.is(OLD.emergency, emergency) && emergency) {
    for (const user of [emergency.startedBy, ...emergency.others]) {
      // Each entry is a radio's URI, a space, and a unit's ID.
      const units = emergency.units.flatMap((entry) =>
        entry.startsWith(`${user} `) ? entry.slice(`${user} `.length) : [],
      );
      found.push(...(units.length > 0 ? units : [null]).map((unit) => of('emergency', user, unit)));
    }
  }
  if (v.is(OLD.peril, peril) && peril) found.push(of('peril', peril.startedBy));
  if (v.is(OLD.alerts, alerts)) found.push(...alerts.map((user) => of('alert', user)));
  return found;
}
