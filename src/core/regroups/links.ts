/** A call of ours as part of a temporary call that is hosted elsewhere: the non-controlling role (rules C5 and C6). */
import { countIn } from '../calls/headcount.js';
import { addLeg, answer, drop, invite, type LegInCall, removeLeg } from '../calls/legs.js';
import { release, releaseIfTooFewLeft } from '../calls/release.js';
import { establishNow, openCall, reportStart } from '../calls/setup.js';
import { takeFromHost } from '../emergencies/indications.js';
import { causeOfUrgency, declarationsOf, isInEmergency, urgencyOf } from '../emergencies/state.js';
import { membersOutside } from '../groups/members.js';
import type { Departure, LinkRequest, Refusal } from '../inputs.js';
import { graspOf } from '../news/ledger.js';
import { type LinkLeg, participants, uplinkOf } from '../state.js';
import type { Turn } from '../turn.js';
import type { Group } from '../world.js';
import { joiningRefusal } from './refusals.js';
import type { Summary } from './summary.js';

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
  const { state } = group;
  const running = state.call;
  const former = uplinkOf(state);
  if (running && former) drop(turn, { group, call: running, leg: former });
  const asked = { emergency: emergency ? true : undefined, peril: peril ? true : undefined };
  takeFromHost(turn, group, asked, { party: temporary, user, link: leg });
  if (state.host) leg.behind = null;

  const call = running ?? openCall(turn, group, user ?? temporary, null);
  if (!running) reportStart(turn, group, call);
  // A caller is answered only once someone can hear, and a kit's summaries will say when that is.
  if (call.setup && state.host) delete call.setup.awaitsLink;
  else establishNow(turn, group, call);
  addLeg(turn, group, call, leg);
  turn.report(group, { type: 'call/merged', call: call.id, into: temporary });
  const isChat = request.callType !== 'prearranged' && group.settings.type === 'chat' && urgencyOf(state) === 'normal';
  const from = causeOfUrgency(state, user)?.user ?? user;
  if (!running && !isChat) invite(turn, group, call, membersOutside(turn.world, group), from);
  turn.because(group, 'merged');
  answer(turn, group, call, leg, running ? ['already-running'] : []);
  return undefined;
}

/**
 * Unless the host has released the whole call, ours goes on under our own control. `summary` is what the host knew
 * when it released it.
 */
export function uplinkEnded(turn: Turn, inCall: LegInCall, how: Departure, summary?: Summary): void {
  const { group, call, leg } = inCall;
  removeLeg(turn, inCall);
  if (how === 'released' && !hasUnheardEmergency(inCall, summary)) return release(turn, group, 'released-by-host');
  // The host may link the call again, so an emergency caller is kept even if alone here.
  if (how !== 'hung-up') call.absent[leg.user] = 'unlinked';
  if (how === 'lost') hostFellSilent(turn, group);
  const cause = how === 'lost' ? 'host-lost' : 'split';
  turn.because(group, cause);
  turn.report(group, { type: 'call/resumed', call: call.id, cause });
  releaseIfTooFewLeft(turn, group, call);
}

/** The group stays in its temporary group, but an emergency now runs under a TNG2 of our own. */
export function hostFellSilent(turn: Turn, group: Group): void {
  if (group.state.host) group.state.host.isSilent = true;
  turn.because(group, 'host-lost');
}

/** Rule F4: whether the host released the call without knowing of its emergency, or of all who are in it here. */
function hasUnheardEmergency({ group: { state }, call, leg }: LegInCall, summary?: Summary): boolean {
  if (!isInEmergency(state)) return false;
  if (summary && countIn(participants(call)).clients > (summary.yourClients ?? Infinity)) return true;
  return declarationsOf(state, 'emergency').some((each) =>
    summary ? !summary.standing.includes(each.id) : !each.isAdopted && graspOf(state, leg.user, each) !== 'knows',
  );
}
