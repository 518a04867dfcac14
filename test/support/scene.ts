// The core alone, in simulated time, with words that let a test read like its rule.
import { suite } from 'uvu';
import { handle, nextDeadline } from '../../src/core/core.js';
import { localPart } from '../../src/core/groups/identity.js';
import { DEFAULT_GROUP, defaultMember, SERVICES } from '../../src/core/settings.js';
import { World } from '../../src/core/world.js';
import { groupView } from '../../src/operator/status.js';

export const seconds = (count) => count * 1000;
export const minutes = (count) => count * 60_000;
export const [ann, bob, cid, dee, eve] = ['ann', 'bob', 'cid', 'dee', 'eve'].map((name) => `sip:${name}@mc.example`);
export const uriOf = (name) => `sip:${name}@iwf.example`;
export const required = (uri) => ({ uri, required: true });

/** Runs a suite once for each service. */
export function inEachService(name, define) {
  for (const service of SERVICES) {
    const test = suite(`${name} (${service})`);
    define(test, service);
    test.run();
  }
}

function groupSettings(name, service, { tng1 = null, tng2 = null, tng3 = null, members = [ann, bob], ...rest }) {
  return {
    ...DEFAULT_GROUP,
    name,
    uri: uriOf(name),
    service,
    tng1Ms: tng1,
    tng2Ms: tng2,
    tng3Ms: tng3,
    members: members.map((member) => ({ ...defaultMember(member.uri ?? member), ...(member.uri && member) })),
    ...rest,
  };
}

function settingsOf({ groups, radios = {}, ...rest }) {
  return {
    groups: Object.entries(groups).flatMap(([name, group]) =>
      SERVICES.map((service) => groupSettings(name, service, group)),
    ),
    radios: Object.entries(radios).map(([name, group]) => ({ name, uri: uriOf(name), group: uriOf(group) })),
    affiliation: 'assumed',
    maxCalls: 10_000,
    domain: 'iwf.example',
    users: [],
    plainClients: false,
    mayNotRegroup: [],
    mayRegroup: [],
    ...rest,
  };
}

export class Scene {
  now = 1000;
  effects = [];
  /** Of the last input. */
  refusal = undefined;
  /** Each leg's user, kept after the leg has gone. */
  users = new Map();
  runs = 0;
  /** The parties that never confirm any news. */
  silent = [];

  constructor(plan) {
    this.plan = plan;
    this.begin([]);
  }

  begin(saved) {
    const settings = settingsOf(this.plan);
    this.world = new World(settings, saved, `run${++this.runs}`);
    for (const { name } of settings.radios) this.radio(name, 'available');
    this.input({ type: 'settings', settings });
  }

  input(input) {
    const { refusal, effects } = handle(this.world, input, this.now);
    for (const effect of effects) if (effect.type === 'invite') this.users.set(effect.leg, effect.member.uri);
    this.effects.push(...effects.map((effect) => ({ ...effect, at: this.now })));
    for (const { type, ticket } of effects) {
      if (ticket && type !== 'withdraw' && !this.silent.includes(ticket.party)) this.input({ type: 'told', ticket });
    }
    this.refusal = refusal;
    return this;
  }

  after(ms) {
    const end = this.now + ms;
    for (;;) {
      const [due] = [...this.world.states.values()]
        .map((state) => ({ state, deadline: nextDeadline(state) }))
        .filter(({ deadline }) => deadline <= end)
        .sort((a, b) => a.deadline - b.deadline);
      if (!due) break;
      this.now = Math.max(this.now, due.deadline);
      const heardAt = this.isSpeaking ? this.now : undefined;
      this.input({ type: 'deadline', group: due.state.group, service: due.state.service, heardAt });
    }
    this.now = end;
    return this;
  }

  /** Stops for `downMs`, and starts again from what would have been stored. */
  restart(downMs = 0) {
    const saved = JSON.parse(JSON.stringify([...this.world.states.values()]));
    this.now += downMs;
    this.begin(saved);
    return this.after(0);
  }

  reload(plan) {
    this.plan = plan;
    return this.input({ type: 'settings', settings: settingsOf(plan) });
  }

  radio(radio, report) {
    return this.input({ type: 'radio', radio, report });
  }

  group(name, service = 'mcptt') {
    return new GroupScene(this, { group: uriOf(name), service });
  }
}

class GroupScene {
  constructor(scene, ref) {
    this.scene = scene;
    this.ref = ref;
  }

  get refusal() {
    return this.scene.refusal;
  }

  do(input) {
    this.scene.input({ ...this.ref, ...input });
    return this;
  }

  after(ms) {
    this.scene.after(ms);
    return this;
  }

  /** The user's newest leg that the core still has, in this service. */
  leg(user) {
    const { users, world } = this.scene;
    const legs = [...users].filter(
      ([id, owner]) => owner === user && world.groupByLeg.get(id)?.service === this.ref.service,
    );
    const leg = legs.findLast(([id]) => world.groupByLeg.get(id).group === this.ref.group) ?? legs.at(-1);
    if (!leg) throw new Error(`${user} has no leg`);
    return leg[0];
  }

  call(user, request = {}) {
    const leg = `leg${this.scene.users.size}`;
    this.scene.users.set(leg, user);
    const plain = { client: null, rejoin: null, callType: null, emergency: false, unfoundedPriority: false };
    return this.do({ type: 'call-request', leg, user, ...plain, ...request });
  }

  answer(...users) {
    for (const user of users) this.do({ type: 'invitation-answered', leg: this.leg(user) });
    return this;
  }

  decline(user, code = 486) {
    return this.do({ type: 'invitation-failed', leg: this.leg(user), failure: { code, definite: code >= 600 } });
  }

  leave(user, how = 'hung-up') {
    return this.do({ type: 'left', leg: this.leg(user), how });
  }

  upgrade(user) {
    return this.do({ type: 'indication', emergency: true, by: { kind: 'leg', leg: this.leg(user) } });
  }

  cancelEmergency(user) {
    return this.do({ type: 'indication', emergency: false, by: { kind: 'leg', leg: this.leg(user) } });
  }

  cancelFromOutside(user) {
    return this.do({ type: 'indication', emergency: false, by: { kind: 'user', user } });
  }

  operatorEmergency(on) {
    return this.do({ type: 'indication', emergency: on, by: { kind: 'operator' } });
  }

  press(user, terms = {}) {
    const message = { kind: 'request', priority: 255, queues: true, deaf: false, ...terms };
    return this.do({ type: 'floor', leg: this.leg(user), message });
  }

  letGo(user) {
    return this.do({ type: 'floor', leg: this.leg(user), message: { kind: 'release' } });
  }

  /** The user's first packet comes, and speech goes on until the floor is taken away. */
  speak(user) {
    this.scene.isSpeaking = true;
    return this.do({ type: 'speech', leg: this.leg(user) });
  }

  talker() {
    return this.view().call.talker;
  }

  /** The floor messages for a user so far, each as its kind and its cause or position. */
  told(user) {
    return this.scene.effects
      .filter(({ type, legs }) => type === 'floor' && legs.some((leg) => this.scene.users.get(leg) === user))
      .map(({ message: { kind, cause, position } }) => [kind, cause ?? position].filter(Boolean).join(' '));
  }

  /** Makes this the temporary group of the named ones. */
  merge(names, { preconfigured = null, users = [], origin = 'command', calling = [] } = {}) {
    const regroup = { ...this.facts(names, preconfigured), users, origin, name: localPart(this.ref.group) };
    return this.do({ type: 'merge', regroup, calling: calling.map(uriOf) });
  }

  split() {
    return this.do({ type: 'split' });
  }

  /** This group's host, which is another kit, announces it as a regroup of the named groups, or removes it. */
  announced(change, names = []) {
    return this.do({ type: `remote-regroup-${change}`, regroup: this.facts(names, 'template') });
  }

  facts(names, preconfigured) {
    const constituents = names.map(uriOf);
    return { uri: this.ref.group, preconfigured: preconfigured && uriOf(preconfigured), constituents, users: [] };
  }

  /** The host of that temporary group invites this one. The link's user is the temporary group. */
  linkTo(temporary, request = {}) {
    const leg = `leg${this.scene.users.size}`;
    this.scene.users.set(leg, temporary);
    return this.do({ type: 'link-request', leg, temporary, user: null, callType: null, ...request });
  }

  indicate(user, indicators) {
    return this.do({ type: 'indication', ...indicators, by: { kind: 'leg', leg: this.leg(user) } });
  }

  indicateFromOutside(user, indicators) {
    return this.do({ type: 'indication', ...indicators, by: { kind: 'user', user } });
  }

  affiliate(user) {
    return this.do({ type: 'affiliation', user, clients: [] });
  }

  deaffiliate(user) {
    return this.do({ type: 'affiliation', user, clients: false });
  }

  /** Forgets the effects so far, so that a test sees only what follows. */
  fromNow() {
    this.scene.effects.length = 0;
    return this;
  }

  view() {
    return groupView(this.scene.world, this.ref, this.scene.now);
  }

  timers() {
    return Object.fromEntries(this.view().timers.map(({ timer, remainingMs }) => [timer, remainingMs]));
  }

  participants() {
    return this.view().call?.participants.toSorted() ?? [];
  }

  events(type) {
    const { group, service } = this.ref;
    return this.scene.effects
      .flatMap(({ event, at }) => (event ? [{ ...event, at }] : []))
      .filter((event) => event.group === group && event.service === service && event.type.startsWith(type));
  }

  releaseReasons() {
    return this.events('call/released').map(({ reason }) => reason);
  }

  /** The effects of one type so far, each with the user that it is for. */
  sent(type) {
    return this.scene.effects
      .filter((effect) => effect.type === type)
      .map((effect) => ({ ...effect, user: this.scene.users.get(effect.leg) ?? effect.member?.uri }));
  }

  recipients(type) {
    return this.sent(type).map(({ user }) => user);
  }
}

/** A kit with one group, "fire". */
export function groupOf(group, service = 'mcptt', plan = {}) {
  return new Scene({ groups: { fire: group }, ...plan }).group('fire', service);
}

export const FIRE = { tng2: minutes(20), tng3: minutes(10), members: [ann, bob] };
export const EMS = { tng2: minutes(25), tng3: minutes(15), members: [cid, dee] };

/** A kit with "fire", "ems" and any other `groups`. "incident" is there to be their temporary group. */
export function twoGroups(service, groups = {}, plan = {}) {
  const scene = new Scene({ groups: { fire: FIRE, ems: EMS, ...groups }, ...plan });
  const [fire, ems, incident] = ['fire', 'ems', 'incident'].map((name) => scene.group(name, service));
  return { scene, fire, ems, incident };
}

/** The same, with ann and bob in fire's call, and cid and dee in that of ems. */
export function twoCalls(service, groups = {}, plan = {}) {
  const kit = twoGroups(service, groups, plan);
  kit.fire.call(ann).answer(bob);
  kit.ems.call(cid).answer(dee);
  return kit;
}

/** That group with a call up, which ann has started and bob has answered. */
export function callIn(group, service = 'mcptt', plan = {}) {
  return groupOf(group, service, plan).call(ann).answer(bob);
}
