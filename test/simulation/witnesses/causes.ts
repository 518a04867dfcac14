// Marks each leg with what has happened that may end it, whatever else is going on in its call.
import { homesOf, SERVICES } from '../plan.js';
import { PROMPT_MS } from './legs.js';
import { headerOf } from './tap.js';

export const isRelease = (bye) => headerOf(bye.text, 'Reason').includes('call released');

export class Causes {
  #recent = [];

  constructor(court) {
    this.court = court;
  }

  commanded({ kit, name, service, group }) {
    const { court } = this;
    const groups = court.partsOf(service, group);
    if (name === 'release') this.#mark('operator', kit, service, groups);
    if (name !== 'split') return;
    // A split ends a call that is still being set up, and the invitations of a constituent that is left with no call.
    const patch = court.view(kit, service, 'patch');
    const isSettingUp = patch?.call?.established === false && !patch.emergency;
    this.#mark('split', kit, service, groups, (leg) => isSettingUp || leg.joinedAt === undefined);
  }

  expired({ kit, service, group, timer, at }) {
    if (timer !== 'TNG3') return;
    const isOfIt = (leg) => leg.openedAt <= at || leg.isInvited;
    this.#mark('TNG3', kit, service, this.court.partsOf(service, group), isOfIt);
  }

  asked({ kit, user, service, homes, leg, isDial, affiliates }) {
    const isOwn = (other) => other.user === user && other !== leg;
    if (affiliates === false) this.#mark('de-affiliated', kit, service, homes, isOwn);
    if (isDial) this.#mark('replaced', kit, service, homes, isOwn);
  }

  reloaded(kit, { without }) {
    const homes = homesOf(without).map(({ name }) => name);
    for (const service of SERVICES) this.#mark('struck off', kit, service, homes, (leg) => leg.user === without);
  }

  /** The host's release of a call ends it on the other kit too, unless that has an emergency that the host lacked (F4). */
  took(kit, user, message) {
    const { court } = this;
    const link = !user && message.method === 'BYE' && isRelease(message) && court.legs.find(0, message.id);
    if (!link || kit === 0) return;
    const isSpared = !link.hadEmergency && court.standing.emergencies(kit, link.service, link.homes).length > 0;
    if (isSpared) court.count('emergency spared');
    else this.#mark('released by the host', kit, link.service, link.homes);
  }

  /** An invitation may have been decided on before the cause, and reach the wire just after it. */
  opened(leg) {
    const { now } = this.court;
    this.#recent = this.#recent.filter(({ at }) => at >= now - PROMPT_MS);
    if (leg.isInvited) for (const { apply } of this.#recent) apply(leg);
  }

  #mark(cause, kit, service, groups, picks = () => true) {
    const { court } = this;
    const circle = court.circleOf(service, groups);
    const hadEmergency = court.view(0, service, 'patch')?.emergency;
    const apply = (leg) => {
      const isReached = leg.kit === kit && leg.service === service && leg.homes.some((home) => circle.includes(home));
      if (isReached && picks(leg)) Object.assign(leg, { cause: leg.cause ?? cause, hadEmergency });
    };
    court.legs.open(kit, service, circle).forEach(apply);
    this.#recent.push({ at: court.now, apply });
  }
}
