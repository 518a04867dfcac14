// Carries out steps: what the clients, the radios' users and the operator do.
import { floorPacket, muLawTone } from '../support/handset.js';
import { Simulation } from '../support/simulation.js';
import { demand } from './model.js';
import { CALLABLE, GROUPS, homesOf, KITS, named, PATCH, portOf, SERVICES, uriOf, USERS } from './plan.js';
import { Site } from './site.js';
import { Wire } from './wire.js';

const TONE = muLawTone();
const REPEATS_MS = [500, 1500, 3500, 7500];

/** The kit's port for a stream of this call. */
const portIn = (call, stream) => Number(RegExp(`m=${stream} (\\d+)`).exec((call.offer ?? call.invite.final).body)[1]);

export class Stage {
  /** `count(what, event)` hears of everything that happens. */
  constructor(count) {
    const sim = (this.sim = new Simulation());
    this.count = count;
    this.wire = new Wire(sim, count);
    this.sites = KITS.map((_, index) => new Site(sim, index, this.wire, count));
    this.phones = new Map(USERS.map((user) => [user, sim.phone(user, portOf(user))]));
    for (const { media } of this.phones.values()) Object.assign(media, { payloadType: 0, rtpmap: 'PCMU/8000' });
  }

  async start() {
    for (const site of this.sites) await site.start();
  }

  async take(step) {
    await this[step.act](step);
    await this.sim.run(step.thenMs);
    for (const site of this.sites) site.check();
  }

  /** Mends the network, ends everything, and looks for what is left. */
  async finish() {
    const { sim, sites, wire } = this;
    wire.setFaults(0, 0);
    for (const site of sites) site.spare();
    await sim.run(45_000);
    for (const act of ['emergency', 'split', 'emergency', 'release']) {
      for (const service of SERVICES) {
        const groups = act === 'split' ? ['patch'] : ['patch', ...CALLABLE.map(({ name }) => name)];
        for (const group of groups) await this.take({ act, group, service, on: false, thenMs: 50 });
      }
    }
    // The other kit may have missed the end of a regroup for good: docs/regroups.md gives this remedy.
    for (const service of SERVICES) this.#command(sites[1], 'split', { group: 'patch', service });
    await sim.run(130_000);
    for (const site of sites) {
      site.check();
      const left = site.kit.leftovers();
      demand(left.length === 0, 'leak', `${KITS[site.index].id} still holds ${left.join(', ')}`);
    }
    for (const { name, calls } of this.phones.values()) {
      demand(!calls.some((call) => wire.isForgotten(call)), 'leg left up', name);
    }
  }

  dial({ user, service, home, patch, emergency }) {
    const homes = homesOf(user);
    const { uri, host } = homes[home % homes.length];
    const info = emergency ? { 'emergency-ind': true } : {};
    const invite = this.phones.get(user).dial(patch ? PATCH : uri, { service, info, kit: KITS[host].port });
    this.#persist(invite);
    if (emergency) this.#expectSaved(invite, user, service, true);
  }

  hangUp({ user, service }) {
    const phone = this.phones.get(user);
    const call = this.#callOf(user, service, 'up', 'calling');
    if (call?.state === 'up') this.#persist(phone.hangUp(call));
    else if (call) phone.cancel(call);
  }

  answerWith({ user, status }) {
    this.phones.get(user).answerWith = status;
  }

  pickUp({ user, service, status }) {
    const call = this.#callOf(user, service, 'ringing');
    if (call) this.phones.get(user).pickUp(status, call);
  }

  indicate({ user, service, on }) {
    const phone = this.phones.get(user);
    const call = this.#callOf(user, service, 'up');
    const [{ uri, host }] = homesOf(user);
    const info = { 'emergency-ind': on };
    if (!on) this.wire.noteCancel(service, uriOf(user));
    const request = call ? phone.reinvite(info, call) : phone.message(uri, info, { service, kit: KITS[host].port });
    this.#persist(request);
    this.#expectSaved(request, user, service, on);
  }

  emergency({ group, service, on }) {
    const { uri = PATCH, host = 0 } = named(group) ?? {};
    const site = this.sites[host];
    const since = this.sim.now;
    if (!on) this.wire.noteCancel(service, null);
    this.#command(site, 'emergency', { group, service, on }, () => this.#checkSaved(site, [uri], service, on, since));
  }

  release({ group, service }) {
    this.#command(this.sites[named(group)?.host ?? 0], 'release', { group, service });
  }

  merge({ groups, service, template }) {
    const args = { name: 'patch', groups, service, ...(template && { preconfigured: 'template' }) };
    this.#command(this.sites[0], 'merge', args);
  }

  split({ service }) {
    this.#command(this.sites[0], 'split', { group: 'patch', service });
  }

  async reload({ kit, edition }) {
    // It comes first in its millisecond, so that the time of an event tells which edition was in force.
    const at = this.sim.now + 1;
    await this.sim.run(0.999);
    this.sim.now = at;
    if (!this.sites[kit].isUp) return;
    this.sites[kit].reload(edition);
    this.count('reload');
  }

  floor({ user, service, press, priority }) {
    const { handset } = this.phones.get(user);
    const call = this.#callOf(user, service, 'up');
    const packet = floorPacket(service, press ? 'request' : 'release', handset.ssrc, press ? { 0: [priority, 0] } : {});
    if (call) handset.send('control', portIn(call, 'application'), packet);
  }

  /** Everybody talks at once, with the floor or without. */
  async speak() {
    for (const [user, { handset }] of this.phones) {
      for (const call of SERVICES.flatMap((service) => this.#callOf(user, service, 'up') ?? [])) {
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

  setClock({ kit, leaps }) {
    this.sites[kit].setClock(leaps);
  }

  crash(step) {
    if (this.sites[step.kit].isUp) this.sites[step.kit].crash(step);
  }

  #act(radio, action) {
    const site = this.sites[GROUPS.find((group) => group.radio === radio).host];
    if (site.isUp) site.kit.kit.radios.emulated(radio).act(action);
  }

  #callOf(user, service, ...states) {
    return this.phones.get(user).calls.findLast((call) => call.service === service && states.includes(call.state));
  }

  #command({ isUp, kit }, name, args, accepted) {
    if (!isUp) return;
    const { sim } = this;
    // What is thrown in an alarm ends the run; in a promise, it would end the process.
    const inAlarm = (run) => sim.at(sim.now, run);
    kit.kit.operator.run(name, args, { source: 'cli' }).then(
      ({ ok }) => ok && accepted && inAlarm(accepted),
      (error) => inAlarm(() => Promise.reject(error)),
    );
  }

  /** Sends a request again until it is answered. */
  #persist(request) {
    for (const ms of REPEATS_MS) this.sim.at(this.sim.now + ms, () => void (request.final ?? request.repeat()));
  }

  #expectSaved(request, user, service, on) {
    const homes = homesOf(user);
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
