/** A call of ours as part of a temporary call that is hosted elsewhere: the non-controlling role (rules C5 and C6). */
import { addLeg, answer, drop, invite, type LegInCall, removeLeg, urgencyOf } from '../calls/legs.js';
import { release, releaseIfTooFewLeft } from '../calls/release.js';
import { establishNow, openCall, reportStart } from '../calls/setup.js';
import { carryOut } from '../emergencies/indications.js';
import { noticeOf, standingIndicators } from '../emergencies/notifications.js';
import { membersOutside } from '../groups/members.js';
import type { Departure, LinkRequest, Refusal } from '../inputs.js';
import { type Call, type LinkLeg, remoteRegroupOf, uplinkOf } from '../state.js';
import type { Turn } from '../turn.js';
import type { Group } from '../world.js';
import { joiningRefusal } from './refusals.js';
import { leaveRemoteRegroup } from './remote.js';

/**
 * Accepts another host's INVITE for a group of ours. It is answered at once: waiting for our members would hold up a
 * call that the other groups are already in.
 */
export function admitLink(turn: Turn, request: LinkRequest): Refusal | undefined {
  const group = turn.group(request);
  if (!group) return 'unknown-group';
  const { temporary, user, emergency, peril } = request;
  const refusal = joiningRefusal(group, temporary, emergency);
  if (refusal) return refusal;

  const leg: LinkLeg = { kind: 'link', towards: 'host', id: request.leg, user: temporary, state: 'waiting' };
  const source = { user, leg: leg.id };
  const asked = { emergency: emergency ? true : undefined, peril: peril ? true : undefined };
  const running = group.state.call;
  const former = uplinkOf(group.state);
  const link = (call: Call): void => {
    establishNow(turn, group, call);
    addLeg(turn, group, call, leg);
    turn.report(group, { type: 'call/merged', call: call.id, into: temporary });
  };
  if (running) {
    if (former) drop(turn, { group, call: running, leg: former });
    link(running);
    carryOut(turn, group, asked, source);
  } else {
    carryOut(turn, group, asked, source, () => {
      const call = openCall(turn, group, user ?? temporary, null);
      reportStart(turn, group, call);
      link(call);
      const isChat = (request.callType ?? group.settings.type) === 'chat' && urgencyOf(group) === 'normal';
      if (!isChat) invite(turn, group, call, membersOutside(turn.world, group), user);
    });
  }
  turn.because(group, 'merged');
  if (group.state.call) answer(turn, group, group.state.call, leg, running ? ['already-running'] : []);

  const ours = standingIndicators(group);
  const cause = (group.state.emergency ?? group.state.peril)?.startedBy ?? null;
  const hostKnows = ours?.emergency ? emergency : peril;
  if (ours && !hostKnows) turn.emit({ type: 'tell', leg: leg.id, notice: noticeOf(group, cause, ours) });
  return undefined;
}

/** Unless the host has released the whole call, ours goes on under our own control. */
export function uplinkEnded(turn: Turn, inCall: LegInCall, how: Departure): void {
  const { group, call, leg } = inCall;
  removeLeg(turn, inCall);
  if (how === 'released') return release(turn, group, 'released-by-host');
  takeControl(turn, group, call, how === 'lost' ? 'host-lost' : 'split');
  // The host has vanished, so leave its regroup. Staying in would make us refuse our own members' calls.
  if (how === 'lost' && remoteRegroupOf(group.state)?.uri === leg.user) leaveRemoteRegroup(turn, group);
}

function takeControl(turn: Turn, group: Group, call: Call, cause: 'split' | 'host-lost'): void {
  turn.because(group, cause);
  turn.report(group, { type: 'call/resumed', call: call.id, cause });
  releaseIfTooFewLeft(turn, group, call);
}
