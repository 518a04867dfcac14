// One kit beside its model: it crashes and restarts the kit, feeds the model what reaches the disk, and compares the two.
import { demand, Model } from './model.js';
import { GROUPS, KITS, PATCH, tablesOf } from './plan.js';

const EPOCH_MS = Date.UTC(2030, 0, 1);
/** The wall clock is only ever wrong by a multiple of this, so an event's time still tells the simulated time. */
const LEAP_MS = 1e10;
const CHECKPOINT_MS = 5000;

const configs = new Map();

export class Site {
  isUp = false;
  /** The crash that waits for the next commit. */
  #doom;
  #editions = [{ at: 0, edition: 0 }];
  #lastCommit;
  #postponedMs = 0;

  constructor(sim, index, wire, count) {
    Object.assign(this, { sim, index, count });
    this.model = new Model({
      editionAt: (at) => this.#editions.findLast((each) => each.at <= at).edition,
      mayHaveRefused: (user, since) => wire.mayHaveRefused(user, since),
      isInviting: (group, at) => wire.isInviting(KITS[index].port, group.service, at),
      mayBeCancelled: (group, user) =>
        wire.mayBeCancelled(group, user) || (index > 0 && wire.mayBeCancelled(group, PATCH)),
      // The other kit hears of the temporary group's TNG2 as a cancel.
      calmed: ({ uri, service }) => uri === PATCH && wire.noteCancel(service, PATCH),
      expired: (call, at) => wire.expectByes(call, at),
    });
    this.onCrash = () => wire.disturb();
    this.kit = sim.unstartedKit(tablesOf(index, 0), { ...KITS[index], configs });
    this.kit.disk.write = (batch, apply) => this.#write(batch, apply);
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
    await kit.start();
    this.isUp = true;
  }

  crash(doom) {
    if (doom.when === 'now') this.#die(doom);
    else this.#doom = doom;
  }

  spare() {
    this.#doom = undefined;
  }

  reload(edition) {
    this.#editions.push({ at: this.sim.now, edition });
    this.kit.reload(tablesOf(this.index, edition));
  }

  setClock(leaps) {
    if (!this.kit.isSynchronised) this.kit.wallOffsetMs = EPOCH_MS + leaps * LEAP_MS;
  }

  /** Compares the running kit with the model. */
  check() {
    const { sim, kit, model } = this;
    if (!this.isUp || kit.disk.pending > 0) return;
    const { groups } = kit.kit.operator.status();
    for (const { uri, service, timers, emergency } of groups) {
      const group = model.group(uri, service);
      demand(emergency === !!group.emergency, 'emergency lost', `${group.key} differs from its history`);
      for (const name of ['TNG1', 'TNG2', 'TNG3']) {
        const due = group.due[name];
        const left = timers.find(({ timer }) => timer === name)?.remainingMs;
        if (due === undefined && left === undefined) continue;
        const detail = `${name} of ${group.key} is due ${due}, and has ${left} ms left at ${sim.now}`;
        demand(due >= sim.now && Math.abs(due - sim.now - left) <= 1, 'timer missing', detail);
        const savedAt = Math.max(this.#lastCommit.at, model.upSince);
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
    return groups.some(({ emergency }) => !!emergency === on) || before.some(({ emergencyAt }) => emergencyAt >= since);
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
    this.onCrash();
    kit.crash();
    sim.at(sim.now + downMs, () => {
      if (reboot) {
        kit.newBoot();
        kit.isSynchronised = synchronised;
        if (synchronised) kit.wallOffsetMs = EPOCH_MS;
      }
      this.onCrash();
      return this.start();
    });
  }
}
