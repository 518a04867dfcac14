// Who is a member, by the reloads, and who is affiliated, by what each phone has asked for.
import { homesOf, KITS } from '../plan.js';
import { headerOf } from './tap.js';

export class Roll {
  #struckOff = KITS.map(() => undefined);
  /** The last request that bore on each affiliation, and what it came to. Until that is known, `is` is undefined. */
  #said = new Map();
  #publishedAt = new Map();

  constructor(court) {
    this.court = court;
  }

  isMember(user) {
    return this.#struckOff[homesOf(user)[0].host] !== user;
  }

  /** True, false, or undefined if the wire leaves it open. */
  isAffiliated(user, service, home) {
    return this.isMember(user) && this.#recordOf(user, service, home).is;
  }

  hasAffiliatedSince(user, service, at) {
    return this.#publishedAt.get(`${user} ${service}`) >= at;
  }

  reloaded(kit, { without }) {
    this.#struckOff[kit] = homesOf(without)[0]?.host === kit ? without : undefined;
  }

  asked(request) {
    const { user, service, homes, message, asks, isDial } = request;
    const isPublish = message.method === 'PUBLISH';
    const raises = Object.values(asks).includes(true);
    if (!isPublish && !raises && !isDial) return;
    const wanted = !isPublish || headerOf(message.text, 'Expires') !== '0';
    request.affiliates = isPublish ? wanted : undefined;
    if (request.affiliates) this.#publishedAt.set(`${user} ${service}`, request.at);
    request.wasAffiliated = homes.every((home) => this.isAffiliated(user, service, home));
    // In a temporary group, a user of two constituents may be affiliated to either.
    const mine = homesOf(user).map(({ name }) => name);
    const groups = isPublish ? homes : this.court.circleOf(service, homes).filter((name) => mine.includes(name));
    for (const home of groups) {
      if (this.#recordOf(user, service, home).is === wanted) continue;
      // An ordinary call affiliates its caller only in a chat group.
      if (!isPublish && !raises && !this.court.circleOf(service, homes).includes('yard')) continue;
      // A user who is struck off may still call while their emergency stands, but is not affiliated by it.
      const isImplied = raises && !message.isInDialog && groups.length === 1 && this.isMember(user);
      const isSure = !request.isRepeat && (isPublish || isImplied);
      this.#said.set(`${user} ${service} ${home}`, { request, is: undefined, then: isSure ? wanted : undefined });
    }
  }

  answered(request, { status }) {
    for (const home of request.homes) {
      const record = this.#recordOf(request.user, request.service, home);
      if (record.request === request && status === 200) record.is = record.then;
    }
  }

  #recordOf(user, service, home) {
    return this.#said.get(`${user} ${service} ${home}`) ?? { is: true };
  }
}
