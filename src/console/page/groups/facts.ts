/** What the tiles and the details both say of a group. */
import type { Group, Kit } from '../kit.js';
import { whoIn } from '../wording.js';

export function isUrgent({ emergency, peril, alerts }: Group): boolean {
  return emergency || peril || alerts.length > 0;
}

export function isPatchable({ regroup, mergedInto, preconfiguredOnly, disabled }: Group): boolean {
  return !regroup && mergedInto === null && !preconfiguredOnly && !disabled;
}

/** A group that has both services has two tiles, and this tells them apart. */
export function labelOf({ name, service }: Group): string {
  return service === 'mcptt' ? name : `${name} (MCVideo)`;
}

export function talkerIn(kit: Kit, { call }: Group): string | undefined {
  return call?.talker ? whoIn(kit, { user: call.talker, unit: call.unit }) : undefined;
}

/** The most telling first. Empty for an ordinary group with no call. */
export function factsOf(kit: Kit, group: Group): string[] {
  const { service, call, regroup, mergedInto, hostedBy, preconfiguredOnly, disabled } = group;
  const parts = regroup && [
    ...regroup.constituents.map((uri) => kit.nameOf(uri, service)),
    ...regroup.users.map((user) => kit.personName(user)),
  ];
  return [
    call && (call.established ? `${call.participants.length} in ${regroup ? 'patch' : 'call'}` : 'Calling…'),
    parts && `Patch of ${parts.join(', ')}`,
    mergedInto !== null && `Patched: ${kit.nameOf(mergedInto, service)}`,
    hostedBy !== null && 'Hosted elsewhere',
    preconfiguredOnly && 'Template for patches',
    disabled && 'Disabled',
  ].filter((fact) => typeof fact === 'string');
}
