/** The views that the command line and MQTT share. Their names and fields are public. */
import { allDeclarations } from '../core/emergencies/standing.js';
import {
  type Declaration,
  type DeclarationKind,
  declarationsOf,
  type MissedAlarm,
  type Position,
  urgencyOf,
} from '../core/emergencies/state.js';
import { givenName, nameOf } from '../core/groups/names.js';
import { temporaryGroupOf } from '../core/regroups/membership.js';
import type { Regroup } from '../core/regroups/state.js';
import type { Service } from '../core/settings.js';
import { type GroupRef, keyOf, participants, type Tng, TNGS } from '../core/state.js';
import type { World } from '../core/world.js';

export interface TimerView {
  timer: Tng;
  durationMs: number;
  remainingMs: number;
}

export interface AlarmView {
  kind: DeclarationKind;
  /** Null for the operator. */
  user: string | null;
  name: string | null;
  /** If `user` is a radio: who pressed the button, by their ID in the radio network. */
  unit: string | null;
  /** Null if it was declared before the kit kept such times. */
  time: string | null;
  location: Position | null;
}

export interface DeclarationView extends AlarmView {
  acknowledged: boolean;
  /** When its user last pressed again. Absent if they have not. */
  repeatedAt?: string;
}

export interface MissedAlarmView extends AlarmView {
  endedAt: string;
  reason: MissedAlarm['reason'];
}

export interface GroupView {
  name: string;
  uri: string;
  service: Service;
  emergency: boolean;
  peril: boolean;
  /** The users whose emergency alert is outstanding. */
  alerts: string[];
  /** Each standing emergency, imminent peril and alert. A temporary group lists its constituents' alerts too. */
  declarations: DeclarationView[];
  /** Those that ended before anyone had acknowledged them. Each is listed in one group only. */
  missedAlarms: MissedAlarmView[];
  /** The URI of the temporary group that this one is in. */
  mergedInto: string | null;
  /** For a temporary group. */
  regroup: Pick<Regroup, 'origin' | 'constituents' | 'users' | 'preconfigured'> | null;
  hostedBy: string | null;
  preconfiguredOnly: boolean;
  disabled: boolean;
  call: {
    id: string;
    established: boolean;
    participants: string[];
    /** The groups on other hosts that the call is joined to. */
    links: string[];
    talker: string | null;
    /** The talker's ID in a radio network. */
    unit?: string;
  } | null;
  timers: TimerView[];
  /** By ID: the names that the configuration gives to the users who are named above. Absent if it gives none. */
  names?: Record<string, string>;
}

export interface UserView {
  uri: string;
  name: string;
  /** The SIP identity. */
  sip: string;
  registered: boolean;
  /** How many devices are registered. */
  devices: number;
  /** Some device is registered, and has not fallen silent. */
  answering: boolean;
}

/** RMS levels in whole dBFS, after the radio's gains. Each is absent while there is no such sound. */
export interface RadioLevels {
  /** Of the last 200 ms. */
  receiveLevelDb?: number;
  transmitLevelDb?: number;
  /** Of the speech in the last reception that had any. */
  speechLevelDb?: number;
}

export interface RadioView extends RadioLevels {
  name: string;
  available: boolean;
  keyed: boolean;
  receiving: boolean;
}

export interface Fault {
  fault: string;
  detail: string;
}

export interface FaultView extends Fault {
  mend: string;
}

export interface Status {
  kit: string;
  faults: FaultView[];
  radios: RadioView[];
  groups: GroupView[];
  users: UserView[];
}

/** Reads a status that this program has written. */
export const parseStatus: (json: string) => Status = JSON.parse;

/** Every configured or temporary group, and any that has left the configuration with something still going on. */
export function allGroups(world: World): GroupRef[] {
  const listed = world.directory.settings.groups.map(({ uri, service }) => ({ group: uri, service }));
  return [...new Map([...listed, ...world.states.values()].map((ref) => [keyOf(ref), ref])).values()];
}

export function groupView(world: World, ref: GroupRef, now: number): GroupView | undefined {
  const group = world.group(ref);
  if (!group) return undefined;
  const { call, regroup, timers, missedAlarms } = group.state;
  const declarations = declarationViews(world, allDeclarations(world, group));
  const urgency = urgencyOf(group.state);
  // Affiliations alone do not keep a group on show.
  if (!world.directory.listing(ref) && !(call ?? regroup ?? declarations[0] ?? missedAlarms[0])) return undefined;
  const present = call ? participants(call) : [];
  const names = [
    ...present,
    ...declarations,
    ...missedAlarms,
    ...(regroup?.users.map((user) => ({ user })) ?? []),
  ].flatMap(({ user }) => {
    const name = givenName(world.directory, user ?? '');
    return user && name ? [[user, name] as const] : [];
  });
  return {
    name: group.settings.name,
    uri: ref.group,
    service: ref.service,
    emergency: urgency === 'emergency',
    peril: urgency === 'peril',
    alerts: [...new Set(declarationsOf(group.state, 'alert').flatMap(({ user }) => user ?? []))],
    declarations,
    missedAlarms: missedAlarms.map((each) => ({
      ...alarmView(world, each),
      endedAt: new Date(each.endedAt).toISOString(),
      reason: each.reason,
    })),
    mergedInto: temporaryGroupOf(group),
    regroup: regroup && {
      origin: regroup.origin,
      constituents: regroup.constituents,
      users: regroup.users,
      preconfigured: regroup.preconfigured,
    },
    hostedBy: group.settings.hostedBy,
    preconfiguredOnly: group.settings.preconfiguredOnly,
    disabled: group.settings.disabled,
    call: call && {
      id: call.id,
      established: call.setup === null,
      participants: [...new Set(present.filter((leg) => leg.kind !== 'link').map((leg) => leg.user))],
      links: present.filter((leg) => leg.kind === 'link').map((leg) => leg.user),
      talker: call.floor.holder?.user ?? null,
      ...(call.floor.holder?.unit !== undefined && { unit: call.floor.holder.unit }),
    },
    timers: TNGS.flatMap((timer) => {
      const countdown = timers[timer];
      if (!countdown || countdown === 'unlimited') return [];
      const { durationMs, deadline } = countdown;
      return [{ timer, durationMs, remainingMs: Math.max(Math.round(deadline - now), 0) }];
    }),
    ...(names.length > 0 && { names: Object.fromEntries(names) }),
  };
}

function declarationViews(world: World, declarations: Declaration[]): DeclarationView[] {
  // Someone who has declared on two kits at once has two declarations, and is shown by the later.
  const personOf = ({ kind, user, unit }: Declaration): string => JSON.stringify([kind, user, unit]);
  const latest = new Set(new Map(declarations.map((each) => [personOf(each), each])).values());
  return declarations
    .filter((each) => latest.has(each))
    .map((each) => ({
      ...alarmView(world, each),
      acknowledged: each.acknowledged,
      ...(each.repeatedAt !== undefined && { repeatedAt: new Date(each.repeatedAt).toISOString() }),
    }));
}

function alarmView(world: World, { kind, user, unit, time, position }: Declaration | MissedAlarm): AlarmView {
  const name = user === null ? null : nameOf(world.directory, user);
  return { kind, user, name, unit, time: time === null ? null : new Date(time).toISOString(), location: position };
}

export function radioView(world: World, name: string, levels: RadioLevels): RadioView | undefined {
  if (!world.directory.radio(name)) return undefined;
  const { available = false, receiving = false, keyedFor = null } = world.radios.get(name) ?? {};
  return { name, available, keyed: keyedFor !== null, receiving, ...levels };
}

export function userViews({ directory, devices }: World): UserView[] {
  return directory.settings.users.map(({ uri, sip }) => {
    const own = devices.get(uri) ?? [];
    const answering = own.some(({ isSilent }) => !isSilent);
    const name = nameOf(directory, uri);
    return { uri, name, sip: sip ?? uri, registered: own.length > 0, devices: own.length, answering };
  });
}

export function statusOf(
  kit: string,
  world: World,
  faults: FaultView[],
  radios: RadioView[],
  groups: GroupView[],
): Status {
  return {
    kit,
    faults,
    radios,
    groups,
    // Most readers, such as the line that systemd shows, have no use for a roster of thousands.
    get users() {
      return userViews(world);
    },
  };
}
