import { admit } from './calls/admission.js';
import { leave } from './calls/leaving.js';
import { findLeg } from './calls/legs.js';
import { positionReported, syncPositionLegs, tellTalkers } from './calls/positions.js';
import { endDoubts, radioReported, syncRadioLegs, syncRadioOutputs, unkey } from './calls/radios.js';
import { release, releaseIfDeserted } from './calls/release.js';
import { dropParticipant, syncRights } from './calls/removal.js';
import { advanceSetup, invitationAnswered, invitationFailed, invitationRings } from './calls/setup.js';
import { reportUnheard } from './calls/unheard.js';
import type { Effect } from './effects.js';
import { acknowledge } from './emergencies/acknowledging.js';
import { end } from './emergencies/declarations.js';
import { indicate } from './emergencies/indications.js';
import { syncRoute } from './floor/routes.js';
import { floorMessage, floorTimerExpired, postponeT1, speechCame, syncFloor } from './floor/server.js';
import { changeAffiliation } from './groups/affiliation.js';
import { Directory } from './groups/directory.js';
import { deviceArrived } from './groups/late-entry.js';
import type { Input, Refusal } from './inputs.js';
import { heard, syncNews, told } from './news/delivery.js';
import { doubtParty } from './news/ledger.js';
import { takeSummary } from './regroups/comparing.js';
import { followDocument } from './regroups/documented.js';
import { merge, mergeFailed, split } from './regroups/hosted.js';
import { admitLink, hostFellSilent } from './regroups/links.js';
import { linkConstituent } from './regroups/merging.js';
import { remoteRegroupCreated, remoteRegroupRemoved } from './regroups/remote.js';
import { syncSummaries } from './regroups/summarising.js';
import type { Settings } from './settings.js';
import { countdowns, type GroupRef, type GroupState, isIdle, lastKnownOf } from './state.js';
import { syncTimers, takeExpired } from './timers.js';
import { Turn } from './turn.js';
import type { Group, World } from './world.js';

export interface Outcome {
  refusal: Refusal | undefined;
  effects: Effect[];
  /** The groups whose state may have changed. */
  touched: GroupRef[];
  /** Nothing that is stored has changed, so there is nothing to save. */
  isUnchanged?: boolean;
}

/** Applies one input at the monotonic time `now` and the wall time `wall`. It reads no clock and does no I/O. */
export function handle(
  world: World,
  input: Input,
  now: number,
  wall = 0,
  turn = new Turn(world, now, wall, input.type === 'deadline'),
): Outcome {
  watchIfRecurring(turn, input);
  const refusal = apply(turn, input);
  // A confirmation, or a sign of life, bears only on the news. A large group gets hundreds of them at once.
  if (input.type === 'told' || input.type === 'heard') for (const group of turn.groups.values()) syncNews(turn, group);
  else settleAll(turn);
  for (const [key, group] of turn.groups) {
    group.state.lastKnown = lastKnownOf(group.settings);
    if (isIdle(group.state)) world.states.delete(key);
  }
  const { effects, groups, isUnchanged } = turn;
  return { refusal, effects, touched: [...groups.values()].map((group) => group.ref), isUnchanged };
}

/** Some inputs can come every few seconds for days, as while a member is out of reach. Saving each would wear the card. */
function watchIfRecurring(turn: Turn, input: Input): void {
  if (['summary', 'retry', 'unheard'].includes(input.type)) turn.watchForChange();
  else if (input.type === 'heard') turn.watchForChange(input.user);
  else if (input.type === 'told') turn.watchForChange(input.ticket.party);
}

/** When the group next needs a `deadline` input. */
export function nextDeadline(state: GroupState): number | undefined {
  const deadlines = countdowns(state).map((timer) => timer.deadline);
  return deadlines.length > 0 ? Math.min(...deadlines) : undefined;
}

/** Moves a saved state's deadlines onto another boot's clock. */
export function shiftDeadlines(state: GroupState, byMs: number): void {
  const hosts = state.host?.tng2 ?? 'unlimited';
  for (const timer of [...countdowns(state), ...(hosts === 'unlimited' ? [] : [hosts])]) timer.deadline += byMs;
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
    case 'devices':
      if (input.devices.length > 0) turn.world.devices.set(input.user, input.devices);
      else turn.world.devices.delete(input.user);
      return undefined;
    case 'device-arrived':
      deviceArrived(turn, input);
      return undefined;
    case 'merge':
      return merge(turn, input);
    case 'split':
      return split(turn, input, [], input.inEmergency);
    case 'remote-regroup-created':
      return remoteRegroupCreated(turn, input.service, input.regroup);
    case 'remote-regroup-removed':
      return remoteRegroupRemoved(turn, input.service, input.regroup.uri);
    case 'merge-failed':
      mergeFailed(turn, input.service, input.regroup, input.groups);
      return undefined;
    case 'constituent-calling':
      linkConstituent(turn, input, input.emergency);
      return undefined;
    case 'summary':
      return takeSummary(turn, input.service, input.summary, input.contact);
    case 'told':
      told(turn, input.ticket, input.setback);
      return undefined;
    case 'heard':
      heard(turn, input.user);
      return undefined;
    case 'unheard':
      reportUnheard(turn, input);
      return undefined;
    case 'retry':
      turn.group(input);
      return undefined;
    case 'drop':
      return dropParticipant(turn, input, input.user);
    case 'acknowledge':
      return acknowledge(turn, input);
    case 'radio':
      return radioReported(turn, input.radio, input.report, input.unit);
    case 'position':
      return positionReported(turn, input);
    case 'invitation-answered':
    case 'invitation-rings':
    case 'invitation-failed':
    case 'floor':
    case 'speech':
    case 'left': {
      const inCall = findLeg(turn, input.leg);
      if (!inCall) return 'no-call';
      turn.party = inCall.leg.kind === 'link' ? undefined : inCall.leg.user;
      if (input.type === 'floor' || input.type === 'invitation-answered') heard(turn, inCall.leg.user);
      if (input.type === 'left' && input.isUnanswered && inCall.leg.state === 'joined')
        doubtParty(inCall.group.state, inCall.leg.user);
      if (input.type === 'invitation-answered') invitationAnswered(turn, inCall, input.bringsCall);
      else if (input.type === 'invitation-rings') invitationRings(inCall);
      else if (input.type === 'invitation-failed') invitationFailed(turn, inCall, input.failure, input.setback);
      else if (input.type === 'floor') floorMessage(turn, inCall, input.message);
      else if (input.type === 'speech') speechCame(turn, inCall);
      else leave(turn, inCall, input.how, input.summary);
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

function expire(turn: Turn, group: Group): void {
  for (let timer = takeExpired(turn, group); timer; timer = takeExpired(turn, group)) {
    const setup = group.state.call?.setup;
    if (timer === 'TNG1') {
      if (setup) setup.tng1Expired = true;
    } else if (timer === 'TNG2')
      end(turn, group, ({ kind }) => kind === 'emergency', { by: null, reason: 'tng2-expired' });
    else if (timer === 'TNG3') release(turn, group, 'tng3-expired');
    else if (timer === 'set-up limit') advanceSetup(turn, group, true);
    else if (timer === 'link wait') delete setup?.awaitsLink;
    else if (timer === 'host silence') hostFellSilent(turn, group);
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
 * Brings a group's legs, set-up, floor, timers, news, route and transmitters into line with its state. It runs for
 * every group that an input touches, so a handler only has to change the state.
 */
function settle(turn: Turn, group: Group): void {
  if (turn.party === undefined) syncRights(turn, group);
  syncRadioLegs(turn, group);
  syncPositionLegs(turn, group);
  endDoubts(turn, group);
  // Timers are synced twice: first so that they start even if set-up ends in this turn (rules B1 and C1), and again to
  // stop those that the end of set-up or of the call makes needless.
  syncTimers(turn, group);
  advanceSetup(turn, group);
  syncFloor(turn, group);
  releaseIfDeserted(turn, group);
  syncTimers(turn, group);
  syncNews(turn, group);
  syncRoute(turn, group);
  syncRadioOutputs(turn, group);
  tellTalkers(turn, group);
  syncSummaries(turn, group);
}
