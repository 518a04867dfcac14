// One kit beside its model: it crashes and restarts the kit, feeds the model what reaches the disk, and compares the two.
import { Model } from './model.js';
import { GROUPS, KITS, named, nameOf, PATCH, tablesOf } from './plan.js';
import { demand } from './violation.js';

const EPOCH_MS = Date.UTC(2030, 0, 1);
/** The wall clock is only ever wrong by a multiple of this, so an event's time still tells the simulated time. */
const LEAP_MS = 1e10;
const CHECKPOINT_MS = 5000;
/** How long a kit that has been stalled gives its input before it acts on a deadline. */
const READING_MS = 200;

const configs = new Map();

export class Site {
  isUp = false;
  runs = 0;
  stalledUntil = -1;
  editions = [{ at: 0, edition: 0 }];
  /** The crash that waits for the next commit. */
  #doom;
  #lastCommit;
  #postponedMs = 0;

  constructor(sim, index, court) {
    const { wire, count } = court;
    Object.assign(this, { sim, index, court, count });
    this.model = new Model({
      editionAt: (at) => this.editions.findLast((each) => each.at <= at).edition,
      mayHaveRefused: (user, since) => wire.mayHaveRefused(user, since),
      isInviting: (group, at) => wire.isInviting(KITS[index].port, group.service, at),
      areKitsCalmSince: (at) => wire.disturbedAt(0, 1) < at,
      hasBeenCutSince: (at) => wire.hasBeenCutSince(at),
      farGroup: (service) => court.sites[1 - index].model.group(index === 0 ? named('sea').uri : PATCH, service),
      mayBeFarDeadline: (service, deadline = Infinity) =>
        deadline >= (court.sites[1].model.group(named('sea').uri, service).lastTng2 ?? Infinity),
      hasAffiliatedSince: (uri, service, at) => court.roll.hasAffiliatedSince(nameOf(uri), service, at),
      timedOut: (...expiry) => court.tellExpiry(index, ...expiry),
      expired: (call, at) => wire.expectByes(index, call, at),
    });
    this.kit = sim.unstartedKit(tablesOf(index, { edition: 0 }), { ...KITS[index], configs });
    this.kit.disk.write = (batch, apply) => this.#write(batch, apply);
  }

  get isRunning() {
    return this.isUp && this.sim.now > this.stalledUntil;
  }

  get isSettled() {
    return this.isRunning && this.kit.disk.pending === 0;
  }

  async start() {
    const { sim, kit, model } = this;
    const last = this.#lastCommit;
    const isBlind = last && last.boot !== kit.boot.id && !(last.isSynchronised && kit.isSynchronised);
    // E7. Until a commit names the new boot, each start works from the old checkpoint again.
    const postponedMs = isBlind ? sim.now - last.at : 0;
    model.postpone(postponedMs - this.#postponedMs);
    this.#postponedMs = postponedMs;
    model.upSince = sim.now;
    this.runs++;
    await kit.start();
    const { endpoint } = kit.kit;
    const receive = endpoint.receive.bind(endpoint);
    endpoint.receive = (text, flow) => {
      this.court.tap.took(this.index, flow.port, text);
      receive(text, flow);
    };
    this.isUp = true;
  }

  crash(doom) {
    if (doom.when === 'now') this.#die(doom);
    else this.#doom = doom;
  }

  spare() {
    this.#doom = undefined;
  }

  stall(forMs) {
    this.model.upSince = this.sim.now + forMs;
    this.stalledUntil = this.model.readsUntil = this.model.upSince + READING_MS;
    this.court.wire.disturb(this.index, this.stalledUntil);
    this.kit.stall(forMs);
    this.count('stall');
  }

  reload(variant) {
    this.editions.push({ at: this.sim.now, edition: variant.edition });
    this.kit.reload(tablesOf(this.index, variant));
  }

  /** What is still held for calls and news. A group's row may stay for its affiliations alone, and so may their tags. */
  leftovers() {
    const { kit } = this;
    const isIdle = (key) => {
      const state = key.startsWith?.('group ') && JSON.parse(kit.disk.records.get(key).json);
      const holds = (value) => (typeof value === 'object' ? Object.keys(value ?? {}).length > 0 : value === true);
      const held = Object.keys(state).filter((field) => field !== 'lastKnown' && holds(state[field]));
      return `${held}` === 'affiliations';
    };
    const isAffiliation = (key) => {
      if (!key.startsWith?.('publication ')) return false;
      const { service, group, user } = JSON.parse(kit.disk.records.get(key).json);
      return !!JSON.parse(kit.disk.records.get(`group ${service} ${group}`)?.json ?? '{}').affiliations?.[user];
    };
    return kit.leftovers().filter((key) => !isIdle(key) && !isAffiliation(key));
  }

  setClock(leaps) {
    if (!this.kit.isSynchronised) this.kit.wallOffsetMs = EPOCH_MS + leaps * LEAP_MS;
  }

  /** Compares the running kit with the model. */
  check() {
    const { sim, kit, model } = this;
    if (!this.isSettled) return;
    const { groups } = kit.kit.operator.status();
    for (const { uri, service, timers, emergency } of groups) {
      const group = model.group(uri, service);
      demand(emergency === !!group.emergency, 'emergency lost', `${group.key} differs from its history`);
      model.checkFollowing(group, sim.now);
      for (const name of ['TNG1', 'TNG2', 'TNG3']) {
        const due = group.due[name];
        const left = timers.find(({ timer }) => timer === name)?.remainingMs;
        if (due === undefined && left === undefined) continue;
        const detail = `${name} of ${group.key} is due ${due}, and has ${left} ms left at ${sim.now}`;
        demand(due >= sim.now && Math.abs(due - sim.now - left) <= 1, 'timer missing', detail);
        const savedAt = Math.max(this.#lastCommit.at, model.upSince, model.readsUntil);
        demand(sim.now - savedAt <= CHECKPOINT_MS + 10, 'E7', `no checkpoint since ${savedAt}`);
      }
    }
    for (const { uri, radio } of GROUPS.filter((each) => each.radio && each.host === this.index)) {
      const { keyed } = kit.kit.radios.emulated(radio);
      const controller = model.controller(uri, 'mcptt').uri;
      const talker = groups.find((each) => each.uri === controller && each.service === 'mcptt').call?.talker;
      demand(!keyed || (talker && !talker.startsWith(`sip:${radio}@`)), 'radio left keyed', radio);
      demand(keyed === model.keyed.has(radio), 'radio history', `${radio} is ${keyed ? 'keyed' : 'unkeyed'}`);
    }
  }

  /** Whether a member of these groups has had, since then, an emergency that is on the disk; or, if not `on`, none. */
  hasSaved(homes, service, on, since) {
    const groups = homes.flatMap((uri) => [this.model.controller(uri, service)]);
    const before = [...homes, PATCH].map((uri) => this.model.group(uri, service));
    return (
      groups.some(({ emergency }) => !!emergency === on) ||
      before.some(({ emergencyAt, withdrawnAt }) => emergencyAt >= since || (!on && withdrawnAt >= since))
    );
  }

  #write({ events }, apply) {
    const { sim, kit } = this;
    const doom = this.#doom;
    if (doom?.when !== 'before-commit') {
      apply();
      this.#lastCommit = { at: sim.now - kit.disk.commitMs, boot: kit.boot.id, isSynchronised: kit.isSynchronised };
      this.#postponedMs = 0;
      const parsed = events.map(({ json }) => JSON.parse(json));
      for (const event of parsed) {
        event.at = (Date.parse(event.time) - EPOCH_MS + 10 * LEAP_MS) % LEAP_MS;
        this.count(event.type, event);
        this.court.tell('recorded', this.index, event);
      }
      this.model.take(parsed);
    }
    if (doom) this.#die(doom);
  }

  #die({ when, downMs, reboot, synchronised }) {
    const { sim, kit } = this;
    this.count(reboot ? 'reboot' : `crash ${when}`);
    this.#doom = undefined;
    this.isUp = false;
    this.court.wire.disturb(this.index, sim.now + downMs);
    kit.crash();
    sim.at(sim.now + downMs, () => {
      if (reboot) {
        kit.newBoot();
        kit.isSynchronised = synchronised;
        if (synchronised) kit.wallOffsetMs = EPOCH_MS;
      }
      return this.start();
    });
  }
}
