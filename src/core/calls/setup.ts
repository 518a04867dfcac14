/** Starting a call, and deciding when it is established or given up (TS 24.379 6.3.3.3). */
import type { Remark } from '../effects.js';
import { idleFloor } from '../floor/state.js';
import { membersOutside } from '../groups/members.js';
import { type Call, type Failure, hasInvitations, type Leg, participants, type Setup } from '../state.js';
import type { Turn } from '../turn.js';
import type { Group } from '../world.js';
import { addLeg, answer, arrive, invite, inviteHosts, type Placed, removeLeg, urgencyOf } from './legs.js';
import { release, releaseIfUnanswered } from './release.js';

/** Gives a group a call with no legs. One with no `setup` is established from the start. */
export function openCall(
  turn: Turn,
  group: Group,
  initiator: string,
  setup: Setup | null,
  id = turn.world.newId(),
): Call {
  const call: Call = { id, initiator, legs: [], setup, floor: idleFloor(), draining: false, parts: [] };
  group.state.call = call;
  turn.world.callHomes.set(id, group.ref);
  return call;
}

export function reportStart(turn: Turn, group: Group, call: Call): void {
  const emergency = group.state.emergency !== null;
  turn.report(group, { type: 'call/started', call: call.id, user: call.initiator, emergency });
  if (!call.setup) turn.report(group, { type: 'call/established', call: call.id });
}

export function startCall(turn: Turn, group: Group, caller: Leg, radios: Leg[]): Call {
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
  turn.because(group, 'call-started');
  reportStart(turn, group, call);

  for (const leg of [caller, ...radios]) addLeg(turn, group, call, leg);
  // Nobody is invited to a chat call, unless it is urgent.
  const wanted = prearranged || urgencyOf(group) !== 'normal' ? membersOutside(turn.world, group) : [];
  const invited = invite(turn, group, call, wanted, caller.user);
  setup.cutShort = invited.length < wanted.length;
  inviteHosts(turn, group, call, caller.user);

  if (prearranged) {
    const present = new Set(participants(call).map((leg) => leg.user));
    const absentRadios = group.radios.filter(({ uri }) => group.members.get(uri)?.required && !present.has(uri));
    setup.awaited = [...invited.filter((member) => member.required), ...absentRadios].map(({ uri }) => uri);
  } else {
    establish(turn, group, call, setup, false);
  }
  return call;
}

export function invitationAnswered(turn: Turn, placed: Placed, bringsCall = false): void {
  if (placed.leg.state !== 'invited') return;
  placed.leg.state = 'joined';
  arrive(turn, placed);
  if (bringsCall && placed.leg.kind === 'link') placed.leg.broughtCall = true;
}

export function invitationFailed(turn: Turn, placed: Placed, failure: Failure): void {
  const { group, call, leg } = placed;
  if (leg.state !== 'invited') return;
  removeLeg(turn, placed);
  const { setup } = call;
  if (!setup) return releaseIfUnanswered(turn, group, call);
  if (!setup.failure || (failure.definite && !setup.failure.definite)) setup.failure = failure;
  if (setup.awaited.includes(leg.user)) {
    setup.awaited = setup.awaited.filter((user) => user !== leg.user);
    setup.requiredFailure ??= failure;
  }
}

/** Establishes or abandons the group's call if its set-up has come that far. `outOfTime`: it may wait no longer. */
export function advanceSetup(turn: Turn, group: Group, outOfTime = false): void {
  const { call } = group.state;
  const setup = call?.setup;
  if (!call || !setup) return;

  const { minimumToStart, onTng1Expiry } = group.settings;
  const present = participants(call);
  const answers = present.filter((leg) => leg.id !== setup.callerLeg).length;
  // With no minimum, the caller still needs somebody to talk to, unless a radio is there already.
  const enough = answers >= minimumToStart && (answers > 0 || present.some((leg) => leg.kind === 'radio'));
  const ringing = hasInvitations(call);
  const awaiting = setup.awaited.length > 0 || (setup.requiredFailure !== null && ringing);
  const missed = setup.tng1Expired || setup.requiredFailure !== null || (outOfTime && awaiting);

  if (missed && onTng1Expiry === 'abandon') {
    if (setup.tng1Expired) {
      // Below the minimum, expiry changes nothing yet.
      if (answers >= minimumToStart || !ringing || outOfTime) {
        release(turn, group, 'tng1-abandoned', 'required-members-missing');
      }
    } else {
      const reason = setup.requiredFailure ? 'required-member-refused' : 'set-up-limit';
      release(turn, group, reason, 'required-members-missing', setup.requiredFailure);
    }
  } else if (awaiting && !setup.tng1Expired && !outOfTime) {
    return;
  } else if (enough) {
    establish(turn, group, call, setup, missed);
  } else if (outOfTime) {
    release(turn, group, 'set-up-limit', 'required-members-missing');
  } else if (!ringing) {
    release(turn, group, 'nobody-answered', missed ? 'required-members-missing' : 'nobody-answered', setup.failure);
  }
}

/** A call that is merged waits no longer for its own members. */
export function establishNow(turn: Turn, group: Group, call: Call): void {
  const { setup } = call;
  if (setup) establish(turn, group, call, setup, setup.awaited.length > 0 || setup.requiredFailure !== null);
}

function establish(turn: Turn, group: Group, call: Call, setup: Setup, missed: boolean): void {
  call.setup = null;
  for (const leg of call.legs) {
    if (leg.state !== 'waiting') continue;
    const remarks: Remark[] = missed ? ['required-members-missing'] : [];
    if (leg.id !== setup.callerLeg) remarks.push('already-running');
    else if (setup.cutShort) remarks.push('not-all-invited');
    answer(turn, group, call, leg, remarks);
  }
  turn.report(group, { type: 'call/established', call: call.id });
}
