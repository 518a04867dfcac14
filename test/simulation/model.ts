// The timer rules of docs/calls.md, for one kit. It imports nothing of the kit's.
// From the calls, members and emergencies in the history it works out which timers must run, and until when.
// The history's own timer events only ever get compared with that.
import { GROUPS, PATCH, planOfPatch, uriOf } from './plan.js';
import { demand } from './violation.js';

const TNGS = ['TNG1', 'TNG2', 'TNG3'];
/** How much later a deadline may be for having crossed from one kit to the other. */
const TRANSIT_MS = 10;
/** How long the other kit waits for a silent host before it runs a TNG2 of its own. */
const SILENCE_MS = 30_000;

export class Model {
  groups = new Map();
  keyed = new Set();
  seq = 0;
  /** The service and URI of each member who has de-affiliated. A required member has only one group. */
  #away = new Set();
  /** When the kit last started. What came due before that fires then (E6). */
  upSince = 0;
  /** After a stall the kit reads its input first, and its timers may wait until then (F7). */
  readsUntil = 0;

  /** `outside` knows what the history does not: the edition in force, and what clients have done. */
  constructor(outside) {
    this.outside = outside;
  }

  group(uri, service) {
    const key = `${service} ${uri}`;
    if (!this.groups.has(key)) {
      const plan = GROUPS.find((each) => each.uri === uri);
      const timers = { due: {}, reported: {}, expired: {} };
      this.groups.set(key, { key, uri, service, plan, required: plan?.required, emergencyAt: -1, ...timers });
    }
    return this.groups.get(key);
  }

  /** The group that runs this one's calls here. */
  controller(uri, service) {
    const patch = this.group(PATCH, service);
    return patch.constituents?.includes(uri) ? patch : this.group(uri, service);
  }

  /** One commit. Each event has `at`, its simulated time. */
  take(events) {
    const touched = new Set();
    for (const [index, event] of events.entries()) {
      demand(event.seq === ++this.seq, 'seq', `${event.seq} follows ${this.seq - 1}`);
      if (event.group) {
        const group = this.group(event.group, event.service);
        touched.add(group);
        this.#apply(group, event);
      }
      if (events[index + 1]?.at === event.at) continue;
      for (const group of touched) this.#compare(group, event.at);
      touched.clear();
    }
  }

  /** E7. */
  postpone(byMs) {
    for (const group of this.groups.values()) {
      for (const timers of [group.due, group.reported]) for (const name of TNGS) if (timers[name]) timers[name] += byMs;
      if (group.emergency && group.lastTng2) group.lastTng2 += byMs;
    }
  }

  /** In a temporary group the host runs TNG2, and the other kit does only once the host has been silent. */
  checkFollowing(group, now) {
    if (!group.emergency || group.followsSince === undefined) return;
    const { key, due, followsSince, emergencyAt } = group;
    const isHeard = this.outside.areKitsCalmSince(now - 7000) && followsSince < now - TRANSIT_MS;
    demand(!isHeard || !due.TNG2, 'C5', `${key} runs TNG2 though it hears its host`);
    const since = now - SILENCE_MS - 6000;
    const isCutOff =
      Math.max(emergencyAt, this.upSince, group.unlinkedAt ?? 0) < since && this.outside.hasBeenCutSince(since);
    demand(!isCutOff || due.TNG2, 'TNG2', `${key} runs none though its host is silent`);
  }

  #full(group, name, at) {
    const seconds = group.plan.seconds[this.outside.editionAt(at)][TNGS.indexOf(name)];
    return seconds ? at + seconds * 1000 : undefined;
  }

  #start(group, name, at) {
    group.due[name] = this.#full(group, name, at);
  }

  /** F6. Of several deadlines the latest counts, and no deadline is later than any. */
  #inherit(group, at, deadlines) {
    group.due.TNG2 = deadlines.includes(undefined) ? undefined : Math.max(at, ...deadlines);
  }

  /** The groups that this one takes over from: its constituents at a merge, or its temporary group at a split. */
  #giversTo(group) {
    const patch = this.group(PATCH, group.service);
    const parts = patch.constituents?.map((uri) => this.group(uri, group.service)) ?? [];
    return group === patch ? parts : parts.includes(group) ? [patch] : [];
  }

  #startEmergency(group, at) {
    const givers = this.#giversTo(group).filter((each) => each.emergency);
    group.emergency = true;
    group.emergencyAt = at;
    group.isInherited = givers.length > 0;
    this.#restart(group, at);
    if (group.isInherited)
      this.#inherit(
        group,
        at,
        givers.map(({ due }) => due.TNG2),
      );
  }

  /** F6 across kits: the host takes over the deadline of an emergency that the other kit had at the merge. */
  #takeFarEmergency(group, at) {
    const far = this.outside.farGroup(group.service);
    const isMerging =
      group.constituents?.includes(far.uri) && at > group.mergedAt && at <= group.mergedAt + 2 * TRANSIT_MS;
    if (!isMerging || !far.emergency || far.emergencyAt >= group.mergedAt - TRANSIT_MS) return;
    const isAlone = !group.isInherited && group.emergencyAt === at;
    this.#inherit(group, at, isAlone ? [far.lastTng2] : [group.due.TNG2, far.lastTng2]);
    group.crossedAt = at;
  }

  /** A TNG2 that depends on word from the other kit may be set in more than one way. */
  #allowForTransit(group, at) {
    const { due, reported, followsSince } = group;
    if (!group.emergency || due.TNG2 === reported.TNG2) return;
    const isFull = reported.TNG2 === this.#full(group, 'TNG2', at);
    const isLate = group.crossedAt === at && reported.TNG2 > due.TNG2 && reported.TNG2 <= due.TNG2 + TRANSIT_MS;
    let isAllowed;
    if (followsSince !== undefined) {
      const mayMissHost = !this.outside.areKitsCalmSince(at - SILENCE_MS - 7000) || at <= followsSince + TRANSIT_MS;
      isAllowed = reported.TNG2 === undefined || (isFull && !due.TNG2 && mayMissHost && !group.call?.isLinked);
    } else if (group.leftAt === at) {
      // The host's last word may have been lost, or have gone before it heard of this emergency.
      isAllowed = isLate || !this.outside.areKitsCalmSince(at - 7000) || group.emergencyAt >= at - 2 * TRANSIT_MS;
    } else {
      // The other kit's first word may come late, with the deadline of an emergency that it ran until then.
      const isPatched = group.constituents?.includes(this.outside.farGroup(group.service).uri);
      const isFirstWord = at <= group.mergedAt + 2 * TRANSIT_MS || !this.outside.areKitsCalmSince(at - 7000);
      isAllowed = isLate || (isPatched && isFirstWord && this.outside.mayBeFarDeadline(group.service, reported.TNG2));
    }
    if (isAllowed) due.TNG2 = reported.TNG2;
  }

  /** The call or the emergency gets its timer, at the full value (D5), unless another host controls it (C5). */
  #restart(group, at) {
    group.due.TNG2 = group.due.TNG3 = undefined;
    if (group.call?.isLinked) return;
    if (group.emergency) return void (group.followsSince ?? this.#start(group, 'TNG2', at));
    if (group.call && !group.call.isDeserted) this.#start(group, 'TNG3', at);
  }

  /** A change to the call alone leaves an emergency's timer as it is (E2). */
  #restartCall(group, at) {
    if (!group.emergency) this.#restart(group, at);
  }

  #open(group, { at, call: id }) {
    demand(!group.call, 'one call', `${group.key} has two`);
    // A merge or a split gives the call the legs of older ones.
    const oldestAt = Math.min(at, ...this.#giversTo(group).map(({ call }) => call?.oldestAt ?? at));
    group.call = { id, at, oldestAt, clients: [], radios: [], awaited: [] };
    this.#restartCall(group, at);
  }

  #close(group) {
    group.call = group.due.TNG1 = group.due.TNG3 = undefined;
  }

  #apply(group, event) {
    const { at, type, user } = event;
    const { call, key } = group;
    const side = user?.endsWith('@mc.example') ? 'clients' : 'radios';
    switch (type) {
      case 'call/started':
        this.#open(group, event);
        group.call.awaited = group.plan.isChat
          ? []
          : group.required.map(uriOf).filter((uri) => uri !== user && !this.#away.has(`${group.service} ${uri}`));
        if (group.call.awaited.length > 0) this.#start(group, 'TNG1', at);
        return;
      case 'call/established':
        call.isEstablished = true;
        call.isUnexplained = call.awaited.length > 0 && !call.hasWaited;
        group.due.TNG1 = undefined;
        return;
      case 'call/merged':
        call.isUnexplained = false;
        if (!call.isLinked) this.#close(group);
        return;
      case 'call/resumed':
        if (call) return;
        this.#open(group, event);
        group.call.isEstablished = true;
        return;
      case 'call/released':
        if (call?.id !== event.call) return;
        if (event.reason === 'tng3-expired') {
          demand(group.expired.TNG3 === at, 'C3', `${key} is released with no expiry`);
          this.outside.expired(call, at);
        }
        if (event.reason === 'tng1-abandoned') {
          demand(call.hasWaited && group.plan.expiry === 'abandon', 'B3', `${key} is abandoned`);
        }
        return this.#close(group);
      case 'link/up':
      case 'link/down':
        if (event.peer === PATCH) {
          call.isLinked = type === 'link/up';
          call.isDeserted = false;
          group.unlinkedAt = at;
          if (call.isLinked) group.due.TNG2 = undefined;
          // A kit that has had no summary knows of no deadline to keep.
          else if (group.followsSince === undefined && group.leftAt !== at) return this.#restart(group, at);
          return this.#restartCall(group, at);
        }
        call.hasLink = type === 'link/up';
        if (type === 'link/up') return this.#join(group, 'clients', event.peer, at);
        leave(call, 'clients', event.peer);
        // There may have been nobody behind it, so the call stays up for those who are still being invited.
        if (this.outside.isInviting(group, at)) call.isEmptied = false;
        return;
      case 'participant/joined':
        return this.#join(group, side, user, at);
      case 'participant/left':
        leave(call, side, user);
        // A phone that has restarted and affiliated again is invited in place of its old leg, and the call waits for it.
        if (this.outside.hasAffiliatedSince(user, group.service, call.oldestAt)) call.isEmptied = call.isDeserted;
        return;
      case 'emergency/started':
        demand(!group.emergency, 'E2', `${key} has two emergencies`);
        this.#startEmergency(group, at);
        return this.#takeFarEmergency(group, at);
      case 'emergency/joined':
        return this.#takeFarEmergency(group, at);
      case 'emergency/withdrawn':
        return void (group.withdrawnAt = at);
      case 'regroup/joined':
        return void (group.followsSince = at);
      case 'regroup/left':
        Object.assign(group, { followsSince: undefined, leftAt: at, crossedAt: at });
        if (group.emergency) group.due.TNG2 ??= this.outside.farGroup(group.service).lastTng2;
        return;
      case 'emergency/ended': {
        const isDue = group.expired.TNG2 === at || group.followsSince !== undefined;
        demand(event.reason !== 'tng2-expired' || isDue, 'D4', `${key} ends with no expiry`);
        group.emergency = false;
        group.emergencyAt = at;
        return this.#restart(group, at);
      }
      case 'member/affiliated':
        return void this.#away.delete(`${group.service} ${user}`);
      case 'member/deaffiliated': {
        this.#away.add(`${group.service} ${user}`);
        const controller = this.controller(group.uri, group.service);
        if (controller.call) controller.call.awaited = controller.call.awaited.filter((uri) => uri !== user);
        return;
      }
      case 'regroup/created':
        group.constituents = event.constituents;
        group.mergedAt = at;
        group.plan = planOfPatch(event);
        group.required = event.constituents.flatMap((uri) => this.group(uri, group.service).required);
        this.regroupedAt = at;
        return;
      case 'regroup/removed':
        group.constituents = undefined;
        this.regroupedAt = at;
        return;
      case 'timer/started':
        demand(!group.reported[event.timer], 'timer', `${event.timer} of ${key} starts twice`);
        group.reported[event.timer] = at + event.durationMs;
        // The history does not show who comes and goes behind a link.
        if (event.timer === 'TNG3' && call.hasLink && call.isDeserted) this.#refill(group, at);
        demand(!(group.reported.TNG2 && group.reported.TNG3), 'TNG2 with TNG3', key);
        return;
      case 'timer/stopped':
        group.reported[event.timer] = undefined;
        if (event.cause !== 'last-client-left') return;
        if (call?.clients.length === Number(!!call?.hasLink)) call.isEmptied = true;
        return noteDesertion(group);
      case 'timer/expired':
        return this.#expire(group, event);
      case 'radio/keyed':
        demand(!this.keyed.has(event.radio), 'radio history', `${event.radio} is keyed twice`);
        return void this.keyed.add(event.radio);
      case 'radio/unkeyed':
        return demand(this.keyed.delete(event.radio), 'radio history', `${event.radio} is unkeyed twice`);
    }
  }

  #join(group, side, user, at) {
    const { call } = group;
    call[side].push(user);
    call.joinedAt = at;
    call.awaited = call.awaited.filter((uri) => uri !== user);
    if (call.awaited.length === 0 && !this.#mayBeRefused(group)) group.due.TNG1 = undefined;
    if (side === 'clients') this.#refill(group, at);
  }

  /** How many the host must know to be in its call. A link counts for those behind it, once word of them has crossed. */
  #countIn({ call, service }, at) {
    const sizeOf = ({ clients, radios }) => clients.length + radios.length;
    if (!call.hasLink) return sizeOf(call);
    const far = this.outside.farGroup(service).call;
    const isKnown = far?.joinedAt < at - TRANSIT_MS && this.outside.areKitsCalmSince(at - 7000);
    return sizeOf(call) - 1 + (isKnown ? sizeOf(far) : 0);
  }

  #refill(group, at) {
    const { call } = group;
    call.isEmptied = false;
    if (!call.isDeserted) return;
    call.isDeserted = false;
    this.#restartCall(group, at);
  }

  /** The history does not show a refusal, and one that was sent may have been lost. */
  #mayBeRefused({ call, required }) {
    return required.some((user) => this.outside.mayHaveRefused(user, call.at));
  }

  #expire(group, { timer, at }) {
    const due = Math.max(group.due[timer], this.upSince);
    demand(
      at >= due && at <= Math.max(due, this.readsUntil),
      at < due ? 'timer early' : 'timer late',
      `${timer} of ${group.key} at ${at}, not ${due}`,
    );
    this.outside.timedOut(group, timer, group.due[timer], at);
    group.due[timer] = group.reported[timer] = undefined;
    group.expired[timer] = at;
    if (timer === 'TNG1') group.call.hasWaited = true;
    if (timer === 'TNG2') group.mustCalm = group.emergencyAt;
    if (timer === 'TNG3') Object.assign(group.call, { mustEnd: true, last: [...group.call.clients] });
  }

  /** What must hold once all that happened at one moment has been taken. */
  #compare(group, at) {
    const { call, key, due, reported, plan } = group;
    noteDesertion(group);
    demand(!(group.emergency && group.mustCalm === group.emergencyAt), 'D4', `${key} is still in emergency`);
    if (call) {
      const isRegrouping = call.at === at && this.regroupedAt === at;
      const isExcused =
        group.emergency ||
        group.emergencyAt === at ||
        isRegrouping ||
        this.#mayBeRefused(group) ||
        (group.uri === PATCH && call.at === at);
      demand(!call.isUnexplained || isExcused, 'B1', `${key} does not wait for ${call.awaited}`);
      call.isUnexplained = false;
      demand(!call.mustEnd, 'C3', `${key} outlives TNG3`);
      demand(!call.isDeserted || call.radios.length > 1 || call.hasLink, 'C2', `${key} outlives its last client`);
      if (group.expired.TNG1 === at && call.hasWaited && !group.emergency) {
        const isAlone = this.#countIn(group, at) < 2;
        demand(plan.expiry === 'proceed' && (call.isEstablished || isAlone), 'B3', `${key} does not ${plan.expiry}`);
      }
      // F1. An emergency call need not wait for its required members.
      if (!reported.TNG1 && group.emergency) call.awaited = [];
      if (!reported.TNG1 && call.awaited.length === 0) due.TNG1 = undefined;
    }
    this.#allowForTransit(group, at);
    if (group.emergency && (due.TNG2 || group.followsSince === undefined)) group.lastTng2 = due.TNG2;
    for (const name of TNGS) {
      demand(due[name] === reported[name], name, `of ${key}, at ${at}, is due ${due[name]} but set ${reported[name]}`);
    }
  }
}

function leave(call, side, user) {
  const index = call[side].indexOf(user);
  demand(index >= 0, 'participants', `${user} leaves a call that it is not in`);
  call[side].splice(index, 1);
  if (side === 'clients' && call.isEstablished && call.clients.length === 0) call.isEmptied = true;
}

/** C2. A client that replaces its own leg leaves and joins at one moment, so leaving alone does not settle it. */
function noteDesertion({ call, due, emergency }) {
  // F1. An emergency call is kept for those who may still answer, and the wire's judges see to that.
  if (!call?.isEmptied || call.isLinked || emergency) return;
  call.isDeserted = true;
  due.TNG3 = undefined;
}
