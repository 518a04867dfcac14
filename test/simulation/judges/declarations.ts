// Rules F2 and F6: a declaration that a kit has accepted stands until something that may end it does, and no longer.
import { CALLABLE, CHIEFS, hostOf, nameOf, SERVICES } from '../plan.js';
import { demand } from '../violation.js';
import { CONVERGE_MS } from './kits.js';

/** The answer to a request that has been overtaken in its dialog. After any other, an emergency stands (F1). */
const OUT_OF_ORDER = 500;

/**
 * Each entry is one declaration that was asked for. `owner` is a user, a radio, or null for the operator. It must stand
 * from `acceptedAt` until `doubtedAt`, when something that may have ended it happened. With `endedOn`, that kit has
 * accepted its cancel, and it must go.
 */
export class Declarations {
  #entries = [];
  #past = [];

  constructor(court) {
    this.court = court;
  }

  /** The emergencies that this kit had accepted in these groups, and had to keep, all the way from `from` to `until`. */
  emergencies(kit, service, groups, from = this.court.now, until = from) {
    return [...this.#past, ...this.#entries].filter(
      (entry) =>
        entry.kit === kit &&
        isOf(entry, service, 'emergency') &&
        entry.homes.every((home) => groups.includes(home)) &&
        entry.acceptedAt < from &&
        !(entry.doubtedAt <= Math.max(until, entry.acceptedAt)),
    );
  }

  asked(request) {
    const { court } = this;
    const { kit, service, user, homes, asks } = request;
    for (const [kind, on] of Object.entries(asks)) {
      if (on) {
        const entry = this.#add(kit, service, kind, user, homes);
        const isMisdirected = request.named === 'patch' && !court.view(kit, service, homes[0]).mergedInto;
        if (!request.isRepeat && court.roll.isMember(user) && !isMisdirected) request.declares = entry;
        // A caller may be kept waiting, but the emergency starts at once.
        if (request.declares && request.isDial && kind === 'emergency') this.#acceptOnceSaved(entry);
        continue;
      }
      const own = this.#doubt(kit, service, kind, homes, user);
      // A user of two groups who names a former patch cancels in one of them, and the wire does not show which.
      const isOneGroup = homes.every((home) => court.circleOf(service, [homes[0]]).includes(home));
      request.cancels = !request.isRepeat && court.roll.isMember(user) && isOneGroup ? own : [];
      // A member who may cancel anyone's withdraws only her own, if she has one.
      const hasOwn = court.declarations(kit, service, homes[0]).some((d) => d.kind === kind && nameOf(d.user) === user);
      if (kind === 'emergency' && CHIEFS.includes(user) && !hasOwn) this.#doubt(kit, service, kind, homes);
    }
  }

  answered({ kit, at, declares, cancels = [] }, { status }) {
    if (status === 200) this.#end(kit, cancels, at);
    if (declares && status === 200) this.#accept(declares);
    else if (declares?.kind === 'emergency' && status !== OUT_OF_ORDER) this.#acceptOnceSaved(declares);
  }

  buttonPressed(radio, home) {
    this.#acceptOnceSaved(this.#add(hostOf(home), 'mcptt', 'emergency', radio, [home]));
  }

  commanded(command) {
    const { court } = this;
    const { kit, name, service, group, on, user } = command;
    const homes = court.partsOf(service, group);
    if (name === 'split') return this.#split(service, homes);
    if (name === 'cancel-alert') command.cancels = this.#doubt(kit, service, 'alert', homes, nameOf(user));
    else if (on === false) command.cancels = this.#doubt(kit, service, name, homes);
    else if (on) command.declares = homes.map((home) => this.#add(hostOf(home), service, name, null, [home]));
  }

  obeyed({ kit, at, declares = [], cancels = [] }) {
    for (const entry of declares) if (entry.kit === kit) this.#accept(entry);
    this.#end(kit, cancels, at);
  }

  /** `parts` are a temporary group's constituents, which a split in the same commit has already taken off its view. */
  expired({ kit, service, group, parts, timer, at }) {
    if (timer !== 'TNG2') return;
    const homes = parts ?? this.court.partsOf(service, group);
    // The other kit's own TNG2 does not end the host's emergency.
    this.#doubt(kit, service, 'emergency', homes, undefined, (entry) => entry.kit >= kit && entry.at <= at);
  }

  check() {
    const { court } = this;
    this.#outrank();
    for (const entry of this.#entries) {
      if (entry.acceptedAt === undefined || entry.doubtedAt !== undefined || !court.isSettled(entry.kit)) continue;
      demand(this.#isShown(entry.kit, entry), 'declaration lost', describe(entry));
    }
    for (const service of SERVICES) {
      for (const { name, host } of CALLABLE) if (court.isSettled(host)) this.#checkFounded(host, service, name);
    }
    if (!court.isQuiet([0, 1], CONVERGE_MS)) return;
    // What is on neither kit has ended for good, so it cannot explain a later declaration.
    const isGone = (entry) => entry.isEnded || !(this.#isShown(0, entry) || this.#isShown(1, entry));
    this.#past.push(...this.#entries.filter((entry) => isGone(entry) && entry.acceptedAt !== undefined));
    this.#entries = this.#entries.filter((entry) => !isGone(entry));
  }

  /** Whatever a kit shows was asked for, and has not been cancelled since. */
  #checkFounded(kit, service, group) {
    const { court } = this;
    const isAgreed = court.isQuiet([0, 1], CONVERGE_MS);
    const circle = court.circleOf(service, [group]);
    for (const { kind, user } of court.declarations(kit, service, group)) {
      const owner = nameOf(user);
      const isFounded = this.#entries.some((entry) => {
        if (!isOf(entry, service, kind) || entry.owner !== owner) return false;
        // Word of a cancel or of a split may still be on its way from the other kit.
        if (!isAgreed && (entry.kit !== kit || (entry.isEnded && entry.endedOn !== kit))) return true;
        return !entry.isEnded && entry.homes.some((home) => circle.includes(home));
      });
      demand(isFounded, 'declaration unfounded', `${kind} of ${owner} in ${service} ${group}`);
    }
  }

  #isShown(kit, { service, kind, owner, homes }) {
    const isIt = (shown) => shown.kind === kind && nameOf(shown.user) === owner;
    const groups = kit === hostOf(homes[0]) ? homes : ['sea'];
    return groups.some((group) => this.court.declarations(kit, service, group).some(isIt));
  }

  #add(kit, service, kind, owner, homes) {
    const { court } = this;
    // A user of two constituents declares for the temporary group, and at a split that may go to either.
    const circle = court.circleOf(service, homes);
    const own = CALLABLE.filter(({ name, members }) => circle.includes(name) && members.includes(owner));
    const entry = { kit, service, kind, owner, at: court.now, homes: own.length > 1 ? own.map((g) => g.name) : homes };
    // The other kit may be in the emergency of a patch that its host has split.
    if (kind === 'peril' && court.declarations(kit, service, homes[0]).some((d) => d.kind === 'emergency')) {
      entry.doubtedAt = court.now;
    }
    this.#entries.push(entry);
    this.#outrank();
    return entry;
  }

  #accept(entry) {
    entry.acceptedAt ??= this.court.now;
    this.court.count(`${entry.kind} held`);
  }

  /** For a declaration that gets no 200 to show that it is on the disk. */
  #acceptOnceSaved(entry) {
    this.court.onceSaved(entry.kit, () => this.#accept(entry));
  }

  /** Something on `kit` may have ended these. Returns those that it must have ended if it is accepted. */
  #doubt(kit, service, kind, homes, owner, isReached = () => true) {
    const { court } = this;
    const circle = court.circleOf(service, homes);
    const reached = this.#entries.filter(
      (entry) =>
        isOf(entry, service, kind) &&
        (owner === undefined || entry.owner === owner) &&
        entry.homes.some((home) => circle.includes(home)) &&
        // A kit cannot end what it has not heard of (F4).
        (entry.kit === kit || !court.wire.hasBeenCutSince(entry.at) || this.#isShown(kit, entry)) &&
        isReached(entry),
    );
    for (const entry of reached) entry.doubtedAt ??= court.now;
    const isCertain = (entry) => entry.kit === kit || (this.#isShown(kit, entry) && court.isQuiet([0, 1], CONVERGE_MS));
    return reached.filter((entry) => entry.homes.every((home) => circle.includes(home)) && isCertain(entry));
  }

  #end(kit, entries, askedAt) {
    for (const entry of entries) {
      const isOvertaken = entry.kit !== kit && this.court.splitAt[entry.service] >= askedAt;
      if (!entry.isEnded && !isOvertaken) Object.assign(entry, { isEnded: true, endedOn: kit });
    }
  }

  /** An emergency ends every peril in its group, and in the groups that are merged with it. */
  #outrank() {
    for (const { service, kind, homes, isEnded } of this.#entries) {
      if (kind !== 'emergency' || isEnded) continue;
      const circle = this.court.circleOf(service, homes);
      for (const entry of this.#entries) {
        const isOutranked = isOf(entry, service, 'peril') && entry.homes.some((home) => circle.includes(home));
        if (isOutranked) entry.doubtedAt ??= this.court.now;
      }
    }
  }

  #split(service, constituents) {
    this.#outrank();
    for (const entry of [...this.#entries]) {
      if (entry.service !== service || !entry.homes.some((home) => constituents.includes(home))) continue;
      // The split may overtake a cancel that was on its way to the other kit.
      if (entry.endedOn !== entry.kit) entry.isEnded = false;
      if (entry.isEnded) continue;
      // The operator's goes to every constituent, and that of a user of two constituents to either.
      const heirs = CALLABLE.filter(
        ({ name, members }) => constituents.includes(name) && (entry.owner === null || members.includes(entry.owner)),
      );
      if (heirs.length < 2) continue;
      for (const { name, host } of heirs) {
        this.#entries.push({ service, kind: entry.kind, owner: entry.owner, at: entry.at, kit: host, homes: [name] });
      }
      if (entry.owner !== null) entry.homes = heirs.map(({ name }) => name);
    }
  }
}

const isOf = (entry, service, kind) => entry.service === service && entry.kind === kind;

const describe = ({ kind, owner, service, homes, acceptedAt }) =>
  `${kind} of ${owner ?? 'the operator'} in ${service} ${homes}, accepted at ${acceptedAt}`;
