// Carries out steps: what the clients, the radios' users and the operator do.
import { floorPacket, muLawTone } from '../support/handset.js';
import { Simulation } from '../support/simulation.js';
import { Court } from './court.js';
import { CONVERGE_MS } from './judges/kits.js';
import { NEWS_MS } from './judges/news.js';
import { Person } from './person.js';
import { CALLABLE, GROUPS, hostOf, KITS, PATCH, named, SERVICES, uriOf, USERS } from './plan.js';
import { Site } from './site.js';
import { demand } from './violation.js';
import { Wire } from './wire.js';
import { infoOf } from './witnesses/tap.js';

const TONE = muLawTone();

/** The kit's port for a stream of this call. */
const portIn = (call, stream) => Number(RegExp(`m=${stream} (\\d+)`).exec((call.offer ?? call.invite.final).body)[1]);

export class Stage {
  /** How many regroups the host is announcing to the other kit. */
  #announcing = 0;

  /** `count(what, event)` hears of everything that happens. */
  constructor(count) {
    const sim = (this.sim = new Simulation());
    this.count = count;
    this.wire = new Wire(sim, count);
    const court = (this.court = new Court(sim, this.wire, count));
    this.sites = court.sites = KITS.map((_, index) => new Site(sim, index, court));
    this.people = court.people = new Map(USERS.map((user) => [user, new Person(user, sim, court)]));
  }

  async start() {
    for (const site of this.sites) await site.start();
  }

  async take(step) {
    await this[step.act](step);
    await this.#pass(step.thenMs);
  }

  /** Mends the network, ends everything, and looks for what is left. */
  async finish() {
    const { sites, wire } = this;
    await this.quiet();
    // A member who is away is owed the end of what they were told, until they are back.
    for (const kit of sites.keys()) await this.take({ act: 'reload', kit, edition: 0, thenMs: 50 });
    for (const user of USERS) await this.take({ act: 'restartPhone', user, affiliates: true, thenMs: 50 });
    for (const service of SERVICES) {
      const take = (step) => this.take({ ...step, service, on: false, thenMs: 50 });
      await take({ act: 'split', inEmergency: true });
      for (const { name: group, members } of CALLABLE) {
        for (const kind of ['emergency', 'peril']) await take({ act: 'declare', kind, group });
        for (const user of members) await take({ act: 'cancelAlert', group, user });
        await take({ act: 'release', group });
      }
    }
    await this.#pass(130_000);
    for (const site of sites) {
      await site.kit.acknowledgeMissed();
      const left = site.leftovers();
      demand(left.length === 0, 'leak', `${KITS[site.index].id} still holds ${left.join(', ')}`);
    }
    for (const { user, phone } of this.people.values()) {
      demand(!phone.calls.some((call) => wire.isForgotten(call)), 'leg left up', user);
    }
  }

  /** Waits until every fault is over, and then for as long as the kits and the members may take to catch up. */
  async quiet() {
    const { sim, wire, sites } = this;
    wire.setFaults(0, 0);
    for (const site of sites) site.spare();
    await this.#pass(Math.max(wire.disturbedAt(0, 1) - sim.now, 0) + CONVERGE_MS + 1);
    await this.#pass(Math.max(wire.disturbedAt(0, 1, ...USERS) + NEWS_MS + 1 - sim.now, 20));
  }

  dial(step) {
    const invite = this.people.get(step.user).dial(step, step.kind ? infoOf(step.kind, true) : {});
    if (step.kind === 'emergency') this.#expectSaved(invite, step.user, step.service, true);
  }

  hangUp({ user, service }) {
    this.people.get(user).hangUp(service);
  }

  answerWith({ user, status }) {
    this.people.get(user).phone.answerWith = status;
  }

  pickUp({ user, service, status }) {
    const person = this.people.get(user);
    const call = person.callIn(service, 'ringing');
    if (call) person.phone.pickUp(status, call);
  }

  indicate(step) {
    const { user, service, kind, on } = step;
    const request = this.people.get(user).indicate(step, infoOf(kind, on));
    if (kind === 'emergency') this.#expectSaved(request, user, service, on);
  }

  affiliate(step) {
    this.people.get(step.user).affiliate(step);
  }

  restartPhone({ user, affiliates }) {
    this.people.get(user).restart(affiliates);
    this.count('phone restart');
  }

  loseCoverage({ user, forMs, isAnswered }) {
    this.people.get(user).loseCoverage(forMs, isAnswered);
    this.count('coverage lost');
  }

  /** The operator starts or ends an emergency or a peril. */
  declare({ kind, group, service, on }) {
    const site = this.sites[hostOf(group)];
    const since = this.sim.now;
    const checkSaved = () => this.#checkSaved(site, [named(group)?.uri ?? PATCH], service, on, since);
    this.#command(site, kind, { group, service, on }, kind === 'emergency' ? checkSaved : undefined);
  }

  cancelAlert({ group, service, user }) {
    this.#command(this.sites[hostOf(group)], 'cancel-alert', { group, service, user: uriOf(user) });
  }

  release({ group, service }) {
    this.#command(this.sites[hostOf(group)], 'release', { group, service });
  }

  merge({ groups, service, template, inEmergency }) {
    const args = { name: 'patch', groups, service, inEmergency, ...(template && { preconfigured: 'template' }) };
    const [host] = this.sites;
    const result = this.#command(host, 'merge', args);
    if (!result || !template || !groups.includes('sea')) return;
    host.spare();
    this.#announcing++;
    void result.then(() => this.#announcing--);
  }

  split({ service, inEmergency }) {
    this.#command(this.sites[0], 'split', { group: 'patch', service, inEmergency });
  }

  async reload({ kit, edition, without }) {
    // It comes first in its millisecond, so that the time of an event tells which edition was in force.
    const at = this.sim.now + 1;
    await this.sim.run(0.999);
    this.sim.now = at;
    if (!this.sites[kit].isRunning) return;
    this.court.tell('reloaded', kit, { edition, without });
    this.sites[kit].reload({ edition, without });
    this.count('reload');
  }

  floor({ user, service, press, priority }) {
    const person = this.people.get(user);
    const { handset } = person.phone;
    const call = !person.isAway && person.callIn(service, 'up');
    const packet = floorPacket(service, press ? 'request' : 'release', handset.ssrc, press ? { 0: [priority, 0] } : {});
    if (call) handset.send('control', portIn(call, 'application'), packet);
  }

  /** Everybody talks at once, with the floor or without. With `afterTurns`, each has first had a turn in that service. */
  async speak({ afterTurns: service }) {
    for (const user of service ? USERS : []) {
      for (const press of [true, false]) this.floor({ user, service, press, priority: 0 });
    }
    await this.sim.run(2);
    for (const person of this.people.values()) {
      const { handset } = person.phone;
      for (const call of person.isAway ? [] : SERVICES.flatMap((service) => person.callIn(service, 'up') ?? [])) {
        handset.send('audio', portIn(call, 'audio'), handset.next(0, TONE));
      }
    }
    await this.sim.run(3);
  }

  key({ radio, forMs }) {
    this.#act(radio, 'press');
    this.sim.at(this.sim.now + forMs, () => this.#act(radio, 'release'));
  }

  button({ radio }) {
    this.#act(radio, 'emergency');
  }

  network({ faults, seed }) {
    this.wire.setFaults(faults, seed);
  }

  partition({ forMs }) {
    this.wire.partition(forMs);
    this.count('partition');
  }

  /** With `upgrades`, someone who is in a call on that kit then declares an emergency, which waits at its socket. */
  stall({ kit, forMs, upgrades }) {
    if (!this.sites[kit].isSettled) return;
    this.sites[kit].stall(forMs);
    for (const service of upgrades ? SERVICES : []) {
      const person = [...this.people.values()].find((each) => each.homes[0].host === kit && each.callIn(service, 'up'));
      if (person) this.indicate({ user: person.user, service, kind: 'emergency', on: true });
    }
  }

  setClock({ kit, leaps }) {
    this.sites[kit].setClock(leaps);
  }

  crash(step) {
    // A host that crashes while it announces a regroup leaves the other kit in it, until `iwf split` is run there.
    if (step.kit === 0 && this.#announcing > 0) return;
    if (this.sites[step.kit].isRunning) this.sites[step.kit].crash(step);
  }

  async #pass(ms) {
    await this.sim.run(ms);
    for (const site of this.sites) site.check();
    this.court.check();
  }

  #act(radio, action) {
    const { name, host } = GROUPS.find((group) => group.radio === radio);
    const site = this.sites[host];
    // A stalled kit would hear of the end of a burst afterwards.
    if (site.isUp && !site.isRunning && action === 'release')
      this.sim.at(site.stalledUntil + 1, () => this.#act(radio, action));
    if (!site.isRunning) return;
    this.court.radioUsedAt[name] ??= this.sim.now;
    if (action === 'emergency') this.court.tell('buttonPressed', radio, name);
    site.kit.kit.radios.emulated(radio).act(action);
  }

  #command({ isRunning, kit, index }, name, args, accepted) {
    if (!isRunning) return;
    const { sim, court } = this;
    const command = { ...args, name, kit: index, at: sim.now };
    if (name === 'split') court.splitAt[args.service] = sim.now;
    const noteRegrouping = () => ['merge', 'split'].includes(name) && (court.regroupedAt[args.service] = sim.now);
    noteRegrouping();
    court.tell('commanded', command);
    const obeyed = () => {
      noteRegrouping();
      court.tell('obeyed', command);
      accepted?.();
    };
    // What is thrown in an alarm ends the run; in a promise, it would end the process.
    const inAlarm = (run) => sim.at(sim.now, run);
    return kit.kit.operator.run(name, args, { source: 'cli' }).then(
      ({ ok }) => ok && inAlarm(obeyed),
      (error) => inAlarm(() => Promise.reject(error)),
    );
  }

  #expectSaved(request, user, service, on) {
    const { homes } = this.people.get(user);
    const since = this.sim.now;
    const uris = homes.map(({ uri }) => uri);
    this.wire.onAccepted(request, () => this.#checkSaved(this.sites[homes[0].host], uris, service, on, since));
  }

  #checkSaved(site, homes, service, on, since) {
    this.count(on ? 'emergency accepted' : 'cancel accepted');
    const detail = `${service} ${homes}, asked at ${since}, is accepted but not on the disk`;
    demand(site.hasSaved(homes, service, on, since), on ? 'emergency lost' : 'cancel lost', detail);
  }
}
