/**
 * The settings of a temporary group: one group's timers and limits, with all its constituents' members and radios (rule
 * A3).
 */
import type { Directory, Listing } from '../groups/directory.js';
import {
  type CallType,
  type CancelRight,
  DEFAULT_GROUP,
  defaultMember,
  type Member,
  type Service,
} from '../settings.js';
import type { GroupState } from '../state.js';
import type { Regroup } from './state.js';

/** The group's own settings if it has any, else the preconfigured group's, else its first constituent's. */
function templateOf(directory: Directory, service: Service, regroup: Regroup): Listing | undefined {
  const listings = (groups: (string | null)[]): Listing[] =>
    groups.flatMap((group) => (group === null ? [] : (directory.listing({ group, service }) ?? [])));
  const constituents = listings(regroup.constituents);
  // Prefer a constituent of ours. For one that is hosted elsewhere, the configuration usually has only an address.
  const first = constituents.find(({ settings }) => settings.hostedBy === null) ?? constituents[0];
  return listings([regroup.uri, regroup.preconfigured])[0] ?? first;
}

/** A merge takes no right away from a member of several constituents. */
function withRightsOfBoth(a: Member, b: Member): Member {
  const wider = (x: CancelRight, y: CancelRight): CancelRight => (x === 'any' || y === 'none' ? x : y);
  return {
    ...a,
    contact: a.contact ?? b.contact,
    priority: Math.max(a.priority, b.priority),
    receiveOnly: a.receiveOnly && b.receiveOnly,
    mayInitiate: a.mayInitiate || b.mayInitiate,
    mayJoin: a.mayJoin || b.mayJoin,
    mayStartEmergency: a.mayStartEmergency || b.mayStartEmergency,
    mayStartPeril: a.mayStartPeril || b.mayStartPeril,
    mayAlert: a.mayAlert || b.mayAlert,
    maySeeParticipants: a.maySeeParticipants || b.maySeeParticipants,
    mayCancelEmergency: wider(a.mayCancelEmergency, b.mayCancelEmergency),
    mayCancelPeril: wider(a.mayCancelPeril, b.mayCancelPeril),
    mayCancelAlert: wider(a.mayCancelAlert, b.mayCancelAlert),
  };
}

/** Members who are used to being invited would miss a chat call, so one prearranged constituent decides. */
function typeOf(constituents: Listing[]): CallType | undefined {
  return constituents.some(({ settings }) => settings.type === 'prearranged') ? 'prearranged' : undefined;
}

/** Rule F5. If any constituent has no participant limit, the temporary group has none. */
function sumOfLimits(constituents: Listing[]): number | null {
  const sum = constituents.reduce((total, { settings }) => total + (settings.maxParticipants ?? Infinity), 0);
  return sum === Infinity ? null : sum;
}

export function temporaryListing(directory: Directory, state: GroupState, regroup: Regroup): Listing {
  const { service } = state;
  const template = templateOf(directory, service, regroup);
  const sources = [...new Set([regroup.uri, ...regroup.constituents])].flatMap(
    (group) => directory.listing({ group, service }) ?? [],
  );
  const isLocal = ({ settings }: Listing): boolean => settings.hostedBy === null;

  const isBorrowed = regroup.constituents.some((group) => group === template?.settings.uri);
  const members = new Map<string, Member>();
  const add = (member: Member): void => {
    const ruling = isBorrowed ? undefined : template?.members.get(member.uri);
    const known = members.get(member.uri);
    if (!known) members.set(member.uri, { ...(ruling ?? member), contact: member.contact ?? ruling?.contact ?? null });
    else if (!ruling) members.set(member.uri, withRightsOfBoth(known, member));
  };
  for (const user of regroup.users) {
    const elsewhere = directory.groupsOf(user, service)[0]?.members.get(user) ?? defaultMember(user);
    add({ ...elsewhere, required: false, mustBeAffiliated: false });
  }
  for (const { settings } of sources.filter(isLocal)) settings.members.forEach(add);
  const invited = [...members.values()];
  // Members of constituents hosted elsewhere may call in to us, but we do not invite them: their own host does.
  for (const { settings } of sources.filter((source) => !isLocal(source))) settings.members.forEach(add);

  // If the template is a disabled constituent, the temporary group stays enabled for as long as another constituent is.
  const isAnyEnabled = isBorrowed && sources.some(({ settings }) => !settings.disabled);
  const settings = {
    ...(template?.settings ?? { ...DEFAULT_GROUP, ...state.lastKnown }),
    name: regroup.name,
    uri: regroup.uri,
    service,
    disabled: !!template?.settings.disabled && !isAnyEnabled,
    preconfiguredOnly: false,
    regroupedInto: null,
    hostedBy: null,
    constituents: directory.listing(state)?.settings.constituents ?? [],
    members: invited,
    ...(isBorrowed && {
      maxParticipants: sumOfLimits(sources),
      type: typeOf(sources.filter(isLocal)) ?? template?.settings.type ?? 'prearranged',
    }),
  };
  return { settings, members, radios: sources.flatMap(({ radios }) => radios) };
}
