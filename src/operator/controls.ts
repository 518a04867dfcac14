import { canonicalId, localPart } from '../core/groups/identity.js';
import { meantBy } from '../core/groups/names.js';
import type { Input, MergeResult, Refusal } from '../core/inputs.js';
import type { Regroup } from '../core/regroups/state.js';
import type { Service } from '../core/settings.js';
import type { GroupRef } from '../core/state.js';
import type { World } from '../core/world.js';
import type { CommandResult, Refused } from './operator.js';
import { noSuch } from './reasons.js';
import { allGroups, type RadioLevels } from './status.js';

export const RADIO_ACTIONS = ['press', 'release', 'emergency'] as const;

/** What commands act on. */
export interface Controls {
  world: World;
  submit(input: Input): Refusal | undefined;
  merge(service: Service, regroup: Regroup, inEmergency: boolean): Promise<MergeResult>;
  reload(): CommandResult;
  /** Undefined for a real radio. */
  emulationOf(radio: string): { isParrot: boolean } | undefined;
  levelsOf(radio: string): RadioLevels;
  playRadio(name: string, action: (typeof RADIO_ACTIONS)[number]): Refusal | 'not-emulated' | undefined;
}

/** The URI that a name or URI stands for. Temporary groups, and those that have left the configuration, have names too. */
export function uriOf(world: World, name: string): string | undefined {
  const known = world.directory.uriOf(name) ?? canonicalId(name);
  if (known) return known;
  const states = [...world.states.values(), ...world.formerRegroups.values()].map((each) =>
    'lastKnown' in each ? { uri: each.group, name: each.lastKnown.name } : { uri: each.uri, name: localPart(each.uri) },
  );
  const all = [...world.directory.settings.groups, ...states];
  const alike = new Set(all.filter((each) => each.name.toLowerCase() === name.toLowerCase()).map(({ uri }) => uri));
  return all.find((each) => each.name === name)?.uri ?? (alike.size === 1 ? [...alike][0] : undefined);
}

export function findGroup(world: World, name: string, service: Service): GroupRef | undefined {
  return world.group({ group: uriOf(world, name) ?? '', service })?.ref;
}

/** The one of `among` that `given` names, or why there is none. `kind` says what they are, such as "alerting user". */
export function findUser(
  { directory }: Pick<World, 'directory'>,
  given: string,
  among: string[],
  kind = 'user',
): string | Refused {
  const [user, other] = meantBy(directory, given, [...new Set(among)]);
  if (other !== undefined) return { ok: false, error: `"${given}" could be ${user} or ${other}; give the URI` };
  return (
    user ??
    noSuch(
      kind,
      given,
      among.map((each) => directory.user(each)?.name ?? each),
    )
  );
}

export function noSuchGroup(world: World, name: string, service: Service): CommandResult {
  const known = allGroups(world).flatMap((ref) => (ref.service === service && world.group(ref)?.settings.name) || []);
  return noSuch(`${service} group`, name, known);
}
