// No call that a member may make is refused (rules F1, F5 and F7).
import { HANG_MS, hasRadio, membersOf, USERS } from '../plan.js';
import { demand } from '../violation.js';
import { PROMPT_MS, sessionOf } from '../witnesses/legs.js';
import { CONVERGE_MS } from './kits.js';

export class Refusals {
  #expiries = [];

  constructor(court) {
    this.court = court;
  }

  /** Notes what the kit's answer may rest on, as it is when the request is read. */
  asked(request) {
    const { court } = this;
    const { kit, service, homes, leg } = request;
    if (!leg) return;
    request.members = USERS.filter((each) => court.roll.isMember(each));
    request.wasMerged = homes.some((home) => court.view(kit, service, home).mergedInto);
    request.circles = homes.map((home) => court.circleOf(service, [home]));
    // The other kit may not have heard yet that an announced regroup is gone, or has been replaced.
    const isBehind = kit === 1 && !court.isQuiet([0, 1], CONVERGE_MS);
    request.wasAnnounced = request.wasMerged && (!!court.regroup(service)?.preconfigured || isBehind);
  }

  expired(expiry) {
    this.#expiries.push(expiry);
  }

  answered(request, response) {
    const { court } = this;
    const { user, service, named, leg, isDial, asks, at } = request;
    if (response.status === 200 || !leg) return;
    // A late copy of an INVITE that has long been answered is no call.
    if (response.status === 482 && request.isRepeat && leg.joinedAt !== undefined) return;
    if (!isDial) return void (response.status === 481 && asks.emergency && this.#checkNotLate(request));
    const causeNow = () =>
      request.circles.map((circle) => this.#causeOf({ ...request, circle }, response)).find(Boolean);
    const call = `${asks.emergency ? 'emergency call' : 'call'} of ${user} to ${service} ${named} at ${at}`;
    const judge = (cause) => {
      demand(cause, 'refusal', `the ${call} gets ${[response.status, ...response.warnings].join('/')}`);
      court.count(`refused: ${cause}`);
    };
    const cause = causeNow();
    // A 404 for a call that has just ended can overtake that call's BYEs, which wait for the disk.
    if (!cause && response.status === 404) court.onceSaved(request.kit, () => judge(causeNow()));
    else judge(cause);
  }

  #causeOf(request, { status, warnings: [warning] }) {
    const { court } = this;
    const { kit, user, service, named, leg, asks, circle, message } = request;
    if (status === 487) return leg.isCancelled && 'cancelled';
    // The first copy may have been answered before the kit restarted.
    if (request.isRepeat && leg.closedAt !== undefined) return 'repeated';
    const isRejoin = message.uri.includes(';gr=');
    const isUnknown = [113, 116].includes(warning) || (isRejoin && status === 404);
    if (named === 'patch' && !request.wasMerged && isUnknown) return 'not in the patch';
    if (!request.members.includes(user) && isUnknown) return 'struck off';
    if (warning === 116) return undefined;
    if (leg.cause && !(leg.cause === 'split' && asks.emergency)) return leg.cause;

    const since = court.legs.all(kit, service).filter((other) => !(other.closedAt < request.at));
    const others = since.filter((other) => other !== leg && other.homes.every((home) => circle.includes(home)));
    const isEmergency = court.standing.emergencies(kit, service, circle, court.now - PROMPT_MS, court.now).length > 0;
    // A caller who is still waiting when the emergency ends is left with an ordinary call.
    const isUrgent = isEmergency || (asks.emergency && court.now - request.at <= PROMPT_MS);
    if (asks.emergency && (isUrgent || [403, 404].includes(status)))
      return this.#isNobodyThere(request, others, true) && 'nobody there in an emergency';

    if (status === 480 && this.#metHangTime(request, others)) return 'hang time';
    if (warning === 120) return !request.wasAffiliated && 'not affiliated';
    if (warning === 148) return request.wasAnnounced && named !== 'patch' && 'regrouped';
    if (status === 404 && isRejoin) return this.#isOver(request) && 'call over';
    if (kit === 1 && request.wasMerged && court.wire.disturbedAt(0, 1) >= request.at - CONVERGE_MS) return 'no link';
    if (warning === 112 && !isEmergency && court.mayAbandon(service, circle, others)) return 'required member missing';
    return this.#isNobodyThere(request, others, isEmergency) && 'nobody there';
  }

  /** The hang time of the call that it has joined can run out before the 200 has left the disk. */
  #metHangTime({ kit, at }, others) {
    const { court } = this;
    const isOld = ({ openedAt }) => openedAt <= court.now - HANG_MS && court.hadHangTime(kit, openedAt);
    return court.now - at <= 2 && others.some(isOld);
  }

  /** No radio is in the group, nobody else is in the call, and every affiliated member was tried. */
  #isNobodyThere({ kit, user, service, circle, at, members }, others, isEmergency) {
    const { legs, roll, now } = this.court;
    if (hasRadio(kit, service, circle)) return false;
    const isOpen = (leg) => !leg.cause && !legs.isLost(leg) && (leg.closedAt ?? now) >= now && leg.closedBy !== 'peer';
    const isIn = (leg) => leg.user && leg.user !== user && leg.joinedAt < now - PROMPT_MS && isOpen(leg);
    // An ordinary call has a set-up limit. An emergency call waits until each invitation has rung for its minute.
    const patience = isEmergency ? 59_000 : 31_000;
    // The call does not wait for one who is being invited again after a failure.
    const isFirst = (leg) => others.find(({ user: whose }) => whose === leg.user) === leg;
    const isRinging = (leg) =>
      leg.isInvited && isFirst(leg) && leg.joinedAt === undefined && isOpen(leg) && leg.openedAt >= at;
    if (others.some(isIn) || (others.some(isRinging) && now - at < patience)) return false;
    const tried = legs.all(kit, service).filter((leg) => !(leg.closedAt < at - 60_000));
    return membersOf(kit, circle).every(
      ({ member, home }) =>
        member === user ||
        !members.includes(member) ||
        !roll.isAffiliated(member, service, home) ||
        tried.some((leg) => leg.user === member),
    );
  }

  /** Whether the call that a request names by its session identity has no client left. */
  #isOver({ kit, service, message, circle, at }) {
    const { legs } = this.court;
    const isIn = (leg) => leg.user && leg.joinedAt < at && !leg.cause && !legs.isLost(leg) && !leg.isCancelled;
    // A split gives the temporary call's legs new calls, but leaves them the identity that they know.
    const isOfIt = (leg) => leg.session === sessionOf(message.uri) && !(this.court.splitAt[service] >= leg.openedAt);
    return !legs.open(kit, service, circle).some((leg) => isIn(leg) && isOfIt(leg) && leg.waits.size === 0);
  }

  /** F7: an upgrade that was waiting at a stalled kit's socket when TNG3 came due finds its call still up. */
  #checkNotLate(request) {
    const { court } = this;
    const { kit, service, user, leg, key, at } = request;
    const arrivedAt = court.wire.arrivalOf(key);
    const isLate = this.#expiries.some(
      (each) =>
        each.kit === kit &&
        each.service === service &&
        each.timer === 'TNG3' &&
        each.at === at &&
        each.due > arrivedAt &&
        !(leg.closedAt < at) &&
        leg.closedBy !== 'peer' &&
        leg.cause === 'TNG3' &&
        leg.homes.every((home) => court.partsOf(service, each.group).includes(home)),
    );
    demand(!isLate, 'F7', `the upgrade of ${user} came at ${arrivedAt}, before TNG3 was due, and gets 481`);
  }
}
