/** The core's state. It is plain data and is stored as it stands, so a change here needs a store migration. */
import type { Floor, FloorRequest } from './floor/state.js';
import type { GroupSettings, Service } from './settings.js';

export interface GroupRef {
  group: string;
  service: Service;
}

export function keyOf({ group, service }: GroupRef): string {
  return `${service} ${group}`;
}

export const TNGS = ['TNG1', 'TNG2', 'TNG3'] as const;
export type Tng = (typeof TNGS)[number];
export type FloorTimer = 'T1' | 'T2' | 'T3' | 'T4' | 'T7' | 'T8' | 'T20' | 'T101';
export type TimerName = Tng | FloorTimer | 'set-up limit';

export interface Countdown {
  durationMs: number;
  /** On the monotonic clock. */
  deadline: number;
}

interface AnyLeg {
  id: string;
  user: string;
  /** In a temporary group's call, the constituent whose call the leg came from. */
  home?: string;
  /** The leg has been sent the floor's state: Floor Taken or Floor Idle. */
  greeted?: true;
  /** The implicit floor request in its INVITE, kept until the leg has joined. */
  wish?: FloorRequest;
}

/** `invited`: we wait for its answer. `waiting`: it waits for ours. */
export type LegState = 'invited' | 'waiting' | 'joined';

export interface ClientLeg extends AnyLeg {
  kind: 'client';
  /** The user's device, if it said. */
  client: string | null;
  state: LegState;
}

export interface RadioLeg extends AnyLeg {
  kind: 'radio';
  radio: string;
  state: 'joined';
}

/** Joins a temporary group's call to a constituent's call on another host. Its `user` is the group at the far end. */
export interface LinkLeg extends AnyLeg {
  kind: 'link';
  towards: 'host' | 'constituent';
  /** The constituent had a call running when it was linked. */
  broughtCall?: true;
  state: LegState;
}

export type Leg = ClientLeg | RadioLeg | LinkLeg;

/** Why an invitation failed. The core passes the code on without reading it. */
export interface Failure {
  code: number;
  /** The member has declined on every device (a 6xx), as opposed to being busy or out of reach. */
  definite: boolean;
}

/** What a call tracks until it is established. */
export interface Setup {
  /** The leg that started the call. */
  callerLeg: string;
  /** Required members who have not answered yet. */
  awaited: string[];
  /** The first refusal by a required member. */
  requiredFailure: Failure | null;
  /** The refusal to pass on if nobody answers. */
  failure: Failure | null;
  tng1Expired: boolean;
  /** The participant limit left some members uninvited. */
  cutShort: boolean;
}

export interface Call {
  id: string;
  initiator: string;
  legs: Leg[];
  setup: Setup | null;
  floor: Floor;
  /** The last client has left, and the call lasts only for a burst between radios (rule E5). */
  draining: boolean;
  /** The constituents' calls that were merged into this one, and go on after a split. */
  parts: { group: string; id: string; initiator: string }[];
}

export interface Emergency {
  /** Null if the operator declared it. */
  startedBy: string | null;
  /** Who has declared an emergency since. */
  others: string[];
  /** The latest radio users to have declared one, each as our radio's URI, a space, and the user's own unit ID. */
  units: string[];
}

/** A temporary group, as its members and the hosts of its constituents are told of it. */
export interface RegroupFacts {
  uri: string;
  /** Only a regroup on a preconfigured group is announced. */
  preconfigured: string | null;
  constituents: string[];
  /** The members of a user regroup. */
  users: string[];
}

export interface Regroup extends RegroupFacts {
  name: string;
  origin: 'command' | 'message' | 'document';
}

/** What a call or an emergency needs to run on if its group is taken out of the configuration. */
export type LastKnown = Pick<GroupSettings, 'name' | 'type' | 'tng2Ms' | 'tng3Ms'>;

/** One group in one service. A group in which nothing goes on has no state. */
export interface GroupState extends GroupRef {
  lastKnown: LastKnown;
  call: Call | null;
  emergency: Emergency | null;
  /** Imminent peril. `startedBy` is null for the operator. */
  peril: { startedBy: string | null } | null;
  /** Users with an emergency alert outstanding. */
  alerts: string[];
  /**
   * `unlimited`: the timer had no value when it was due to start. A reload then does not give it a deadline (rule E8).
   */
  timers: Partial<Record<TimerName, Countdown | 'unlimited'>>;
  /** By user: the clients that have affiliated, or false for one who has de-affiliated. */
  affiliations: Record<string, string[] | false>;
  /** This is a temporary group, hosted here. */
  regroup: Regroup | null;
  /** The temporary group hosted here that this one is a constituent of. */
  mergedInto: string | null;
  /** The stored name for this group's remote regroup. Read it with `remoteRegroupOf`. */
  tie: RegroupFacts | null;
  /** For a group hosted elsewhere: a regroup whose removal its host has not acknowledged yet. */
  owedRemoval: RegroupFacts | null;
  /** The operator has split this temporary group although its document stands. */
  keptApart: boolean;
}

export function idleState(ref: GroupRef, lastKnown: LastKnown): GroupState {
  return {
    group: ref.group,
    service: ref.service,
    lastKnown: lastKnownOf(lastKnown),
    call: null,
    emergency: null,
    peril: null,
    alerts: [],
    timers: {},
    affiliations: {},
    regroup: null,
    mergedInto: null,
    tie: null,
    owedRemoval: null,
    keptApart: false,
  };
}

export function lastKnownOf({ name, type, tng2Ms, tng3Ms }: LastKnown): LastKnown {
  return { name, type, tng2Ms, tng3Ms };
}

export function isIdle(state: GroupState): boolean {
  const { call, emergency, peril, regroup, mergedInto, tie, owedRemoval, keptApart } = state;
  if ([call, emergency, peril, regroup, mergedInto, tie, owedRemoval, keptApart].some(Boolean)) return false;
  return state.alerts.length === 0 && Object.keys(state.affiliations).length === 0;
}

/** The regroup that another host has announced this group to be in. */
export function remoteRegroupOf(state: GroupState): RegroupFacts | null {
  return state.tie;
}

export function countdowns(state: GroupState): Countdown[] {
  return Object.values(state.timers).filter((timer) => timer !== 'unlimited');
}

/** The legs that are in the call, as opposed to being asked to join it. */
export function participants(call: Call): Leg[] {
  return call.legs.filter((leg) => leg.state !== 'invited');
}

export function talkerOf({ legs, floor }: Call): Leg | undefined {
  return legs.find((leg) => leg.id === floor.holder?.leg);
}

export function hasInvitations(call: Call): boolean {
  return call.legs.some((leg) => leg.state === 'invited');
}

/** Whether any client or link is in the call. A link counts because there are clients behind it. */
export function hasClients(call: Call): boolean {
  return call.legs.some((leg) => leg.kind !== 'radio' && leg.state !== 'invited');
}

export function linksOf(call: Call | null): LinkLeg[] {
  return call?.legs.filter((leg) => leg.kind === 'link') ?? [];
}

/** The link to the host that controls this call. While there is one, we are the non-controlling function. */
export function uplinkOf({ call }: GroupState): LinkLeg | undefined {
  return linksOf(call).find((link) => link.towards === 'host');
}
