/** Who gets into a call, checked in the order of TS 24.379 10.1.1.4.2. */
import { carryOutFor, refusalFor } from '../emergencies/indications.js';
import { hasDeclared, isInEmergency, urgencyOf } from '../emergencies/state.js';
import { affiliateImplicitly } from '../groups/affiliation.js';
import { hasTooFewAffiliated, homesOf, isAffiliated } from '../groups/members.js';
import { memberOf, rightsOf } from '../groups/rights.js';
import type { CallRequest, Indicators, Refusal } from '../inputs.js';
import { doubtParty } from '../news/ledger.js';
import { groupLeftTo, ownConstituent, temporaryGroupOf } from '../regroups/membership.js';
import {
  type Call,
  type ClientLeg,
  type Leg,
  onePerPerson,
  participants,
  remoteRegroupOf,
  uplinkOf,
} from '../state.js';
import type { Turn } from '../turn.js';
import type { Group, World } from '../world.js';
import { addLeg, answer, drop, roomIn, takesPlace } from './legs.js';
import { absentRadioLegs } from './radios.js';
import { startCall } from './setup.js';

export function admit(turn: Turn, request: CallRequest): Refusal | undefined {
  const own = ownConstituent(turn.world, request, request.user)?.ref;
  const leftTo =
    !own && (request.emergency ?? request.peril) ? groupLeftTo(turn.world, request, request.user) : undefined;
  const group = turn.controller(own ?? leftTo ?? request);
  if (!group) return 'unknown-group';
  const { user, client, location, position } = request;
  const raised = (on: boolean | undefined): true | undefined => (on ? true : undefined);
  const asked = {
    emergency: raised(request.emergency),
    peril: raised(request.peril),
    alert: raised(request.alert),
    location,
    position,
  };
  const refusal = refusalOf(turn.world, group, request, asked);
  // The member has missed the regroup's notice, or has lost it (rule F5).
  if (refusal === 'regrouped') doubtParty(group.state, user, 'regroup');
  if (refusal) return refusal;

  affiliateImplicitly(turn, group, user, client);
  const leg: ClientLeg = { kind: 'client', id: request.leg, user, client, state: 'waiting' };
  if (request.device !== undefined) leg.device = request.device;
  const member = rightsOf(group, user);
  const { call } = group.state;
  // Joining a chat call, or re-joining, is no request for the floor (TS 24.380 6.3.2.2).
  const mayAskForFloor =
    request.rejoin === null && (group.settings.type === 'prearranged' || (asked.emergency ?? asked.peril));
  if (request.floorRequest && mayAskForFloor) leg.wish = request.floorRequest;
  // A user may belong to several of a temporary group's constituents. At a split, the leg returns to the one that was
  // dialled.
  const dialled = call?.parts.find(({ id }) => id === request.rejoin)?.group ?? request.group;
  if (homesOf(turn.world, group, user).some((home) => home.group === dialled)) leg.home = dialled;
  if (request.group !== group.ref.group) leg.knownAs = request.group;
  if (!call) {
    carryOutFor(turn, group, member, asked, leg);
    startCall(turn, group, leg, absentRadioLegs(turn, group));
    return undefined;
  }
  join(turn, group, call, leg, request);
  carryOutFor(turn, group, member, asked, leg);
  const unexpected = group.settings.type === 'prearranged' && request.rejoin === null;
  if (!call.setup) answer(turn, group, call, leg, unexpected ? ['already-running'] : []);
  return undefined;
}

function refusalOf(world: World, group: Group, request: CallRequest, asked: Indicators): Refusal | undefined {
  const { settings, state } = group;
  const { call } = state;
  const { rejoin, user } = request;
  const member = memberOf(group, user);
  // Rule F1: nothing routine refuses a user who declares an emergency, or who calls in again while theirs stands.
  const isRoutine = !asked.emergency && !hasDeclared(state, 'emergency', user);
  const isLimited = isRoutine && !isInEmergency(state);

  if (isLimited && rejoin !== null && rejoin !== call?.id && !call?.parts.some(({ id }) => id === rejoin))
    return 'no-call';
  if (isLimited && !call && world.groupByCall.size >= world.directory.settings.maxCalls) return 'too-many-calls';
  if (settings.hostedBy !== null) return 'hosted-elsewhere';
  if (settings.preconfiguredOnly) return 'preconfigured-only';
  if (isRoutine && rejoin === null && !request.plain && isShutByRegroup(world, group, request)) return 'regrouped';
  if (settings.disabled && !hasDeclared(state, 'emergency', user)) return 'group-disabled';
  if (!member) return 'not-a-member';
  // The call type is checked only if this group was dialled. A caller who dialled a constituent gives that one's type.
  const isDirect = request.group === settings.uri && (rejoin ?? call?.id) === call?.id;
  if (isRoutine && isDirect && (request.callType ?? settings.type) !== settings.type)
    return `group-is-${settings.type}`;
  const unauthorised = refusalFor(group, member, asked);
  if (unauthorised || !isRoutine) return unauthorised;
  if (request.unfoundedPriority && urgencyOf(state) === 'normal') return 'unfounded-priority';
  const affiliatesImplicitly = settings.type === 'chat' || asked.peril || request.plain;
  if (!affiliatesImplicitly && !isAffiliated(world, group, user)) return 'not-affiliated';

  if (!call) {
    if (!member.mayInitiate) return 'may-not-initiate';
    return isLimited && lacksMembers(world, group, user) ? 'required-members-missing' : undefined;
  }
  if (!member.mayJoin) return 'may-not-join';
  const staying = participants(call).filter((leg) => takesPlace(leg) && !isSuperseded(leg, request));
  if (request.device !== undefined && staying.some((leg) => leg.user === user)) return undefined;
  return onePerPerson(staying).length >= (settings.maxParticipants ?? Infinity) ? 'call-full' : undefined;
}

/**
 * Rule F5: a call to a constituent reaches its temporary group, unless the members have been told to dial that. It is
 * refused too if a document puts the group in a temporary group whose host has never been in touch.
 */
function isShutByRegroup(world: World, controller: Group, request: CallRequest): boolean {
  const dialled = world.group(request);
  if (!dialled || temporaryGroupOf(dialled) === null) return false;
  const regroup = controller.state.regroup ?? remoteRegroupOf(controller.state);
  return regroup ? regroup.preconfigured !== null : !uplinkOf(controller.state);
}

function lacksMembers(world: World, group: Group, caller: string): boolean {
  const isMissing = (uri: string): boolean => uri !== caller && !isAffiliated(world, group, uri);
  return (
    hasTooFewAffiliated(world, group, caller) ||
    group.settings.members.some(({ uri, mustBeAffiliated }) => mustBeAffiliated && isMissing(uri))
  );
}

/**
 * Whether a new call replaces this leg. A client that calls in again has lost its old dialog, or dialled just as we
 * invited it. The same user keeps both legs only if they are on different registered devices, or give different
 * client IDs.
 */
function isSuperseded(leg: Leg, request: CallRequest): boolean {
  if (leg.kind !== 'client' || leg.user !== request.user) return false;
  if (leg.device !== undefined && request.device !== undefined) return leg.device === request.device;
  return leg.client === null || request.client === null || leg.client === request.client;
}

function join(turn: Turn, group: Group, call: Call, leg: ClientLeg, request: CallRequest): void {
  const replace = (old: Leg): void => {
    if (call.setup?.callerLeg === old.id) call.setup.callerLeg = leg.id;
    drop(turn, { group, call, leg: old });
  };
  for (const old of call.legs.filter((candidate) => isSuperseded(candidate, request))) {
    if (old.home !== undefined) leg.home ??= old.home;
    if (old.state === 'joined') doubtParty(group.state, leg.user);
    replace(old);
  }
  // In a full call, make room by withdrawing the last unanswered invitation that set-up is not waiting for.
  if (roomIn(group, call) === 0) {
    const spare = call.legs.findLast(
      (old) => old.kind === 'client' && old.state === 'invited' && !call.setup?.awaited.includes(old.user),
    );
    if (spare) replace(spare);
  }
  addLeg(turn, group, call, leg);
}
