// Seats the witnesses and the judges, passes on to them all that happens, and answers what several of them ask.
// They go by the wire, the operator's commands and the operator's status. From the timer model they take only the
// moments at which a timer was due and expired.
import { Declarations } from './judges/declarations.js';
import { Kits } from './judges/kits.js';
import { News } from './judges/news.js';
import { Presence } from './judges/presence.js';
import { Refusals } from './judges/refusals.js';
import { Releases } from './judges/releases.js';
import { Reports } from './judges/reports.js';
import { Rights } from './judges/rights.js';
import { GROUPS, hasHangTime, homesOf, named, nameOf, PATCH, planOfPatch } from './plan.js';
import { Causes } from './witnesses/causes.js';
import { Legs, PROMPT_MS } from './witnesses/legs.js';
import { Roll } from './witnesses/roll.js';
import { Tap } from './witnesses/tap.js';

export class Court {
  tap = new Tap(this);
  legs = new Legs(this);
  roll = new Roll(this);
  standing = new Declarations(this);
  /** By service, when the operator last asked for a split. */
  splitAt = {};
  /** By service, when a merge or a split was last asked for or made. */
  regroupedAt = {};
  /** By group, when its radio was first keyed or had its button pressed. */
  radioUsedAt = {};
  #seats;
  /** What has been read of the status during one round of checks. */
  #views;

  /** `sites` and `people` are filled in before the first step. */
  constructor(sim, wire, count) {
    Object.assign(this, { sim, wire, count });
    const others = [Causes, Rights, Releases, Refusals, Kits, News, Presence, Reports].map((Seat) => new Seat(this));
    this.#seats = [this.legs, this.roll, this.standing, ...others];
    wire.onSent = (kit, to, text) => this.tap.sent(kit, to, text);
  }

  get now() {
    return this.sim.now;
  }

  /** Calls the method of this name on each witness and judge that has one. */
  tell(what, ...details) {
    try {
      for (const seat of this.#seats) seat[what]?.(...details);
    } catch (error) {
      // This may be deep inside a kit, which would catch it.
      this.sim.at(this.now, () => Promise.reject(error));
    }
  }

  check() {
    this.#views = new Map();
    for (const seat of this.#seats) seat.check?.();
    this.#views = undefined;
  }

  /** A kit acts on a deadline before it commits, so the model's word that a timer is due stands for its expiry. */
  noteExpiries(kit) {
    for (const group of this.sites[kit].model.groups.values()) {
      for (const timer of ['TNG2', 'TNG3']) {
        if (group.due[timer] <= this.now) this.tellExpiry(kit, group, timer, group.due[timer], this.now);
      }
    }
  }

  tellExpiry(kit, { uri, service, constituents }, timer, due, at) {
    this.tell('expired', { kit, service, group: nameOf(uri), parts: constituents?.map(nameOf), timer, due, at });
  }

  /** Goes up each time that the kit starts. */
  runOf(kit) {
    return this.sites[kit].runs;
  }

  /** Whether the kit is running, and has nothing waiting for its disk. */
  isSettled(kit) {
    return this.sites[kit].isSettled;
  }

  /** Whether these users and kits have been left in peace for so long, and no exchange is under way. */
  isQuiet(parties, forMs) {
    const isStill = this.wire.busyAt < this.now - PROMPT_MS;
    return (
      isStill && this.wire.isCalm(parties, forMs) && parties.every((party) => this.sites[party]?.isSettled ?? true)
    );
  }

  /** Runs `then` when what the kit has just done must be on its disk, unless it crashes or stalls first. */
  onceSaved(kit, then) {
    const { now } = this;
    this.sim.at(now + PROMPT_MS, () => void (this.wire.disturbedAt(kit) < now && then()));
  }

  view(kit, service, name) {
    const key = `${kit} ${service} ${name}`;
    if (this.#views?.has(key)) return this.#views.get(key);
    const view = this.sites[kit].kit.kit.operator.group({ group: named(name)?.uri ?? PATCH, service });
    this.#views?.set(key, view);
    return view;
  }

  /** The temporary group, as its host shows it. */
  regroup(service) {
    return this.view(0, service, 'patch')?.regroup ?? undefined;
  }

  /** The constituents of the temporary group, or any other group itself. */
  partsOf(service, group) {
    return group === 'patch' ? (this.regroup(service)?.constituents.map(nameOf) ?? []) : [group];
  }

  /** These groups, and those that the host has merged with any of them. */
  circleOf(service, groups) {
    const constituents = this.partsOf(service, 'patch');
    return groups.some((group) => constituents.includes(group)) ? [...new Set([...groups, ...constituents])] : groups;
  }

  /** The groups of a user's own that a request or invitation under this name may be for. */
  homesFor(user, service, name) {
    const homes = homesOf(user).map((home) => home.name);
    if (homes.includes(name)) return [name];
    const merged = homes.filter((home) => this.view(named(home).host, service, home).mergedInto);
    return merged.length > 0 ? merged : homes;
  }

  /** What a kit shows as standing for a group's members. */
  declarations(kit, service, group) {
    const isMerged = kit === 0 && this.view(kit, service, group).mergedInto;
    const groups = isMerged ? ['patch', ...this.circleOf(service, [group])] : [group];
    return groups.flatMap((name) => this.view(kit, service, name)?.declarations ?? []);
  }

  /** Whether the kit has had a hang time at any moment since then. */
  hadHangTime(kit, since) {
    const { editions } = this.sites[kit];
    return editions.some(({ edition }, index) => hasHangTime(edition) && !(editions[index + 1]?.at < since));
  }

  /** When this leg's phone was told that somebody had the floor, if it has had no other leg to confuse that with. */
  floorTimes(leg) {
    const { handset } = this.people.get(leg.user)?.phone ?? {};
    const isOnly = this.legs.all(leg.kit, leg.service).every((other) => {
      return other === leg || other.user !== leg.user || other.closedAt < leg.openedAt;
    });
    const isOfService = ({ packet }) => (packet.toString('latin1', 8, 12) === 'MCPT') === (leg.service === 'mcptt');
    const told = isOnly && handset && this.wire.isCalm(['media'], 13_000) ? handset.floor : [];
    return told.filter((each) => ['granted', 'taken'].includes(each.kind) && isOfService(each)).map(({ at }) => at);
  }

  /** The groups whose values the call of these groups may have. */
  valuesOf(service, circle) {
    const regroup = this.regroup(service);
    const isMerged = regroup && circle.includes(nameOf(regroup.constituents[0]));
    return isMerged ? [planOfPatch(regroup)] : circle.map(named);
  }

  /** Whether these groups' call takes its values from one that abandons, and a required member has not joined `legs`. */
  mayAbandon(service, circle, legs) {
    const required = GROUPS.filter(({ name }) => circle.includes(name)).flatMap((group) => group.required);
    const hasJoined = (user) => legs.some((leg) => leg.user === user && leg.joinedAt < this.now - PROMPT_MS);
    return this.valuesOf(service, circle).some(({ expiry }) => expiry === 'abandon') && !required.every(hasJoined);
  }
}
