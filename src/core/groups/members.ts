/** A group's members and its constituents' hosts: who is affiliated, and who is outside the call. */
import type { Addressee } from '../effects.js';
import type { Member } from '../settings.js';
import { type GroupRef, keyOf } from '../state.js';
import type { Group, World } from '../world.js';
import { invitableDevices, isPlainDevice } from './devices.js';

function isAffiliatedTo(world: World, ref: GroupRef, member: Member): boolean {
  const said = world.states.get(keyOf(ref))?.affiliations[member.uri];
  if (said !== undefined) return said !== false;
  if (member.implicitlyAffiliated || world.directory.settings.affiliation === 'assumed') return true;
  // A plain phone cannot publish, so its registration stands for that.
  return invitableDevices(world, member, ref.service).some(isPlainDevice);
}

/** The constituents of a temporary group that list a user, those that the user is affiliated to first. */
export function homesOf(world: World, group: Group, user: string): { group: string; affiliated: boolean }[] {
  return (group.state.regroup?.constituents ?? [])
    .flatMap((uri) => {
      const ref = { group: uri, service: group.ref.service };
      const member = world.directory.listing(ref)?.members.get(user);
      return member ? [{ group: uri, affiliated: isAffiliatedTo(world, ref, member) }] : [];
    })
    .sort((a, b) => Number(b.affiliated) - Number(a.affiliated));
}

/**
 * Affiliation to a constituent counts for its temporary group too, unless the user has left the temporary group itself.
 */
export function isAffiliated(world: World, group: Group, user: string): boolean {
  const member = group.members.get(user);
  if (!member) return false;
  const { regroup, affiliations } = group.state;
  const said = affiliations[user];
  // A client's PUBLISH de-affiliates it from every configured group that it does not name. If this temporary group is
  // configured and lists the user, a `false` may mean only that, so the user's constituent decides.
  if (regroup && (said === undefined || (said === false && world.directory.listing(group.ref)?.members.has(user)))) {
    if (regroup.users.includes(user)) return true;
    const [home] = homesOf(world, group, user);
    if (home) return home.affiliated;
  }
  return isAffiliatedTo(world, group.ref, member);
}

/** The affiliated members who use a client. With `only`, that member or nobody. */
export function affiliatedClients(world: World, group: Group, only?: string): Member[] {
  const radios = new Set(group.radios.map((radio) => radio.uri));
  return group.settings.members.filter(
    ({ uri }) => uri === (only ?? uri) && !radios.has(uri) && isAffiliated(world, group, uri),
  );
}

/** The affiliated client users who have no leg in the group's call. */
export function membersOutside(world: World, group: Group): Member[] {
  const inside = new Set(group.state.call?.legs.map((leg) => leg.user));
  return affiliatedClients(world, group).filter(({ uri }) => !inside.has(uri));
}

/** Whether fewer are affiliated than the group needs for a call. Radios count, and so does a `caller`. */
export function hasTooFewAffiliated(world: World, group: Group, caller?: string): boolean {
  const { minimumAffiliated } = group.settings;
  if (minimumAffiliated === 0) return false;
  const others = affiliatedClients(world, group).filter(({ uri }) => uri !== caller);
  return others.length + group.radios.length + Number(caller !== undefined) < minimumAffiliated;
}

/** The other hosts that run any of these groups, one addressee for each such group. */
export function hostsOf(world: World, service: GroupRef['service'], groups: string[]): Addressee[] {
  return groups.flatMap((uri) => {
    const contact = world.directory.listing({ group: uri, service })?.settings.hostedBy ?? null;
    return contact === null ? [] : [{ uri, contact, priority: 255, isHost: true }];
  });
}

/** The other hosts of a temporary group's constituents or, for any other group, its own host if that is not us. */
export function otherHostsOf(world: World, { ref, state }: Group): Addressee[] {
  return hostsOf(world, ref.service, state.regroup?.constituents ?? [ref.group]);
}

/** The constituents that this group has in common with another kit: itself, if that kit is its temporary group's host. */
export function sharedConstituents(world: World, group: Group): string[] {
  if (group.state.host) return [group.ref.group];
  return group.state.regroup ? otherHostsOf(world, group).map(({ uri }) => uri) : [];
}

/** The hosts of a temporary group's constituents that have no link to its call. */
export function hostsOutside(world: World, { ref, state }: Group): Addressee[] {
  const hosts = hostsOf(world, ref.service, state.regroup?.constituents ?? []);
  return hosts.filter(({ uri }) => !state.call?.legs.some((leg) => leg.kind === 'link' && leg.user === uri));
}
