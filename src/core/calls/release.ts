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
  // A set-up that fails here is no reason to end a call that was already running on another host.
  const isGivenUp = call.setup !== null && reason !== 'operator' && reason !== 'tng3-expired';
  for (const leg of call.legs) {
    if (isGivenUp && leg.kind === 'link' && leg.broughtCall) turn.emit({ type: 'unlink', leg: leg.id });
    else hangUp(turn, leg, refusal, failure);
    depart(turn, { group, call, leg });
  }
  closeCall(turn, group, call, reason);
}

/** Ends a call whose legs have been seen to, and with it the calls that are still merged into it. */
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

/** Applies the release policy to a call that has just lost a leg. */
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

/** A merge establishes a call before anyone has answered. A radio that is away may be back, so its group waits. */
export function releaseIfUnanswered(turn: Turn, group: Group, call: Call): void {
  if (group.radios.length === 0 && isTooSmall(group, call.legs) && !hasInvitations(call)) {
    release(turn, group, 'nobody-answered');
  }
}

/** Whether a client would be left with nobody to talk to. There may be many behind a link. */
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
