/** The views that the command line and MQTT share. Their names and fields are public. */
import { temporaryGroupOf } from '../core/regroups/membership.js';
import type { Service } from '../core/settings.js';
import { type GroupRef, keyOf, participants, type Regroup, type Tng, TNGS } from '../core/state.js';
import type { World } from '../core/world.js';

export interface TimerView {
  timer: Tng;
  durationMs: number;
  remainingMs: number;
}

export interface GroupView {
  name: string;
  uri: string;
  service: Service;
  emergency: boolean;
  peril: boolean;
  /** The users whose emergency alert is outstanding. */
  alerts: string[];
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
}

export interface RadioView {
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
  const { call, emergency, peril, alerts, regroup, timers } = group.state;
  // Affiliations alone do not keep a group on show.
  if (!world.directory.listing(ref) && !(call ?? emergency ?? peril ?? regroup ?? alerts[0])) return undefined;
  const present = call ? participants(call) : [];
  return {
    name: group.settings.name,
    uri: ref.group,
    service: ref.service,
    emergency: emergency !== null,
    peril: peril !== null,
    alerts: [...alerts],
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
  };
}

export function radioView(world: World, name: string): RadioView | undefined {
  if (!world.directory.radio(name)) return undefined;
  const { available = false, receiving = false, keyedFor = null } = world.radios.get(name) ?? {};
  return { name, available, keyed: keyedFor !== null, receiving };
}

export function statusOf(kit: string, world: World, faults: FaultView[], groups: GroupView[]): Status {
  return {
    kit,
    faults,
    radios: world.directory.settings.radios.flatMap(({ name }) => radioView(world, name) ?? []),
    groups,
  };
}
