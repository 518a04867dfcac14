import { canonicalId } from '../core/groups/identity.js';
import type { Input, MergeResult, Refusal } from '../core/inputs.js';
import type { Regroup } from '../core/regroups/state.js';
import type { Service } from '../core/settings.js';
import type { GroupRef } from '../core/state.js';
import type { World } from '../core/world.js';
import type { CommandResult } from './operator.js';
import { noSuch } from './reasons.js';
import { allGroups } from './status.js';

export const RADIO_ACTIONS = ['press', 'release', 'emergency'] as const;

/** What commands act on. */
export interface Controls {
  world: World;
  submit(input: Input): Refusal | undefined;
  merge(service: Service, regroup: Regroup, inEmergency: boolean): Promise<MergeResult>;
  reload(): CommandResult;
  isEmulated(radio: string): boolean;
  playRadio(name: string, action: (typeof RADIO_ACTIONS)[number]): Refusal | 'not-emulated' | undefined;
}

/** The URI that a name or URI stands for. Temporary groups, and those that have left the configuration, have names too. */
export function uriOf(world: World, name: string): string | undefined {
  const known = world.directory.uriOf(name) ?? canonicalId(name);
  return known ?? [...world.states.values()].find((state) => state.lastKnown.name === name)?.group;
}

export function findGroup(world: World, name: string, service: Service): GroupRef | undefined {
  return world.group({ group: uriOf(world, name) ?? '', service })?.ref;
}

export function noSuchGroup(world: World, name: string, service: Service): CommandResult {
  const known = allGroups(world).flatMap((ref) => (ref.service === service && world.group(ref)?.settings.name) || []);
  return noSuch(`${service} group`, name, known);
}
