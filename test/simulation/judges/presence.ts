// Rule F3 in an emergency call: a leg that its phone has forgotten does not count, and a lost member is invited again.
import { homesOf, SERVICES, uriOf, USERS } from '../plan.js';
import { demand } from '../violation.js';
import { NEWS_MS } from './news.js';

export class Presence {
  constructor(court) {
    this.court = court;
  }

  check() {
    const { court } = this;
    // Of a user of two groups, the wire does not always show which call a leg is in.
    for (const user of USERS.filter((each) => homesOf(each).length === 1)) {
      const [{ name, host }] = homesOf(user);
      if (!court.isQuiet([user, host], NEWS_MS)) continue;
      for (const service of SERVICES) this.#checkCall(user, host, service, name);
    }
  }

  #checkCall(user, kit, service, home) {
    const { court } = this;
    const { call } = court.view(kit, service, kit === 0 && court.view(kit, service, home).mergedInto ? 'patch' : home);
    const circle = court.circleOf(service, [home]);
    const hasLasted = (since) => court.standing.emergencies(kit, service, circle, since, court.now).length > 0;
    const since = court.now - NEWS_MS;
    if (!call || !hasLasted(since) || court.regroupedAt[service] >= since) return;

    const last = court.legs.all(kit, service).findLast((leg) => leg.user === user);
    if (call.participants.includes(uriOf(user))) {
      const isGhost = last.joinedAt < since && !court.people.get(user).callIn(service, 'up', 'calling');
      return demand(!isGhost, 'not present', `${user} counts as in the emergency call of ${service} ${home}`);
    }
    const wasMissed =
      last?.session === call.id &&
      !last.cause &&
      (last.closedBy === 'kit' ? court.legs.isLost(last) : last.status === 480);
    const isOwed = wasMissed && hasLasted(last.openedAt + 1) && court.roll.isAffiliated(user, service, home);
    demand(!(isOwed && last.closedAt < since), 'not invited', `${user} is left out of the call of ${service} ${home}`);
  }
}
