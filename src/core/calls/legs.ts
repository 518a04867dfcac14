/** Putting legs into a call and taking them out. */
import type { Addressee, CallFacts, Remark } from '../effects.js';
import { causeOfUrgency, hasDeclared, isInEmergency, urgencyOf } from '../emergencies/state.js';
import { invitableDevices, isPlainDevice } from '../groups/devices.js';
import { hostsOutside, membersOutside } from '../groups/members.js';
import { rightsOf } from '../groups/rights.js';
import type { Refusal } from '../inputs.js';
import { noteBelief, noteKnown, noteSent } from '../news/ledger.js';
import type { Declared } from '../news/state.js';
import { takesSummaries } from '../regroups/membership.js';
import { summaryFor } from '../regroups/summarising.js';
import type { Summary } from '../regroups/summary.js';
import type { Member } from '../settings.js';
import { type Call, type ClientLeg, type Failure, isPosition, type Leg, type LinkLeg, onePerPerson } from '../state.js';
import { setUpLimitMs } from '../timers.js';
import type { Turn } from '../turn.js';
import type { Device, Group } from '../world.js';

/** How long an invitation may ring once the call has started without it. */
const RING_MS = 60_000;

/** A leg, with the call that it is in and that call's group. */
export interface LegInCall {
  group: Group;
  call: Call;
  leg: Leg;
}

export function findLeg(turn: Turn, id: string): LegInCall | undefined {
  const group = turn.group(turn.world.groupByLeg.get(id));
  const call = group?.state.call;
  const leg = call?.legs.find((candidate) => candidate.id === id);
  return group && call && leg ? { group, call, leg } : undefined;
}

function factsOf(group: Group, call: Call): CallFacts {
  return { id: call.id, type: group.settings.type, urgency: urgencyOf(group.state), ...group.ref };
}

export function addLeg(turn: Turn, group: Group, call: Call, leg: Leg): void {
  call.legs.push(leg);
  turn.world.groupByLeg.set(leg.id, group.ref);
  if (leg.state !== 'invited') arrive(turn, { group, call, leg });
}

/** Reports that a leg has become a participant. If set-up was waiting for this member, it waits no longer. */
export function arrive(turn: Turn, { group, call, leg }: LegInCall): void {
  if (call.setup) call.setup.awaited = call.setup.awaited.filter((user) => user !== leg.user);
  if (leg.kind !== 'radio') call.draining = false;
  Reflect.deleteProperty(call.absent, leg.user);
  if (leg.kind === 'link') turn.report(group, { type: 'link/up', call: call.id, peer: leg.user });
  else turn.report(group, { type: 'participant/joined', call: call.id, user: leg.user });
}

export function removeLeg(turn: Turn, inCall: LegInCall): void {
  const { call, leg } = inCall;
  call.legs = call.legs.filter((other) => other !== leg);
  depart(turn, inCall);
}

/** Reports that a leg has gone, but leaves it in `call.legs`. `removeLeg` does both. */
export function depart(turn: Turn, { group, call, leg }: LegInCall): void {
  turn.world.groupByLeg.delete(leg.id);
  if (leg.state === 'invited') return;
  if (leg.kind === 'link') turn.report(group, { type: 'link/down', call: call.id, peer: leg.user });
  else turn.report(group, { type: 'participant/left', call: call.id, user: leg.user });
}

export function hangUp(
  turn: Turn,
  { group, leg }: LegInCall,
  refusal: Refusal = 'call-released',
  failure: Failure | null = null,
): void {
  if (leg.kind === 'radio') return;
  // The other kit is told what we knew, so that it can keep an emergency call that we had not heard of (rule F4).
  const summary =
    leg.kind === 'link' && leg.towards === 'constituent' ? summaryOnLink(turn, group, leg.user) : undefined;
  turn.emit({ type: 'end', leg: leg.id, refusal, failure, atOnce: turn.onDeadline, ...(summary && { summary }) });
}

/** Takes a leg out of its call and ends it. */
export function drop(turn: Turn, inCall: LegInCall): void {
  hangUp(turn, inCall);
  removeLeg(turn, inCall);
}

/** Rule F9. */
export function reportUnreachable(turn: Turn, group: Group, user: string, reason: string): void {
  turn.report(group, { type: 'member/unreachable', user, reason, emergency: isInEmergency(group.state) });
}

/** Notes that a leg's peer has learnt of a declaration from the INVITE that set the leg up, or from its answer. */
export function toldAtSetUp(turn: Turn, group: Group, leg: Leg, cause: Declared | undefined): void {
  if (!cause || cause.kind === 'alert' || (leg.kind === 'link' && takesSummaries(turn.world, group, leg.user))) return;
  noteBelief(leg, cause.kind, true);
  noteKnown(
    turn.world,
    group,
    leg.user,
    { kind: cause.kind, user: cause.user },
    leg.knownAs ?? group.ref.group,
    leg.invitedFor !== undefined,
  );
}

export function answer(turn: Turn, group: Group, call: Call, leg: ClientLeg | LinkLeg, remarks: Remark[]): void {
  leg.state = 'joined';
  // A host takes no notice of the indicators in an answer.
  if (leg.kind === 'client') toldAtSetUp(turn, group, leg, causeOfUrgency(group.state, leg.user));
  const isCorrected = group.state.followUps.some((followUp) => followUp.leg === leg.id);
  // The other host has already limited each of its members' floor priority, so the link itself is not limited.
  const member = { ...rightsOf(group, leg.user), ...(leg.kind === 'link' && { priority: 255 }) };
  turn.emit({
    type: 'answer',
    leg: leg.id,
    call: factsOf(group, call),
    member,
    remarks: isCorrected ? [...remarks, 'info-pending'] : remarks,
    tookImplicitRequest: !!leg.wish,
  });
}

/** How many more legs fit. A link is no participant, and a dispatcher must not keep a responder out. */
export function roomIn({ settings }: Group, call: Call): number {
  if (settings.maxParticipants === null) return Infinity;
  return Math.max(settings.maxParticipants - onePerPerson(call.legs.filter(takesPlace)).length, 0);
}

/** Whether a leg counts towards `max_participants`. */
export function takesPlace(leg: Leg): boolean {
  return leg.kind !== 'link' && !isPosition(leg);
}

/**
 * Invites as many of these members as fit, required ones first, and returns those invited. A user in emergency always
 * fits. Unless `from` is given, the invitation is from whoever made the call urgent, or else from whoever started it.
 */
export function invite(
  turn: Turn,
  group: Group,
  call: Call,
  members: Member[],
  from: string | null = inviterOf(group, call),
): Member[] {
  const isDeclarer = ({ uri }: Member): boolean => hasDeclared(group.state, 'emergency', uri);
  const declarers = members.filter(isDeclarer);
  const others = members
    .filter((member) => !isDeclarer(member))
    .sort((a, b) => Number(b.required) - Number(a.required));
  const invited = [...declarers, ...others.slice(0, Math.max(roomIn(group, call) - declarers.length, 0))];
  const addressees = invited.flatMap((member) => {
    const devices = invitableDevices(turn.world, member, group.ref.service);
    return devices.length > 0 ? atDevices(member, devices) : member;
  });
  sendInvitations(turn, group, call, addressees, from);
  return invited;
}

/** Invites further devices of a member who has a leg already. They take no more room. */
export function inviteDevices(turn: Turn, group: Group, call: Call, member: Member, devices: Device[]): void {
  sendInvitations(turn, group, call, atDevices(member, devices), inviterOf(group, call));
}

/** Every device that answers stays in the call: the first may be a tablet that was left in a vehicle. */
function atDevices(member: Member, devices: Device[]): Addressee[] {
  return devices.map((device) => ({ ...member, device: device.id, plain: isPlainDevice(device) }));
}

function inviterOf(group: Group, call: Call): string {
  return causeOfUrgency(group.state)?.user ?? call.initiator;
}

/** The user has turned the call down on one device, so the invitations to their others are withdrawn. */
export function stopRinging(turn: Turn, { group, call, leg: { user } }: LegInCall): void {
  for (const leg of call.legs.filter((other) => other.user === user && other.state === 'invited'))
    if (leg.kind === 'client' && leg.device !== undefined) drop(turn, { group, call, leg });
}

/** Before an emergency call is given up, invites the members whom it has not tried yet, as for want of room (rule F1). */
export function inviteUntried(turn: Turn, group: Group): void {
  const { call } = group.state;
  if (!call || !isInEmergency(group.state)) return;
  const untried = membersOutside(turn.world, group).filter(({ uri }) => !call.absent[uri]);
  if (untried.length > 0) invite(turn, group, call, untried);
}

/** Invites those hosts of a temporary group's constituents that have no link yet. `only` names a single constituent. */
export function inviteHosts(turn: Turn, group: Group, call: Call, from: string | null, only?: string): void {
  const hosts = hostsOutside(turn.world, group).filter(({ uri }) => uri === (only ?? uri));
  // A host takes the user whom an urgent INVITE names to be the one who declared it.
  const cause = causeOfUrgency(group.state, from);
  sendInvitations(turn, group, call, hosts, cause ? cause.user : from);
}

function sendInvitations(turn: Turn, group: Group, call: Call, addressees: Addressee[], from: string | null): void {
  const ringMs = Math.max(RING_MS, setUpLimitMs(group.settings));
  const like = call.legs.find((leg) => leg.kind !== 'radio' && leg.state !== 'invited')?.id ?? null;
  const cause = causeOfUrgency(group.state, from);
  for (const member of addressees) {
    const common = { id: turn.world.newId(), user: member.uri, state: 'invited' } as const;
    const summary = member.isHost && summaryOnLink(turn, group, member.uri);
    const leg: Leg = member.isHost
      ? { ...common, kind: 'link', towards: 'constituent', ...(summary && { behind: null }) }
      : { ...common, kind: 'client', client: null, ...(member.device !== undefined && { device: member.device }) };
    if (cause && !summary && !member.plain) {
      const subject = (leg.invitedFor = { kind: cause.kind, user: cause.user });
      noteSent(group.state, member.uri, { subject, version: cause.unit ?? '', toldAs: group.ref.group });
    }
    addLeg(turn, group, call, leg);
    turn.emit({
      type: 'invite',
      leg: leg.id,
      call: factsOf(group, call),
      member,
      from,
      like,
      ringMs,
      ...(summary && { summary }),
    });
  }
}

function summaryOnLink({ world, now }: Turn, group: Group, constituent: string): Summary | undefined {
  if (!takesSummaries(world, group, constituent)) return undefined;
  return summaryFor(world, { ...group.ref, group: constituent }, now);
}
