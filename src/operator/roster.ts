/** Who is there, for the console. Unlike the views in status.ts, these are not public. */
import { isAffiliated } from '../core/groups/members.js';
import { nameOf } from '../core/groups/names.js';
import { SERVICES } from '../core/settings.js';
import { type GroupRef, keyOf, participants, wasMissed } from '../core/state.js';
import type { World } from '../core/world.js';

/** `silent`: registered, but no device answers. `fixed`: not registered, but called at a configured contact. */
export type Presence = 'registered' | 'silent' | 'fixed' | 'unregistered';

export interface Person {
  /** The MCPTT ID. */
  uri: string;
  /** The MCVideo ID, if it differs. */
  videoId?: string;
  name: string;
  presence: Presence;
  /** The URIs of the configured groups that they are affiliated to, in any service. */
  affiliated: string[];
}

/** What a group's view does not say of its call. */
export interface Attendance {
  /** The members whom the call has tried and failed to reach, or has lost. */
  missed: string[];
  /** The participants that are not on a client, such as radios. They cannot be dropped. */
  nonClients: string[];
}

/** Its cost grows with the user's own groups, and with nothing else. */
export function personOf(world: World, uri: string): Person | undefined {
  const { directory } = world;
  const user = directory.user(uri);
  if (user?.uri !== uri) return undefined;
  const affiliated = new Set<string>();
  let hasContact = false;
  for (const service of SERVICES) {
    const id = directory.memberId(uri, service);
    for (const { settings, members } of directory.groupsOf(id, service)) {
      const group = world.group({ group: settings.uri, service });
      if (!group || settings.preconfiguredOnly || settings.disabled) continue;
      if (members.get(id)?.contact) hasContact = true;
      if (isAffiliated(world, group, id)) affiliated.add(settings.uri);
    }
  }
  const devices = world.devices.get(uri) ?? [];
  const whenRegistered = devices.every(({ isSilent }) => isSilent) ? 'silent' : 'registered';
  return {
    uri,
    ...(user.videoId !== null && { videoId: user.videoId }),
    name: nameOf(directory, uri),
    presence: devices.length > 0 ? whenRegistered : hasContact ? 'fixed' : 'unregistered',
    affiliated: [...affiliated],
  };
}

export function attendanceOf(world: World, ref: GroupRef): Attendance {
  const call = world.states.get(keyOf(ref))?.call;
  if (!call) return { missed: [], nonClients: [] };
  const present = participants(call);
  const inside = new Set(present.map(({ user }) => user));
  const isMissed = (user: string): boolean => wasMissed(call, user) || call.absent[user] === 'lost';
  return {
    missed: Object.keys(call.absent).filter((user) => isMissed(user) && !inside.has(user)),
    nonClients: present.filter(({ kind }) => kind !== 'client').map(({ user }) => user),
  };
}
