/** Why a regroup cannot be made, or a group cannot join one. Nothing here changes any state. */
import { isInEmergency } from '../emergencies/state.js';
import type { Obstacle, Refusal } from '../inputs.js';
import type { Service } from '../settings.js';
import { remoteRegroupOf, uplinkOf } from '../state.js';
import type { Group, World } from '../world.js';
import { temporaryGroupOf } from './membership.js';
import type { Regroup } from './state.js';

const MOST_REGROUPS = 1000;

/** What keeps a regroup from being made, as far as this kit knows. It changes nothing. */
export function obstacleTo(
  world: World,
  service: Service,
  regroup: Regroup,
  inEmergency = false,
): Obstacle | undefined {
  const { uri, preconfigured, constituents } = regroup;
  if (preconfigured !== null) {
    const template = world.directory.listing({ group: preconfigured, service });
    if (!template || template.settings.disabled) return { refusal: 'unusable-template', group: preconfigured };
  }
  const own = world.group({ group: uri, service });
  if (constituents.includes(uri) || !world.isNameFree(regroup.name, uri) || (own && isInUse(world, own, regroup))) {
    return { refusal: 'regroup-id-in-use', group: uri };
  }
  if (regroup.origin !== 'document' && world.directory.listing({ group: uri, service })?.settings.disabled)
    return { refusal: 'group-disabled', group: uri };
  if (regroup.origin !== 'document' && world.regroups.size >= MOST_REGROUPS)
    return { refusal: 'too-many-regroups', group: uri };
  for (const constituent of constituents) {
    const group = world.group({ group: constituent, service });
    const refusal = group ? mergeRefusal(group, uri, inEmergency) : 'unknown-group';
    if (refusal) return { refusal, group: constituent };
  }
  return undefined;
}

/**
 * Why a group cannot be merged into a temporary group that we are about to host. A group that is linked, in another
 * host's regroup, or in emergency without `inEmergency` is refused, even if it already names this temporary group as
 * its own.
 */
function mergeRefusal(group: Group, temporary: string, inEmergency: boolean): Refusal | undefined {
  const { state } = group;
  if (remoteRegroupOf(state) ?? uplinkOf(state)) return 'regrouped';
  return (
    constituentRefusal(group, temporary, inEmergency) ??
    (isInEmergency(state) && !inEmergency ? 'constituent-in-emergency' : undefined)
  );
}

/**
 * Whether the regroup's ID is taken. A command or a document may reuse the ID of an ordinary configured group of ours
 * that has no call, emergency or regroup, and the regroup then takes that group's settings. A MESSAGE may not.
 */
function isInUse(world: World, own: Group, { origin }: Regroup): boolean {
  const { state, settings } = own;
  if (state.regroup || state.call || isInEmergency(state) || temporaryGroupOf(own) !== null) return true;
  if (!world.directory.listing(own.ref)) return false;
  return origin === 'message' || settings.preconfiguredOnly || settings.hostedBy !== null;
}

/**
 * Why a group cannot be a constituent of `temporary`. A group in emergency is refused, unless it is in `temporary`
 * already or `intoEmergency` says that the temporary group is in emergency too.
 */
function constituentRefusal(group: Group, temporary: string, intoEmergency = false): Refusal | undefined {
  const { settings, state } = group;
  const current = temporaryGroupOf(group);
  if (settings.preconfiguredOnly) return 'preconfigured-only';
  if (state.regroup || (current ?? temporary) !== temporary) return 'regrouped';
  if (settings.disabled) return 'group-disabled';
  return isInEmergency(state) && current === null && !intoEmergency ? 'constituent-in-emergency' : undefined;
}

/** Why a group of ours cannot join a temporary group that another host runs. */
export function joiningRefusal(group: Group, temporary: string, intoEmergency?: boolean): Refusal | undefined {
  if (group.settings.hostedBy !== null) return 'hosted-elsewhere';
  return group.state.mergedInto === null ? constituentRefusal(group, temporary, intoEmergency) : 'regrouped';
}
