// Rule F8: a user who has been struck off is hung up on and can do nothing more, once their own emergency is over.
import { homesOf, SERVICES, USERS } from '../plan.js';
import { demand } from '../violation.js';

export class Rights {
  constructor(court) {
    this.court = court;
  }

  asked(request) {
    const { user, service, isDial, asks, isRepeat } = request;
    const wantsMore = isDial || Object.values(asks).includes(true);
    request.isBarred = wantsMore && !isRepeat && this.#isBarred(user, service);
  }

  answered({ user, service, isBarred, at }, { status }) {
    demand(!isBarred || status !== 200, 'F8', `${user} is no member, but is granted a request in ${service} at ${at}`);
  }

  check() {
    const { court } = this;
    for (const user of USERS.filter((each) => !court.roll.isMember(each))) {
      const homes = homesOf(user);
      const [{ host }] = homes;
      for (const service of court.isQuiet([host], 0) ? SERVICES : []) {
        if (!this.#isBarred(user, service)) continue;
        const names = homes.map(({ name }) => name);
        // A BYE waits for what is under way in its dialog.
        const isIn = (leg) => leg.user === user && leg.joinedAt !== undefined && leg.waits.size === 0;
        demand(!court.legs.open(host, service, names).some(isIn), 'F8', `${user} is no member, but is in a call`);
      }
    }
  }

  #isBarred(user, service) {
    const { court } = this;
    if (court.roll.isMember(user)) return false;
    const isOwn = (shown) => shown.kind === 'emergency' && shown.user?.startsWith(`sip:${user}@`);
    return !homesOf(user).some(({ name, host }) => court.declarations(host, service, name).some(isOwn));
  }
}
