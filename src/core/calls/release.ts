/** How a call ends (TS 24.379 6.3.8.1, rules C2, C3, E5 and F1). */
import { isInEmergency } from '../emergencies/state.js';
import type { ReleaseReason } from '../events.js';
import type { Refusal } from '../inputs.js';
import { type Call, type Failure, hasClients, type Leg, participants, talkerOf, uplinkOf } from '../state.js';
import type { Turn } from '../turn.js';
import type { Group } from '../world.js';
import { countIn, isAwaitingLost, mayAnyoneAnswer } from './headcount.js';
import { depart, hangUp, inviteUntried, reportUnreachable } from './legs.js';

/** `refusal` and `failure` are what a caller who is still waiting is told. */
export function release(
  turn: Turn,
  group: Group,
  reason: ReleaseReason,
  refusal?: Refusal,
  failure?: Failure | null,
): void {
  const { call } = group.state;
  if (!call) return;
  // When a set-up fails, a constituent that already had a call on another host is only unlinked, so that its call goes
  // on.
  const isGivenUp = call.setup !== null && reason !== 'operator' && reason !== 'tng3-expired';
  for (const leg of call.legs) {
    if (isGivenUp && leg.kind === 'link' && leg.broughtCall) turn.emit({ type: 'unlink', leg: leg.id });
    else hangUp(turn, { group, call, leg }, refusal, failure);
    // An emergency caller who never gets through must stand out from the calls that merely ended (rule F9).
    if (leg.kind === 'client' && leg.state === 'waiting' && isInEmergency(group.state))
      turn.report(group, { type: 'call/refused', user: leg.user, reason, emergency: true });
    if (leg.state === 'invited' && reason === 'set-up-limit') reportUnreachable(turn, group, leg.user, 'no-answer');
    depart(turn, { group, call, leg });
  }
  closeCall(turn, group, call, reason);
}

/** Ends a call, and the calls that are still merged into it. Its legs must already have been ended or moved. */
export function closeCall(turn: Turn, group: Group, call: Call, reason: ReleaseReason): void {
  group.state.call = null;
  turn.world.finishCall(call.id, group.ref);
  turn.because(group, reason);
  turn.report(group, { type: 'call/released', call: call.id, reason });
  for (const part of call.parts) {
    turn.world.finishCall(part.id, { ...group.ref, group: part.group });
    turn.emit({
      type: 'event',
      event: { ...group.ref, group: part.group, type: 'call/released', call: part.id, reason },
    });
  }
}

/**
 * Rule F1: an emergency call is not released for being too thin while anyone may still answer, the host of its temporary
 * group included. With nobody left in it, it is kept only for those whose legs were lost.
 */
function isSpared({ state }: Group, call: Call): boolean {
  if (!isInEmergency(state)) return false;
  if (participants(call).length === 0) return isAwaitingLost(state, call);
  return mayAnyoneAnswer(state, call) || (state.host !== null && !uplinkOf(state));
}

function releaseAsTooThin(turn: Turn, group: Group, call: Call, reason: ReleaseReason): void {
  if (participants(call).length > 0) inviteUntried(turn, group);
  if (isSpared(group, call)) call.isSpared = true;
  else release(turn, group, reason);
}

/** After a leg has left: releases the call if too few remain, or lets it last to the end of a burst between radios. */
export function releaseIfTooFewLeft(turn: Turn, group: Group, call: Call): void {
  const { setup } = call;
  if (setup) {
    const stillWanted = call.legs.some((leg) => leg.state === 'waiting' || leg.id === setup.callerLeg);
    if (!stillWanted) release(turn, group, 'caller-cancelled');
  } else if (!hasClients(call)) {
    call.draining = !isSpared(group, call) && countIn(participants(call)).radios > 1 && talkerOf(call) !== undefined;
    if (call.draining) turn.because(group, 'last-client-left');
    else releaseAsTooThin(turn, group, call, 'last-client-left');
  } else if (isTooSmall(group, participants(call))) {
    releaseAsTooThin(turn, group, call, 'one-participant-left');
  }
}

/**
 * After an invitation fails in an established call: releases it if one client is alone and nobody is still ringing.
 * That can happen because a merge establishes a call before anyone answers. A group with radios is spared, since one
 * may become available.
 */
export function releaseIfUnanswered(turn: Turn, group: Group, call: Call): void {
  if (group.radios.length === 0 && isTooSmall(group, participants(call)) && !mayAnyoneAnswer(group.state, call)) {
    releaseAsTooThin(turn, group, call, 'nobody-answered');
  }
}

/** Whether a prearranged call would have one client and nobody else. Of a linked call, only its host is the judge. */
export function isTooSmall(group: Group, present: Leg[]): boolean {
  if (present.some((leg) => leg.kind === 'link' && (leg.towards === 'host' || leg.behind?.isBusy))) return false;
  const { clients, radios } = countIn(present);
  return group.settings.type === 'prearranged' && clients === 1 && radios === 0;
}

/** Ends a call that has no use left: only silent radios are in it, or only the link to its host. */
export function releaseIfDeserted(turn: Turn, group: Group): void {
  const { call } = group.state;
  if (!call || call.setup) return;
  if (!call.isSpared && call.legs.some(({ kind, state }) => kind === 'client' && state !== 'invited')) return;
  if (isSpared(group, call)) return;
  if (call.isSpared) {
    delete call.isSpared;
    releaseIfTooFewLeft(turn, group, call);
    if (!group.state.call) return;
  }
  const isRinging = mayAnyoneAnswer(group.state, call);
  // In an emergency we stay linked, to go on inviting our members. The host knows from our summaries that none is here.
  if (group.state.host && uplinkOf(group.state) && isInEmergency(group.state)) return;
  if (uplinkOf(group.state) && participants(call).length === 1 && !isRinging)
    return release(turn, group, 'last-client-left');
  if (talkerOf(call) || hasClients(call)) return;
  if (call.draining) release(turn, group, 'last-client-left');
  else if (!isRinging) release(turn, group, countIn(participants(call)).radios > 0 ? 'radio-only' : 'nobody-answered');
}
