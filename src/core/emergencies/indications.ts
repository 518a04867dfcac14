/** Who may start or cancel an emergency, an imminent peril or an alert (TS 24.379 6.3.3.1.13, rules E9 and F2). */
import { findLeg } from '../calls/legs.js';
import { affiliateImplicitly } from '../groups/affiliation.js';
import { homesOf } from '../groups/members.js';
import { memberOf, rightsOf } from '../groups/rights.js';
import type { Indication, Indicators, Refusal } from '../inputs.js';
import { forget, graspOf, noteBelief, noteKnown } from '../news/ledger.js';
import type { FollowUp } from '../news/state.js';
import { groupLeftTo, ownConstituent, takesSummaries } from '../regroups/membership.js';
import type { CancelRight, Member } from '../settings.js';
import type { Leg } from '../state.js';
import type { Turn } from '../turn.js';
import type { Group, World } from '../world.js';
import { declare, end } from './declarations.js';
import { hasAlert } from './standing.js';
import {
  type Declaration,
  DECLARATION_KINDS,
  type DeclarationKind,
  hasDeclared,
  isInEmergency,
  isRaising,
  urgencyOf,
} from './state.js';

export function indicate(turn: Turn, request: Indication): Refusal | undefined {
  const { by } = request;
  if (by.kind === 'leg') {
    const inCall = findLeg(turn, by.leg);
    if (!inCall) return 'no-call';
    const { group, leg } = inCall;
    if (leg.kind !== 'link') return carryOutFor(turn, group, rightsOf(group, leg.user), request, leg);
    takeFromHost(turn, group, request, { party: leg.user, user: by.user ?? null, link: by.isAside ? undefined : leg });
    return undefined;
  }

  const own =
    by.kind === 'user'
      ? (ownConstituent(turn.world, request, by.user)?.ref ?? groupLeftTo(turn.world, request, by.user))
      : undefined;
  const group = turn.controller(own ?? request);
  if (!group) return 'unknown-group';
  if (group.settings.hostedBy !== null && !clearsLeftover(group, request)) return 'hosted-elsewhere';
  const raises = isRaising(request);
  if (raises && group.settings.preconfiguredOnly) return 'preconfigured-only';
  if (request.peril && isInEmergency(group.state)) return 'in-emergency';
  if (by.kind === 'operator') carryOutForOperator(turn, group, request);
  if (by.kind === 'host') takeFromHost(turn, group, request, { party: by.temporary, user: by.user });
  if (by.kind !== 'user') return undefined;

  const member = memberOf(group, by.user);
  if (!member) return 'not-a-member';
  if (raises && group.settings.disabled) return 'group-disabled';
  const refusal = carryOutFor(turn, group, member, request, request.group);
  if (refusal) return refusal;
  if (raises) affiliateImplicitly(turn, group, member.uri);
  owe(
    group,
    member,
    request,
    { leg: null, toldAs: request.group },
    DECLARATION_KINDS.filter((kind) => request[kind] !== undefined),
  );
  return undefined;
}

/**
 * Whether the operator is cancelling something that we still hold for a group that another host runs. A split or a
 * reload can leave such state behind, and that host does not know of it.
 */
function clearsLeftover({ state }: Group, request: Indication): boolean {
  return request.by.kind === 'operator' && state.declarations.some(({ kind }) => request[kind] === false);
}

function carryOutForOperator(turn: Turn, group: Group, asked: Indicators): void {
  for (const kind of DECLARATION_KINDS) {
    const isMeant = (each: Declaration): boolean =>
      each.kind === kind && (kind !== 'alert' || each.user === asked.alertOf);
    if (asked[kind]) declare(turn, group, kind, { user: null });
    else if (asked[kind] === false) end(turn, group, isMeant, { by: null, reason: 'cancelled' });
  }
}

function mayCancel(right: CancelRight, isOwn: boolean): boolean {
  return right === 'any' || (right === 'own' && isOwn);
}

/** Why a member's request cannot be granted at all. */
export function refusalFor({ state }: Group, member: Member, { emergency, peril }: Indicators): Refusal | undefined {
  const isBarred = (kind: DeclarationKind, right: CancelRight): boolean =>
    urgencyOf(state) === kind && !mayCancel(right, hasDeclared(state, kind, member.uri));
  if (emergency && !member.mayStartEmergency) return 'may-not-start-emergency';
  if (emergency === false && isBarred('emergency', member.mayCancelEmergency)) return 'may-not-cancel-emergency';
  if (peril && !member.mayStartPeril) return 'may-not-start-peril';
  if (peril === false && isBarred('peril', member.mayCancelPeril)) return 'may-not-cancel-peril';
  return undefined;
}

function alertRefusal(world: World, group: Group, member: Member, { alert, alertOf }: Indicators): Refusal | undefined {
  if (alert) return member.mayAlert ? undefined : 'may-not-alert';
  const owner = alertOf ?? member.uri;
  const isBarred = hasAlert(world, group, owner) && !mayCancel(member.mayCancelAlert, owner === member.uri);
  return alert === false && isBarred ? 'may-not-cancel-alert' : undefined;
}

/**
 * Carries out as much of a member's request as the member has the right to. An emergency or a call goes ahead even if
 * the alert that came with it is refused. `via` is the request's leg or, for a MESSAGE, the group that it named.
 */
export function carryOutFor(
  turn: Turn,
  group: Group,
  member: Member,
  asked: Indicators,
  via: Leg | string,
): Refusal | undefined {
  const { world } = turn;
  const { state } = group;
  const user = member.uri;
  const leg = typeof via === 'string' ? undefined : via;
  const alertRefused = alertRefusal(world, group, member, asked);
  const isAlertAlone = asked.emergency === undefined && leg?.state !== 'waiting';
  const refusal = refusalFor(group, member, asked) ?? (isAlertAlone ? alertRefused : undefined);
  if (refusal) return refusal;

  const toldAs = typeof via === 'string' ? via : (via.knownAs ?? group.ref.group);
  const home = leg?.home ?? homesOf(world, group, user).find((each) => each.group === via)?.group;
  const isPress = !leg || leg.state === 'waiting';
  const unmet: DeclarationKind[] = [];
  for (const kind of DECLARATION_KINDS) {
    const isOn = asked[kind];
    if (isOn === undefined) continue;
    const owner = kind === 'alert' && !isOn ? (asked.alertOf ?? user) : user;
    const isRefused = kind === 'alert' && alertRefused !== undefined;
    if (isOn && !isRefused) declare(turn, group, kind, { user, home, isPress }, asked);
    else if (!isRefused) cancelFor(turn, group, user, kind, owner);
    const stands = kind === 'alert' ? hasAlert(world, group, owner) : urgencyOf(state) === kind;
    if (stands !== isOn || isRefused) unmet.push(kind);
    else if (isOn) noteKnown(world, group, user, { kind, user }, toldAs);
    else forget(state, user, { kind, user: owner }, toldAs);
    if (leg && kind !== 'alert' && stands === isOn) noteBelief(leg, kind, isOn);
  }
  const withEmergency = asked.emergency !== undefined || (unmet.includes('peril') && isInEmergency(state));
  if (leg && unmet.length > 0)
    owe(group, member, asked, { leg: leg.id, toldAs }, withEmergency ? ['emergency', ...unmet] : unmet);
  return undefined;
}

/** A member who may cancel anyone's emergency or peril, and has one of their own, ends only that at first. */
function cancelFor(turn: Turn, group: Group, user: string, kind: DeclarationKind, owner: string): void {
  const isForAll = kind !== 'alert' && !hasDeclared(group.state, kind, user);
  end(turn, group, (each) => each.kind === kind && (isForAll || each.user === owner), {
    by: user,
    reason: 'cancelled',
  });
}

function owe(
  { state }: Group,
  { uri: user }: Member,
  asked: Indicators,
  { leg, toldAs }: Pick<FollowUp, 'leg' | 'toldAs'>,
  kinds: DeclarationKind[],
): void {
  const isSame = (followUp: FollowUp): boolean => followUp.user === user && followUp.leg === leg;
  const earlier = state.followUps.find(isSame)?.kinds ?? [];
  const alertOf = (asked.alert === false ? asked.alertOf : undefined) ?? user;
  const followUp = { user, leg, toldAs, kinds: [...new Set([...earlier, ...kinds])], alertOf };
  state.followUps = [...state.followUps.filter((each) => !isSame(each)), followUp];
}

/** Who speaks for another host: `party` is its group, and `user` its member. `link` is given if its urgency is meant. */
interface FromHost {
  party: string;
  user: string | null;
  link?: Leg | undefined;
}

/**
 * Takes the indicators of a host that sends no summaries: another make of server, or an earlier release of the kit. It
 * has checked its member's rights. Its cancel ends nothing that it has not heard of.
 */
export function takeFromHost(turn: Turn, group: Group, asked: Indicators, { party, user, link }: FromHost): void {
  const { world } = turn;
  const { state, ref } = group;
  if (takesSummaries(world, group, party)) return;
  for (const kind of DECLARATION_KINDS) {
    const isOn = asked[kind];
    const owner = kind === 'alert' && !isOn ? (asked.alertOf ?? user) : user;
    if (isOn === undefined || (kind === 'alert' && owner === null)) continue;
    if (isOn) {
      declare(turn, group, kind, { user, home: party, isAdopted: true, isCopy: true }, asked);
      noteKnown(world, group, party, { kind, user }, ref.group);
    } else {
      // Such a host has one emergency for all its members. If one of them cancels their own, the others' must stand.
      const isOneUser = kind === 'alert' || (state.regroup !== null && hasDeclared(state, kind, user));
      const isKnown = (each: Declaration): boolean =>
        each.isAdopted || (graspOf(state, party, each) ?? 'sent') !== 'sent';
      const isMeant = (each: Declaration): boolean =>
        each.kind === kind && (isOneUser ? each.user === owner : isKnown(each));
      end(turn, group, isMeant, { by: user, reason: 'cancelled' });
      forget(state, party, { kind, user: owner }, ref.group);
    }
    if (link && kind !== 'alert') noteBelief(link, kind, isOn);
  }
}
