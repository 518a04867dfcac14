// Every BYE that a kit sends to a client, or by which it releases the other kit, has a cause that the rules allow.
import { HANG_MS, hasRadio } from '../plan.js';
import { demand } from '../violation.js';
import { isRelease } from '../witnesses/causes.js';
import { PROMPT_MS } from '../witnesses/legs.js';
import { CONVERGE_MS } from './kits.js';

export class Releases {
  constructor(court) {
    this.court = court;
  }

  hungUp(leg, bye) {
    if (!leg.user && !(leg.kit === 0 && isRelease(bye))) return;
    const { court } = this;
    const circles = leg.homes.map((home) => court.circleOf(leg.service, [home]));
    // A BYE that a split has caused may still be waiting for the disk when the next merge is made.
    if (court.splitAt[leg.service] >= court.now - PROMPT_MS) circles.push(...leg.homes.map((home) => [home]));
    const cause = leg.cause ?? circles.map((circle) => this.#causeOf(leg, circle)).find(Boolean);
    const who = leg.user ?? 'the other kit';
    demand(cause, 'release', `${who} is hung up on in ${leg.service} ${leg.homes} at ${court.now}`);
    court.count(`hung up: ${cause}`);
    if (!leg.user && !leg.cause) leg.hadEmergency = court.view(0, leg.service, 'patch')?.emergency;
  }

  #causeOf(leg, circle) {
    const { court } = this;
    const { kit, service, user } = leg;
    if (court.legs.isLost(leg)) return 'lost';
    if (leg.isCancelled) return 'cancelled';
    if (user && !court.roll.isMember(user)) return 'struck off';

    // A BYE waits for what is under way in its dialog, and for a kit that is down, so it may be late.
    const recently = court.now - PROMPT_MS;
    const isHeldUp = leg.waits.size > 0 || leg.waitedUntil >= recently || court.wire.disturbedAt(kit) >= recently;
    const call = { leg, circle, decidedSince: isHeldUp ? leg.openedAt : recently };
    call.legs = court.legs.all(kit, service).filter((other) => other.session === leg.session);
    call.isEmergency = court.standing.emergencies(kit, service, circle, call.decidedSince, court.now).length > 0;
    const present = call.legs.filter((other) => other !== leg && this.#isPresent(other, circle));

    // An invitation that has not even rung cannot be cancelled, so its answer is met with a BYE.
    // The call's other legs have had their BYEs by then, or those are held up and will be judged when they go.
    const isStaying = (other) => other.user && !other.closedAt && other.waits.size === 0;
    if (leg.isInvited && leg.joinedAt >= recently && !present.some(isStaying)) return 'answered too late';
    const link = user ? present.find((other) => !other.user) : leg;
    const clients = present.filter((other) => other.user).length + Number(!!user) + this.#clientsBehind(link);
    if (clients === 0) return 'last client left';
    if (clients === 1 && this.#isTooThin(call, link)) return 'left alone';
    if (this.#hasHungTooLong(call)) return 'hang time';
    return !call.isEmergency && this.#isSetUpFailing(call) ? 'set-up failed' : undefined;
  }

  #isPresent(leg, circle) {
    const { legs, roll, now } = this.court;
    if (leg.user && !roll.isMember(leg.user)) return false;
    const isIn = leg.joinedAt < now - PROMPT_MS && leg.homes.every((home) => circle.includes(home));
    const isOpen = leg.closedAt === undefined || (leg.user && leg.closedBy === 'kit' && leg.closedAt === now);
    return isIn && isOpen && !leg.cause && !leg.isCancelled && !legs.isLost(leg);
  }

  /** How many clients the host must know to be behind a link. */
  #clientsBehind(link) {
    const { court } = this;
    if (link?.kit !== 0 || !court.wire.isCalm([0, 1], CONVERGE_MS)) return 0;
    return court.legs.open(1, link.service, link.homes).filter((leg) => leg.user && this.#isPresent(leg, link.homes))
      .length;
  }

  /** One client is too few for a prearranged call, unless it has a radio or, in an emergency, anyone may still answer. */
  #isTooThin({ leg, legs, circle, isEmergency }, link) {
    const { court } = this;
    const { kit, service } = leg;
    // While there is a link, the other kit leaves this to the host.
    if (link && (kit === 1 || hasRadio(1, service, link.homes))) return false;
    if (hasRadio(kit, service, circle)) return false;
    if (kit === 0 && court.valuesOf(service, circle).every(({ isChat }) => isChat)) return false;
    // One who could not be reached at all is invited again too, but the call does not wait for that.
    const past = court.legs.all(kit, service).filter((other) => !(other.closedAt < leg.openedAt - 60_000));
    const isRinging = (other) =>
      other.isInvited &&
      !past.some((earlier) => earlier !== other && earlier.user === other.user) &&
      other.joinedAt === undefined &&
      !other.cause &&
      !court.legs.isLost(other) &&
      other.homes.every((home) => circle.includes(home)) &&
      other.openedAt > court.now - 30_000 &&
      (other.closedAt === undefined || (other.closedBy === 'kit' && other.closedAt === court.now));
    return !isEmergency || !legs.some(isRinging);
  }

  /** The call is as old as the hang time, and for that long nobody has had the floor and no emergency has stood. */
  #hasHungTooLong({ leg, legs, circle, decidedSince }) {
    const { court } = this;
    const idleSince = court.now - HANG_MS + PROMPT_MS;
    const namedAt = Math.min(...legs.map(({ openedAt }) => openedAt));
    // A merge or a split starts a call that has only older legs, so the wire may first name it much later.
    const isOlder = (other) => !(other.closedAt < namedAt) && other.homes.some((home) => circle.includes(home));
    const startedAt = Math.min(
      ...court.legs
        .all(leg.kit, leg.service)
        .filter(isOlder)
        .map(({ openedAt }) => openedAt),
    );
    // A radio's call reaches the wire only with its first client.
    const isOldEnough =
      startedAt <= idleSince ||
      (leg.service === 'mcptt' && circle.some((group) => court.radioUsedAt[group] <= idleSince));
    // A grant goes out before it is saved, so a crash may have undone it.
    const since = Math.max(idleSince, court.wire.disturbedAt(leg.kit));
    const hasSpoken = court.floorTimes(leg).some((at) => at > since && at < decidedSince);
    const emergencies = court.standing.emergencies(leg.kit, leg.service, circle, decidedSince, idleSince);
    return court.hadHangTime(leg.kit, startedAt) && isOldEnough && !hasSpoken && emergencies.length === 0;
  }

  /** Those who have answered are hung up on when the caller gives up, or a required member fails an abandoning group. */
  #isSetUpFailing({ leg, legs, circle, decidedSince }) {
    const { court } = this;
    const hasCallerGone = court.legs.all(leg.kit, leg.service).some((other) => {
      const isCaller = !other.isInvited && other.joinedAt === undefined && other.homes.some((h) => circle.includes(h));
      return isCaller && !(other.closedAt < decidedSince);
    });
    return hasCallerGone || court.mayAbandon(leg.service, circle, legs);
  }
}
