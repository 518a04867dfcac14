/** How a call ends (TS 24.379 6.3.8.1, rules C2, C3 and E5). */
import type { ReleaseReason } from '../events.js';
import type { Refusal } from '../inputs.js';
import {
  type Call,
  type Failure,
  hasClients,
  hasInvitations,
  type Leg,
  participants,
  talkerOf,
  uplinkOf,
} from '../state.js';
import type { Turn } from '../turn.js';
import type { Group } from '../world.js';
import { depart, hangUp } from './legs.js';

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
    else hangUp(turn, leg, refusal, failure);
    depart(turn, { group, call, leg });
  }
  closeCall(turn, group, call, reason);
}

/** Ends a call, and the calls that are still merged into it. Its legs must already have been ended or moved. */
export function closeCall(turn: Turn, group: Group, call: Call, reason: ReleaseReason): void {
  group.state.call = null;
  turn.world.groupByCall.delete(call.id);
  turn.because(group, reason);
  turn.report(group, { type: 'call/released', call: call.id, reason });
  for (const part of call.parts) {
    turn.world.groupByCall.delete(part.id);
    turn.emit({
      type: 'event',
      event: { ...group.ref, group: part.group, type: 'call/released', call: part.id, reason },
    });
  }
}

/** After a leg has left: releases the call if too few remain, or lets it last to the end of a burst between radios. */
export function releaseIfTooFewLeft(turn: Turn, group: Group, call: Call): void {
  const { setup } = call;
  if (setup) {
    const stillWanted = call.legs.some((leg) => leg.state === 'waiting' || leg.id === setup.callerLeg);
    if (!stillWanted) release(turn, group, 'caller-cancelled');
  } else if (!hasClients(call)) {
    call.draining = participants(call).length > 1 && talkerOf(call) !== undefined;
    if (call.draining) turn.because(group, 'last-client-left');
    else release(turn, group, 'last-client-left');
  } else if (isTooSmall(group, participants(call))) {
    release(turn, group, 'one-participant-left');
  }
}

/**
 * After an invitation fails in an established call: releases it if one client is alone and nobody is still ringing.
 * That can happen because a merge establishes a call before anyone answers. A group with radios is spared, since one
 * may become available.
 */
export function releaseIfUnanswered(turn: Turn, group: Group, call: Call): void {
  if (group.radios.length === 0 && isTooSmall(group, call.legs) && !hasInvitations(call)) {
    release(turn, group, 'nobody-answered');
  }
}

/** Whether a prearranged call would have one client and nobody else. A lone link is enough, since it may serve many. */
export function isTooSmall(group: Group, present: Leg[]): boolean {
  return group.settings.type === 'prearranged' && present.length === 1 && present[0]?.kind === 'client';
}

/** Ends a call that has no use left: only silent radios are in it, or only the link to its host. */
export function releaseIfDeserted(turn: Turn, group: Group): void {
  const { call } = group.state;
  if (!call || call.setup) return;
  if (uplinkOf(group.state) && call.legs.length === 1) return release(turn, group, 'last-client-left');
  if (talkerOf(call) || hasClients(call)) return;
  if (call.draining) release(turn, group, 'last-client-left');
  else if (!hasInvitations(call)) release(turn, group, call.legs.length > 0 ? 'radio-only' : 'nobody-answered');
}
