// Rule F3: once the network has been quiet for a while, every affiliated member knows exactly what stands.
import { homesOf, nameOf, SERVICES, USERS } from '../plan.js';
import { demand } from '../violation.js';
import { FORGOTTEN, Mind, UNSURE } from '../witnesses/mind.js';

/** Attempts come at most 30 s apart, and SIP repeats each at most 4 s apart. */
export const NEWS_MS = 35_000;

export class News {
  #minds = new Map(USERS.map((user) => [user, new Mind(user)]));
  #struckOff = [];

  constructor(court) {
    this.court = court;
  }

  said(user, text) {
    this.#minds.get(user).said(text);
  }

  heard(user, text) {
    const { now, wire, regroupedAt } = this.court;
    const delayedSince = wire.delayedSince(text);
    // A kit keeps its MESSAGEs in order, except across a merge, a split or a restart.
    const changedAt = Math.max(...Object.values(regroupedAt), wire.disturbedAt(homesOf(user)[0].host));
    this.#minds.get(user).heard(text, { at: now, delayedSince, keepsOrder: !(changedAt >= delayedSince) });
  }

  phoneRestarted(user) {
    for (const service of SERVICES) this.#minds.get(user).revise(service, undefined, [true, UNSURE], FORGOTTEN);
  }

  /** One who is not affiliated is told nothing, so what the phone still holds on coming back is of no account. */
  asked({ user, service, homes, wasAffiliated }) {
    if (wasAffiliated === false) this.#minds.get(user).revise(service, [...homes, 'patch'], [true], UNSURE);
  }

  /** Nor is one who is no member. */
  reloaded(kit, { without }) {
    for (const user of [without, this.#struckOff[kit]]) if (homesOf(user)[0]?.host === kit) this.phoneRestarted(user);
    this.#struckOff[kit] = without;
  }

  answered({ user, service, homes, affiliates, isRepeat }, { status }) {
    if (affiliates === undefined || status !== 200 || isRepeat) return;
    if (affiliates) this.#notice(user, service, homes);
    else this.#minds.get(user).revise(service, [...homes, 'patch'], [true], FORGOTTEN);
  }

  took(kit, user, { status, about, id }) {
    const leg = status === 481 && about !== 'BYE' && user && this.court.legs.find(kit, id);
    if (leg && leg.closedAt === undefined && leg.homes.length === 1) this.#notice(user, leg.service, leg.homes);
  }

  check() {
    const { court } = this;
    for (const user of USERS) {
      const [{ host }] = homesOf(user);
      if (!court.isQuiet([user, host], NEWS_MS)) continue;
      for (const service of SERVICES) this.#compare(user, host, service);
    }
  }

  /** The kit can now tell that the phone has forgotten these groups' state, so must tell it again. */
  #notice(user, service, homes) {
    const names = homesOf(user).length === 1 ? [...homes, 'patch'] : homes;
    this.#minds.get(user).revise(service, names, [FORGOTTEN], false);
  }

  #compare(user, kit, service) {
    const { court } = this;
    // The other kit's members can know of a regroup only what their kit has heard.
    const isJudged = (subject) => subject !== 'regroup' || kit === 0 || court.isQuiet([0, 1], NEWS_MS);
    const beliefs = this.#minds
      .get(user)
      .beliefs(service)
      .filter(({ subject }) => isJudged(subject));
    const homes = homesOf(user).map(({ name }) => name);
    const affiliated = homes.filter((home) => court.roll.isAffiliated(user, service, home));
    const standing = new Map(homes.map((home) => [home, this.#standing(kit, service, home)]));
    for (const home of affiliated) {
      const names = ['patch', ...court.circleOf(service, [home])];
      for (const subject of [...standing.get(home)].filter(isJudged)) {
        court.count(`known ${subject.split(' ')[0]}`);
        const isKnown = beliefs.some((belief) => belief.subject === subject && names.includes(belief.name));
        demand(isKnown, 'not told', `${user} does not know of the ${subject} in ${service} ${home}`);
      }
    }
    for (const { name, subject, is } of beliefs) {
      const meant = homes.includes(name) ? [name] : homes;
      if (is !== true || meant.some((home) => !affiliated.includes(home))) continue;
      // A plain merge may have taken the name of an announced regroup, whose removal then waits for the split.
      const isInPatch = (home) => subject === 'regroup' && court.view(kit, service, home).mergedInto;
      // A user of two groups may have heard under one name of the emergency that has ended the other's peril.
      const isOutranked = (home) => subject === 'peril' && homes.length > 1 && standing.get(home).has('emergency');
      const stands = meant.some((home) => standing.get(home).has(subject) || isInPatch(home) || isOutranked(home));
      demand(stands, 'not told of the end', `${user} still believes in the ${subject} in ${service} ${name}`);
    }
  }

  #standing(kit, service, home) {
    const { court } = this;
    const subjects = court
      .declarations(kit, service, home)
      .map(({ kind, user }) => (kind === 'alert' ? `alert of ${nameOf(user)}` : kind));
    const isAnnounced = court.view(kit, service, home).mergedInto && court.regroup(service)?.preconfigured;
    return new Set(isAnnounced ? [...subjects, 'regroup'] : subjects);
  }
}
