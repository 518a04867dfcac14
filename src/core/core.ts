import { admit } from './calls/admission.js';
import { findLeg, type LegInCall, removeLeg } from './calls/legs.js';
import { radioReported, syncRadioLegs, syncRadioOutputs, unkey } from './calls/radios.js';
import { release, releaseIfDeserted, releaseIfTooFewLeft } from './calls/release.js';
import { advanceSetup, invitationAnswered, invitationFailed } from './calls/setup.js';
import type { Effect } from './effects.js';
import { endEmergency } from './emergencies/emergency.js';
import { indicate } from './emergencies/indications.js';
import { NOBODY } from './emergencies/notifications.js';
import { syncRoute } from './floor/routes.js';
import { floorMessage, floorTimerExpired, postponeT1, speechCame, syncFloor } from './floor/server.js';
import { changeAffiliation } from './groups/affiliation.js';
import { Directory } from './groups/directory.js';
import type { Departure, Input, Refusal } from './inputs.js';
import { announceRemovalToHosts } from './regroups/announcements.js';
import { followDocument } from './regroups/documented.js';
import { merge, split } from './regroups/hosted.js';
import { admitLink, uplinkEnded } from './regroups/links.js';
import { linkConstituent } from './regroups/merging.js';
import { remoteRegroupCreated, remoteRegroupRemoved } from './regroups/remote.js';
import type { Settings } from './settings.js';
import {
  countdowns,
  type GroupRef,
  type GroupState,
  hasInvitations,
  isIdle,
  lastKnownOf,
  linksOf,
  participants,
} from './state.js';
import { syncTimers, takeExpired } from './timers.js';
import { Turn } from './turn.js';
import type { Group, World } from './world.js';

export interface Outcome {
  refusal: Refusal | undefined;
  effects: Effect[];
  /** The groups whose state may have changed. */
  touched: GroupRef[];
}

/** Applies one input at the monotonic time `now`. It reads no clock and does no I/O. */
export function handle(
  world: World,
  input: Input,
  now: number,
  turn = new Turn(world, now, input.type === 'deadline'),
): Outcome {
  const refusal = apply(turn, input);
  settleAll(turn);
  for (const [key, group] of turn.groups) {
    group.state.lastKnown = lastKnownOf(group.settings);
    if (isIdle(group.state)) world.states.delete(key);
  }
  return { refusal, effects: turn.effects, touched: [...turn.groups.values()].map((group) => group.ref) };
}

/** When the group next needs a `deadline` input. */
export function nextDeadline(state: GroupState): number | undefined {
  const deadlines = countdowns(state).map((timer) => timer.deadline);
  return deadlines.length > 0 ? Math.min(...deadlines) : undefined;
}

/** Moves a saved state's deadlines onto another boot's clock. */
export function shiftDeadlines(state: GroupState, byMs: number): void {
  for (const timer of countdowns(state)) timer.deadline += byMs;
}

function apply(turn: Turn, input: Input): Refusal | undefined {
  switch (input.type) {
    case 'call-request':
      return admit(turn, input);
    case 'link-request':
      return admitLink(turn, input);
    case 'indication':
      return indicate(turn, input);
    case 'affiliation':
      return changeAffiliation(turn, input);
    case 'merge':
      return merge(turn, input);
    case 'split':
      return split(turn, input);
    case 'remote-regroup-created':
      return remoteRegroupCreated(turn, input.service, input.regroup);
    case 'remote-regroup-removed':
      return remoteRegroupRemoved(turn, input.service, input.regroup.uri);
    case 'merge-failed':
      announceRemovalToHosts(turn, input.service, input.regroup, input.groups);
      return undefined;
    case 'constituent-calling':
      linkConstituent(turn, input, input.emergency);
      return undefined;
    case 'removal-heard': {
      const group = turn.group(input);
      if (group) group.state.owedRemoval = null;
      return undefined;
    }
    case 'radio':
      return radioReported(turn, input.radio, input.report, input.unit);
    case 'invitation-answered':
    case 'invitation-failed':
    case 'floor':
    case 'speech':
    case 'left': {
      const inCall = findLeg(turn, input.leg);
      if (!inCall) return 'no-call';
      if (input.type === 'invitation-answered') invitationAnswered(turn, inCall, input.bringsCall);
      else if (input.type === 'invitation-failed') invitationFailed(turn, inCall, input.failure);
      else if (input.type === 'floor') floorMessage(turn, inCall, input.message);
      else if (input.type === 'speech') speechCame(turn, inCall);
      else leave(turn, inCall, input.how);
      return undefined;
    }
    case 'release': {
      const group = turn.group(input);
      if (!group) return 'unknown-group';
      if (group.state.mergedInto !== null) return 'regrouped';
      if (!group.state.call) return 'no-call';
      release(turn, group, 'operator');
      return undefined;
    }
    case 'deadline': {
      const group = turn.group(input);
      if (group && input.heardAt !== undefined) postponeT1(group, input.heardAt);
      if (group) expire(turn, group);
      return undefined;
    }
    case 'settings':
      adopt(turn, input.settings);
      return undefined;
    case 'stopping':
      for (const [name, radio] of turn.world.radios) unkey(turn, name, radio);
      return undefined;
  }
}

function leave(turn: Turn, inCall: LegInCall, how: Departure): void {
  const { group, call, leg } = inCall;
  if (leg.kind === 'link' && leg.towards === 'host') return uplinkEnded(turn, inCall, how);
  removeLeg(turn, inCall);
  // A constituent's host answers our INVITE at once, and hangs up if none of its members answers. The call is kept for
  // those of our own invitations that are still ringing.
  if (leg.kind === 'link' && hasInvitations(call) && participants(call).length + linksOf(call).length > 0) return;
  releaseIfTooFewLeft(turn, group, call);
}

function expire(turn: Turn, group: Group): void {
  for (let timer = takeExpired(turn, group); timer; timer = takeExpired(turn, group)) {
    const setup = group.state.call?.setup;
    if (timer === 'TNG1') {
      if (setup) setup.tng1Expired = true;
    } else if (timer === 'TNG2') endEmergency(turn, group, 'tng2-expired', NOBODY);
    else if (timer === 'TNG3') release(turn, group, 'tng3-expired');
    else if (timer === 'set-up limit') advanceSetup(turn, group, true);
    else floorTimerExpired(turn, group, timer);
    settle(turn, group);
  }
}

function adopt(turn: Turn, settings: Settings): void {
  const { world } = turn;
  const before = world.directory;
  world.directory = new Directory(settings);
  for (const [name, radio] of world.radios) {
    const group = world.directory.radio(name)?.group;
    if (group !== before.radio(name)?.group) unkey(turn, name, radio);
    if (group === undefined) world.radios.delete(name);
    else turn.controller({ group, service: 'mcptt' });
  }
  for (const ref of [...world.states.values(), ...world.directory.documented]) turn.group(ref);
}

function settleAll(turn: Turn): void {
  for (const group of turn.groups.values()) followDocument(turn, group);
  const calling = [...turn.groups.values()].filter(({ state }) => state.call);
  for (const group of turn.groups.values()) settle(turn, group);
  // When a call ends, a temporary group's document that it was blocking may now take effect, so settle again.
  if (calling.some(({ state }) => !state.call)) settleAll(turn);
}

/**
 * Brings a group's radio legs, set-up, floor, timers, route and transmitters into line with its state. It runs for
 * every group that an input touches, so a handler only has to change the state.
 */
function settle(turn: Turn, group: Group): void {
  syncRadioLegs(turn, group);
  // Timers are synced twice: first so that they start even if set-up ends in this turn (rules B1 and C1), and again to
  // stop those that the end of set-up or of the call makes needless.
  syncTimers(turn, group);
  advanceSetup(turn, group);
  syncFloor(turn, group);
  releaseIfDeserted(turn, group);
  syncTimers(turn, group);
  syncRoute(turn, group);
  syncRadioOutputs(turn, group);
}
