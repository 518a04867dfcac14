// Where the values came from, as flat lists for `iwf check`. Built-in values are left out.
import { SERVICES } from '../core/settings.js';
import type { ResolvedGroup } from './groups/entry.js';
import type { Resolved } from './groups/layers.js';
import type { Explained } from './load.js';

export interface Origin {
  name: string;
  value: string | number | boolean | null | string[];
  source: string;
  /** Whose value it is, if it is one user's. */
  user?: string;
}

/** The timers have `sources` to themselves. */
const BESIDE_TIMERS = [
  'type',
  'minimumToStart',
  'minimumAffiliated',
  'maxParticipants',
  'disabled',
  'preconfiguredOnly',
  'constituents',
  'regroupedInto',
] as const;

export function groupOrigins({ settings, origins, members }: ResolvedGroup): Origin[] {
  return [
    ...BESIDE_TIMERS.flatMap((name) => {
      const source = origins[name];
      return source === undefined ? [] : [{ name, value: settings[name], source }];
    }),
    ...members.flatMap((member) => listed(member, '').map((origin) => ({ ...origin, user: member.values.uri }))),
  ];
}

export function kitOrigins({ floor, priorities, regrouping }: Explained): Origin[] {
  return [
    ...listed(floor, 'floor.'),
    ...SERVICES.flatMap((service) => listed(priorities[service], `resourcePriority.${service}.`)),
    ...[...regrouping].map(([user, { value, source }]) => ({ name: 'mayRegroup', value, source, user })),
  ];
}

function listed<T extends Record<keyof T, Origin['value']>>({ values, sources }: Resolved<T>, prefix: string) {
  const origins: Origin[] = [];
  for (const key in values) {
    const source = sources[key];
    if (source !== undefined) origins.push({ name: prefix + key, value: values[key], source });
  }
  return origins;
}
