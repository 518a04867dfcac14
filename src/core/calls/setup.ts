/** Starting a call, and deciding when it is established or given up (TS 24.379 6.3.3.3). */
import type { Remark } from '../effects.js';
import { isInEmergency, urgencyOf } from '../emergencies/state.js';
import { idleFloor } from '../floor/state.js';
import { membersOutside } from '../groups/members.js';
import type { Setback } from '../inputs.js';
import { pauseInvitations } from '../news/delivery.js';
import { beliefsOf } from '../news/ledger.js';
import { temporaryGroupOf } from '../regroups/membership.js';
import { type Absence, type Call, type Failure, type Leg, participants, type Setup } from '../state.js';
import type { Turn } from '../turn.js';
import type { Group } from '../world.js';
import {
  addLeg,
  answer,
  arrive,
  invite,
  inviteHosts,
  inviteUntried,
  type LegInCall,
  removeLeg,
  reportUnreachable,
  stopRinging,
  toldAtSetUp,
} from './legs.js';
import { release, releaseIfUnanswered } from './release.js';
import { nextStep } from './setup-states.js';

/** Gives a group a call with no legs. One with no `setup` is established from the start. */
export function openCall(
  turn: Turn,
  group: Group,
  initiator: string,
  setup: Setup | null,
  id = turn.world.newId(),
): Call {
  const call: Call = { id, initiator, legs: [], setup, floor: idleFloor(), draining: false, parts: [], absent: {} };
  group.state.call = call;
  turn.world.groupByCall.set(id, group.ref);
  return call;
}

export function reportStart(turn: Turn, group: Group, call: Call): void {
  const emergency = isInEmergency(group.state);
  turn.report(group, { type: 'call/started', call: call.id, user: call.initiator, emergency });
  if (!call.setup) turn.report(group, { type: 'call/established', call: call.id });
}

export function startCall(turn: Turn, group: Group, caller: Leg, radios: Leg[]): Call {
  const isDeclaring = beliefsOf(caller).includes('emergency');
  const prearranged = group.settings.type === 'prearranged';
  const setup: Setup = {
    callerLeg: caller.id,
    awaited: [],
    requiredFailure: null,
    failure: null,
    tng1Expired: false,
    cutShort: false,
  };
  const call = openCall(turn, group, caller.user, setup);
  if (turn.causeIn(group) !== 'emergency-started') turn.because(group, 'call-started');
  if (temporaryGroupOf(group) !== null) setup.awaitsLink = true;
  reportStart(turn, group, call);

  for (const leg of [caller, ...radios]) addLeg(turn, group, call, leg);
  // Nobody is invited to a chat call, unless it is urgent.
  const wanted = prearranged || urgencyOf(group.state) !== 'normal' ? membersOutside(turn.world, group) : [];
  const invited = invite(turn, group, call, wanted, caller.user);
  setup.cutShort = invited.length < wanted.length;
  inviteHosts(turn, group, call, caller.user);

  if (prearranged) {
    const present = new Set(participants(call).map((leg) => leg.user));
    const absentRadios = group.radios.filter(({ uri }) => group.members.get(uri)?.required && !present.has(uri));
    setup.awaited = [...invited.filter((member) => member.required), ...absentRadios].map(({ uri }) => uri);
  } else if (!isDeclaring) {
    // A chat call starts with its caller alone. One who declares an emergency, though, must not talk to nobody.
    establish(turn, group, call, setup, false);
  }
  return call;
}

export function invitationAnswered(turn: Turn, inCall: LegInCall, bringsCall = false): void {
  if (inCall.leg.state !== 'invited') return;
  inCall.leg.state = 'joined';
  arrive(turn, inCall);
  toldAtSetUp(turn, inCall.group, inCall.leg, inCall.leg.invitedFor);
  delete inCall.leg.invitedFor;
  if (bringsCall && inCall.leg.kind === 'link') inCall.leg.broughtCall = true;
}

export function invitationRings({ call, leg }: LegInCall): void {
  if (leg.state === 'invited' && call.absent[leg.user] === 'unreached') call.absent[leg.user] = 'ringing';
}

/** A member's absence after one more invitation has failed without being declined. */
const AFTER_FAILURE: Record<Absence, Absence> = {
  declined: 'unreached',
  dropped: 'unreached',
  unreached: 'unreached',
  ringing: 'unanswered',
  unanswered: 'unanswered',
  lost: 'lost',
  unlinked: 'unlinked',
};

export function invitationFailed(turn: Turn, inCall: LegInCall, failure: Failure, setback?: Setback): void {
  const { group, call, leg } = inCall;
  if (leg.state !== 'invited') return;
  removeLeg(turn, inCall);
  if (failure.definite) stopRinging(turn, inCall);
  // The member has not failed while another of their devices is in the call, or may still answer.
  if (leg.kind === 'client' && call.legs.some(({ user }) => user === leg.user)) {
    if (!call.setup) releaseIfUnanswered(turn, group, call);
    return;
  }
  const before = call.absent[leg.user];
  if (setback && !before) reportUnreachable(turn, group, leg.user, setback.reason);
  call.absent[leg.user] = !setback || setback.isFinal ? 'declined' : AFTER_FAILURE[before ?? 'unreached'];
  pauseInvitations(turn.world, group.ref, leg.user);
  const { setup } = call;
  if (!setup) return releaseIfUnanswered(turn, group, call);
  if (!setup.failure || (failure.definite && !setup.failure.definite)) setup.failure = failure;
  if (setup.awaited.includes(leg.user)) {
    setup.awaited = setup.awaited.filter((user) => user !== leg.user);
    setup.requiredFailure ??= failure;
  }
}

/** Establishes the call or gives it up, if its set-up has come that far. `isOutOfTime`: the set-up limit has passed. */
export function advanceSetup(turn: Turn, group: Group, isOutOfTime = false): void {
  const { call } = group.state;
  const setup = call?.setup;
  if (!call || !setup) return;
  if (group.settings.maxParticipants !== null) inviteUntried(turn, group);
  const step = nextStep(group, call, setup, isOutOfTime);
  if (step.next === 'establish') establish(turn, group, call, setup, step.lacksRequired);
  else if (step.next === 'give-up') release(turn, group, step.reason, step.refusal, step.failure);
}

/** Establishes a call that is being merged, without waiting any longer for its members to answer. */
export function establishNow(turn: Turn, group: Group, call: Call): void {
  const { setup } = call;
  if (setup) establish(turn, group, call, setup, setup.awaited.length > 0 || setup.requiredFailure !== null);
}

function establish(turn: Turn, group: Group, call: Call, setup: Setup, lacksRequired: boolean): void {
  call.setup = null;
  for (const leg of call.legs) {
    if (leg.state !== 'waiting') continue;
    const remarks: Remark[] = lacksRequired ? ['required-members-missing'] : [];
    if (leg.id !== setup.callerLeg) remarks.push('already-running');
    else if (setup.cutShort) remarks.push('not-all-invited');
    answer(turn, group, call, leg, remarks);
  }
  turn.report(group, { type: 'call/established', call: call.id });
}
