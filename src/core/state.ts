/** The core's state. It is plain data and is stored as it stands, so a change here needs a store migration. */
import type { Declaration, Ending, MissedAlarm, Urgency } from './emergencies/state.js';
import type { Floor, FloorRequest } from './floor/state.js';
import type { Declared, FollowUp, Topic } from './news/state.js';
import type { Headcount, Regroup, RegroupFacts } from './regroups/state.js';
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
export type TimerName = Tng | FloorTimer | 'set-up limit' | 'link wait' | 'host silence';

export interface Countdown {
  durationMs: number;
  /** On the monotonic clock. */
  deadline: number;
}

/** `unlimited`: the timer had no value when it was due to start. A reload then does not give it a deadline (rule E8). */
export type Timer = Countdown | 'unlimited';

interface AnyLeg {
  id: string;
  user: string;
  /** In a temporary group's call, the constituent whose call the leg came from. */
  home?: string;
  /** The leg has been sent the floor's state: Floor Taken or Floor Idle. */
  greeted?: true;
  /** The implicit floor request in its INVITE, kept until the leg has joined. */
  wish?: FloorRequest;
  /** The group that the peer knows the call by, if that is not the call's group. */
  knownAs?: string;
  /** The urgencies that the peer may take the call to have: one, once it has confirmed. Absent means normal. */
  believes?: Urgency[];
  /** The declaration that our unanswered invitation tells of. */
  invitedFor?: Declared;
}

/** `invited`: we wait for its answer. `waiting`: it waits for ours. */
export type LegState = 'invited' | 'waiting' | 'joined';

export interface ClientLeg extends AnyLeg {
  kind: 'client';
  /** The client's own ID, if it said. */
  client: string | null;
  /** The registered device that the leg is on, if it is on one. */
  device?: string;
  state: LegState;
  /** The member was receive-only when last listed. It still holds if the group is taken out of the configuration. */
  isReceiveOnly?: true;
  /** Its user has affiliated again since it was made, as after a restart. If it is lost, that was a late entry. */
  isDoubted?: true;
}

export interface RadioLeg extends AnyLeg {
  kind: 'radio';
  radio: string;
  /** It is a dispatcher's position, and `radio` is its `user` again. */
  isPosition?: true;
  state: 'joined';
}

/** Joins a temporary group's call to a constituent's call on another host. Its `user` is the group at the far end. */
export interface LinkLeg extends AnyLeg {
  kind: 'link';
  towards: 'host' | 'constituent';
  /** The constituent had a call running when it was linked. */
  broughtCall?: true;
  /** Null until the other kit has said. Absent if the far end takes no summaries, and so never will. */
  behind?: Headcount | null;
  /** An emergency that the far end knew of has ended. It must hear so even if another has begun, to restart its TNG2. */
  missedEnd?: true;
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
  /** The group is in another host's temporary group, and that host still has time to link the call. */
  awaitsLink?: true;
}

/**
 * Why someone has no leg in a call. `declined` includes hanging up, and `dropped` is by the operator. One who was
 * `unreached` is `ringing` when a later invitation rings, and `unanswered` for good if that one fails too. `lost`: a
 * member had a leg, and it vanished. `unlinked` is the same for a link.
 */
export type Absence = 'declined' | 'dropped' | 'unreached' | 'ringing' | 'unanswered' | 'lost' | 'unlinked';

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
  /** By member or linked group. An entry stands until they join, even while they are being invited again. */
  absent: Record<string, Absence>;
  /** Too few are left, and only an emergency keeps the call up (rule F1). */
  isSpared?: true;
}

/** The host of a temporary group, as the kit of one of its constituents knows it. */
export interface HostKit {
  contact: string;
  /** The `id` of its regroup. */
  mergeId: string;
  /** It has not been heard for so long that we run TNG2 ourselves. */
  isSilent: boolean;
  /** The temporary group's TNG2, whose deadline we keep at a split (rule F6). */
  tng2: Timer | null;
  /** `tng2` is still the one that this group had at the merge, which the host has yet to take over. */
  isTng2Ours: boolean;
}

/** What a call or an emergency needs to run on if its group is taken out of the configuration. */
export type LastKnown = Pick<GroupSettings, 'name' | 'type' | 'tng2Ms' | 'tng3Ms'>;

/** One group in one service. A group in which nothing goes on has no state. */
export interface GroupState extends GroupRef {
  lastKnown: LastKnown;
  call: Call | null;
  /** Oldest first. A temporary group holds its constituents' emergencies and perils, but they keep their alerts. */
  declarations: Declaration[];
  /** The latest declarations to have ended, while other kits share in this group. */
  endings: Ending[];
  /** In the order of their ending. */
  missedAlarms: MissedAlarm[];
  topics: Topic[];
  followUps: FollowUp[];
  timers: Partial<Record<TimerName, Timer>>;
  /** By user: the clients that have affiliated, or false for one who has de-affiliated. */
  affiliations: Record<string, string[] | false>;
  /** This is a temporary group, hosted here. */
  regroup: Regroup | null;
  /** The temporary group hosted here that this one is a constituent of. */
  mergedInto: string | null;
  /** The stored name for this group's remote regroup. Read it with `remoteRegroupOf`. */
  tie: RegroupFacts | null;
  /** The kit that runs this group's remote regroup, if it exchanges summaries with us. */
  host: HostKit | null;
  /** For a merged group that is hosted elsewhere: its host is a kit that exchanges summaries with us. */
  takesSummaries: boolean;
  /** The operator has split this temporary group although its document stands. */
  keptApart: boolean;
}

export function idleState(ref: GroupRef, lastKnown: LastKnown): GroupState {
  return {
    group: ref.group,
    service: ref.service,
    lastKnown: lastKnownOf(lastKnown),
    call: null,
    declarations: [],
    endings: [],
    missedAlarms: [],
    topics: [],
    followUps: [],
    timers: {},
    affiliations: {},
    regroup: null,
    mergedInto: null,
    tie: null,
    host: null,
    takesSummaries: false,
    keptApart: false,
  };
}

export function lastKnownOf({ name, type, tng2Ms, tng3Ms }: LastKnown): LastKnown {
  return { name, type, tng2Ms, tng3Ms };
}

export function isIdle(state: GroupState): boolean {
  const { call, regroup, mergedInto, tie, keptApart, declarations, topics, followUps, affiliations } = state;
  if ([call, regroup, mergedInto, tie, keptApart].some(Boolean)) return false;
  return [declarations, state.missedAlarms, topics, followUps, Object.keys(affiliations)].every(
    (list) => list.length === 0,
  );
}

/** The temporary group that another host runs, and has told us that this group is in. */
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

export function isPosition(leg: Leg): boolean {
  return leg.kind === 'radio' && leg.isPosition === true;
}

/** The legs, less those of a user's further devices: someone with a handset and a tablet is one participant. */
export function onePerPerson(legs: Leg[]): Leg[] {
  const isOnDevice = (leg: Leg): boolean => leg.kind === 'client' && leg.device !== undefined;
  if (!legs.some(isOnDevice)) return legs;
  const seen = new Set(legs.flatMap((leg) => (isOnDevice(leg) ? [] : leg.user)));
  return legs.filter((leg) => !isOnDevice(leg) || (!seen.has(leg.user) && seen.add(leg.user)));
}

/** Whether the user is out of the call by their own choice, or the operator's. */
export function staysOut({ absent }: Call, user: string): boolean {
  return absent[user] === 'declined' || absent[user] === 'dropped';
}

/** Whether the last invitation to this member, or to this linked group, failed without being declined. */
export function wasMissed({ absent }: Call, user: string): boolean {
  return absent[user] === 'unreached' || absent[user] === 'unanswered';
}

export function talkerOf({ legs, floor }: Call): Leg | undefined {
  return legs.find((leg) => leg.id === floor.holder?.leg);
}

export function hasInvitations(call: Call): boolean {
  return call.legs.some((leg) => leg.state === 'invited');
}

/** Whether any client is in the call. A link counts, unless its far end has said that it has none. */
export function hasClients(call: Call): boolean {
  return call.legs.some(
    (leg) =>
      leg.state !== 'invited' &&
      (leg.kind === 'client' || (leg.kind === 'link' && (leg.towards === 'host' || leg.behind?.clients !== 0))),
  );
}

export function linksOf(call: Call | null): LinkLeg[] {
  return call?.legs.filter((leg) => leg.kind === 'link') ?? [];
}

/** The link to the host that controls this call. While there is one, we are the non-controlling function. */
export function uplinkOf({ call }: GroupState): LinkLeg | undefined {
  return linksOf(call).find((link) => link.towards === 'host');
}
