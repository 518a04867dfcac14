/** Who may start or cancel an emergency, an imminent peril or an alert (TS 24.379 6.3.3.1.13, rule E9). */
import { findLeg } from '../calls/legs.js';
import { affiliateImplicitly } from '../groups/affiliation.js';
import type { Indication, Indicators, Refusal } from '../inputs.js';
import { ownConstituent } from '../regroups/membership.js';
import type { CancelRight, Member } from '../settings.js';
import type { Turn } from '../turn.js';
import { type Group, rightsOf } from '../world.js';
import { cancelAlert, hasAlert, raiseAlert } from './alerts.js';
import { declareEmergency, declarePeril, endEmergency, endPeril } from './emergency.js';
import { NOBODY, noticeOf, type Source } from './notifications.js';

export function indicate(turn: Turn, request: Indication): Refusal | undefined {
  const { by } = request;
  if (by.kind === 'leg') {
    const inCall = findLeg(turn, by.leg);
    if (!inCall) return 'no-call';
    const { group, leg } = inCall;
    // The host at the far end of a link has checked its own member's rights.
    if (leg.kind === 'link') {
      carryOut(turn, group, request, { user: by.user ?? null, leg: leg.id });
      return undefined;
    }
    return carryOutFor(turn, group, rightsOf(group, leg.user), request, leg.id);
  }

  const own = by.kind === 'user' ? ownConstituent(turn.world, request, by.user) : undefined;
  const group = turn.controller(own?.ref ?? request);
  if (!group) return 'unknown-group';
  if (group.settings.hostedBy !== null && !clearsLeftover(group, request)) return 'hosted-elsewhere';
  const raises = [request.emergency, request.peril, request.alert].includes(true);
  if (raises && group.settings.preconfiguredOnly) return 'preconfigured-only';
  if (request.peril && group.state.emergency) return 'in-emergency';
  if (by.kind !== 'user') {
    carryOut(turn, group, request, by.kind === 'host' ? { user: by.user, leg: null } : NOBODY);
    return undefined;
  }

  const member = group.members.get(by.user);
  if (!member) return 'not-a-member';
  if (raises && group.settings.disabled) return 'group-disabled';
  const refusal = carryOutFor(turn, group, member, request, null);
  if (refusal) return refusal;
  if (raises) affiliateImplicitly(turn, group, member.uri);
  const { emergency, peril } = request;
  const alert = request.alert === undefined ? undefined : hasAlert(turn, group, request.alertOf ?? member.uri);
  turn.emit({ type: 'confirm', member, notice: noticeOf(group, member.uri, { emergency, peril, alert }) });
  return undefined;
}

/**
 * Whether the operator is cancelling something that we still hold for a group that another host runs. A split or a
 * reload can leave such state behind, and that host does not know of it.
 */
function clearsLeftover({ state }: Group, { by, emergency, peril, alert }: Indication): boolean {
  if (by.kind !== 'operator') return false;
  return (
    (emergency === false && state.emergency !== null) ||
    (peril === false && state.peril !== null) ||
    (alert === false && state.alerts.length > 0)
  );
}

function mayCancel(right: CancelRight, member: Member, owner: string | null): boolean {
  return right === 'any' || (right === 'own' && owner === member.uri);
}

/** Why a member's request cannot be granted at all. */
export function refusalFor(group: Group, member: Member, { emergency, peril }: Indicators): Refusal | undefined {
  const { state } = group;
  if (emergency && !member.mayStartEmergency) return 'may-not-start-emergency';
  if (
    emergency === false &&
    state.emergency &&
    !mayCancel(member.mayCancelEmergency, member, state.emergency.startedBy)
  )
    return 'may-not-cancel-emergency';
  if (peril && !member.mayStartPeril) return 'may-not-start-peril';
  if (peril === false && state.peril && !mayCancel(member.mayCancelPeril, member, state.peril.startedBy))
    return 'may-not-cancel-peril';
  return undefined;
}

function alertRefusal(turn: Turn, group: Group, member: Member, { alert, alertOf }: Indicators): Refusal | undefined {
  if (alert) return member.mayAlert ? undefined : 'may-not-alert';
  const owner = alertOf ?? member.uri;
  const refused = alert === false && hasAlert(turn, group, owner) && !mayCancel(member.mayCancelAlert, member, owner);
  return refused ? 'may-not-cancel-alert' : undefined;
}

/**
 * Carries out as much of a member's request as the member has the right to. An emergency or a call goes ahead even if
 * the alert that came with it is refused. `startCall` starts the call, if the request is for one.
 */
export function carryOutFor(
  turn: Turn,
  group: Group,
  member: Member,
  asked: Indicators,
  leg: string | null,
  startCall?: () => void,
): Refusal | undefined {
  const { emergency, peril, alert } = asked;
  const alertRefused = alertRefusal(turn, group, member, asked);
  const refusal =
    refusalFor(group, member, asked) ?? (emergency === undefined && !startCall ? alertRefused : undefined);
  if (refusal) return refusal;

  carryOut(turn, group, { ...asked, alert: alertRefused ? undefined : alert }, { user: member.uri, leg }, startCall);
  const outranked = peril && group.state.emergency;
  const correction = outranked ? { emergency: true, peril: false } : alertRefused && { emergency, alert: !alert };
  if (correction && leg !== null) turn.emit({ type: 'inform', leg, notice: noticeOf(group, null, correction) });
  return undefined;
}

export function carryOut(turn: Turn, group: Group, asked: Indicators, source: Source, startCall?: () => void): void {
  if (asked.emergency) declareEmergency(turn, group, source, startCall);
  else if (asked.peril) declarePeril(turn, group, source, startCall);
  else startCall?.();
  if (asked.emergency === false) endEmergency(turn, group, 'cancelled', source);
  if (asked.peril === false) endPeril(turn, group, source);

  const owner = asked.alertOf ?? source.user;
  if (asked.alert && source.user !== null) raiseAlert(turn, group, source.user, source, asked.location);
  else if (asked.alert === false && owner !== null) cancelAlert(turn, group, owner, source);
}
