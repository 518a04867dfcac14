/** A peer has left a call: it has hung up, or its leg has been lost. */
import { enterLate } from '../groups/late-entry.js';
import type { Departure } from '../inputs.js';
import { doubtParty } from '../news/ledger.js';
import { takeSummary } from '../regroups/comparing.js';
import { uplinkEnded } from '../regroups/links.js';
import type { Summary } from '../regroups/summary.js';
import { hasInvitations, linksOf, participants } from '../state.js';
import type { Turn } from '../turn.js';
import { mayAnyoneAnswer } from './headcount.js';
import { type LegInCall, removeLeg, reportUnreachable, stopRinging } from './legs.js';
import { releaseIfTooFewLeft } from './release.js';

export function leave(turn: Turn, inCall: LegInCall, how: Departure, summary?: Summary): void {
  const { group, call, leg } = inCall;
  if (leg.kind === 'link' && leg.towards === 'host') {
    if (summary) takeSummary(turn, group.ref.service, summary);
    if (call.legs.includes(leg) && group.state.call === call) uplinkEnded(turn, inCall, how, summary);
    return;
  }
  removeLeg(turn, inCall);
  if (!participants(call).some(({ user }) => user === leg.user)) {
    call.absent[leg.user] = how !== 'lost' ? 'declined' : leg.kind === 'link' ? 'unlinked' : 'lost';
    if (how !== 'lost') stopRinging(turn, inCall);
  }
  if (how === 'lost') {
    reportUnreachable(turn, group, leg.user, 'leg-lost');
    // The peer may have restarted, and so have forgotten all that it was told (rule F3).
    if (leg.kind === 'client') doubtParty(group.state, leg.user);
  }
  if (
    how === 'lost' &&
    leg.kind === 'client' &&
    leg.isDoubted &&
    participants(call).length > 0 &&
    enterLate(turn, group, call, leg.user, leg.device)
  )
    return;
  // A constituent's host answers our INVITE at once, and hangs up if none of its members answers. The call is kept for
  // those of our own invitations that are still ringing.
  const isAnyoneLeft = participants(call).length + linksOf(call).length > 0;
  if (leg.kind === 'link' && isAnyoneLeft && hasInvitations(call) && mayAnyoneAnswer(group.state, call)) return;
  releaseIfTooFewLeft(turn, group, call);
}
