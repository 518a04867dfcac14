/**
 * Each timer's rule, stated once. `syncTimers` derives every start and stop from the state. Other files may only
 * discard a timer, so that it starts afresh.
 */
import { isInEmergency } from './emergencies/state.js';
import type { GroupSettings } from './settings.js';
import { type GroupState, talkerOf, type Timer, type TimerName, type Tng, uplinkOf } from './state.js';
import type { Turn } from './turn.js';
import type { Group } from './world.js';

const SET_UP_LIMIT_MS = 32_000;
const GRACE_AFTER_TNG1_MS = 2000;
const T101_MS = 500;
/** A host asks after a constituent every 5 s, so this is time enough for it to hear of a call and link it. */
const LINK_WAIT_MS = 7000;
const HOST_SILENCE_MS = 30_000;

interface TimerRule {
  name: TimerName;
  runsWhile(state: GroupState): boolean;
  valueMs(settings: GroupSettings): number | null;
}

const RULES: readonly TimerRule[] = [
  {
    // Rules B1 and B2. After a required member's refusal, it also waits for the others (TS 24.379 6.3.3.3).
    name: 'TNG1',
    runsWhile: ({ call }) =>
      !!call?.setup &&
      !call.setup.tng1Expired &&
      (call.setup.awaited.length > 0 || call.setup.requiredFailure !== null),
    valueMs: (settings) => settings.tng1Ms,
  },
  {
    // Rules D1 to D4 and E2. In another host's temporary group it is that host's to run, for as long as it is heard.
    name: 'TNG2',
    runsWhile: (state) => isInEmergency(state) && !uplinkOf(state) && (state.host?.isSilent ?? true),
    valueMs: (settings) => settings.tng2Ms,
  },
  {
    // Rules C1, C2, C4 to C6 and D1 to D5. A merge moves `call` to the temporary group, which stops this group's TNG3.
    name: 'TNG3',
    runsWhile: (state) => state.call !== null && !state.call.draining && !isInEmergency(state) && !uplinkOf(state),
    valueMs: (settings) => settings.tng3Ms,
  },
  {
    // Rules E1 and F1. An emergency call waits for as long as an invitation rings.
    name: 'set-up limit',
    runsWhile: (state) => !!state.call?.setup && !isInEmergency(state),
    valueMs: setUpLimitMs,
  },
  { name: 'link wait', runsWhile: ({ call }) => !!call?.setup?.awaitsLink, valueMs: () => LINK_WAIT_MS },
  {
    // Each summary from the host starts it afresh. While there is a link, the link's own heartbeat does this job.
    name: 'host silence',
    runsWhile: (state) => state.host?.isSilent === false && isInEmergency(state) && !uplinkOf(state),
    valueMs: () => HOST_SILENCE_MS,
  },
  {
    // This and those below are the floor's timers (TS 24.380 11.1.3). A radio needs no T1, since its driver reports the
    // end of its burst.
    name: 'T1',
    runsWhile: ({ call }) => !!call?.floor.holder && talkerOf(call)?.kind !== 'radio',
    valueMs: ({ floor }) => floor.t1Ms,
  },
  {
    name: 'T2',
    runsWhile: (state) =>
      !!state.call?.floor.speaking && !state.call.floor.revoked && talkerOf(state.call) !== uplinkOf(state),
    valueMs: ({ floor }) => floor.t2Ms,
  },
  { name: 'T3', runsWhile: ({ call }) => !!call?.floor.revoked, valueMs: ({ floor }) => floor.t3Ms },
  { name: 'T8', runsWhile: ({ call }) => !!call?.floor.revoked, valueMs: ({ floor }) => floor.t8Ms },
  {
    // The hang time does not run during an emergency (rule F1).
    name: 'T4',
    runsWhile: (state) =>
      !!state.call && !state.call.setup && !state.call.floor.holder && !uplinkOf(state) && !isInEmergency(state),
    valueMs: (settings) => settings.hangTimeMs,
  },
  {
    name: 'T7',
    runsWhile: ({ call }) => !!call && !call.floor.holder && call.floor.repeats > 0,
    valueMs: ({ floor }) => floor.t7Ms,
  },
  {
    name: 'T20',
    runsWhile: ({ call }) => !!call?.floor.holder && call.floor.repeats > 0,
    valueMs: ({ floor }) => floor.t20Ms,
  },
  { name: 'T101', runsWhile: ({ call }) => call?.floor.upstream?.state === 'asking', valueMs: () => T101_MS },
];

/** Only the TNG timers appear in events. */
function isTng(name: TimerName): name is Tng {
  return name.startsWith('TNG');
}

export function setUpLimitMs(settings: GroupSettings): number {
  return Math.max(SET_UP_LIMIT_MS, (settings.tng1Ms ?? 0) + GRACE_AFTER_TNG1_MS);
}

/**
 * Stops the timers whose rule no longer holds, then starts those whose rule does. A running timer keeps its deadline,
 * even if a reload has changed its value (rule E8).
 */
export function syncTimers(turn: Turn, group: Group): void {
  const { state, settings } = group;
  const inherited = turn.inheritedTng2.get(group);
  turn.inheritedTng2.delete(group);
  const report = (type: 'timer/started' | 'timer/stopped', timer: TimerName, durationMs: number): void => {
    if (!isTng(timer)) return;
    const cause = turn.causeIn(group) ?? (timer === 'TNG1' ? 'members-answered' : 'client-joined');
    turn.report(group, { type, timer, durationMs, cause });
  };

  for (const rule of RULES) {
    const timer = state.timers[rule.name];
    const isOutlasted = timer && rule.name === 'TNG2' && inherited && deadlineOf(inherited) > deadlineOf(timer);
    if (!timer || (rule.runsWhile(state) && !isOutlasted)) continue;
    discardTimers(state, rule.name);
    if (timer !== 'unlimited') report('timer/stopped', rule.name, timer.durationMs);
  }
  for (const rule of RULES) {
    if (state.timers[rule.name] || !rule.runsWhile(state)) continue;
    const durationMs = rule.name === 'TNG2' && inherited ? msLeft(inherited, turn.now) : rule.valueMs(settings);
    state.timers[rule.name] = durationMs === null ? 'unlimited' : { durationMs, deadline: turn.now + durationMs };
    if (durationMs !== null) report('timer/started', rule.name, durationMs);
  }
}

function deadlineOf(timer: Timer): number {
  return timer === 'unlimited' ? Infinity : timer.deadline;
}

/** Null if the timer is unlimited. */
export function msLeft(timer: Timer, now: number): number | null {
  return timer === 'unlimited' ? null : Math.max(Math.ceil(timer.deadline - now), 0);
}

/** Rule F6: a group that takes over an emergency keeps its TNG2 deadline. Of several, the latest counts. */
export function inheritTng2(turn: Turn, group: Group, timer: Timer | null | undefined): void {
  const other = turn.inheritedTng2.get(group);
  if (timer && (!other || deadlineOf(timer) > deadlineOf(other))) turn.inheritedTng2.set(group, timer);
}

/** Takes the timer that is longest overdue off the group, if there is one, and reports its expiry. */
export function takeExpired(turn: Turn, group: Group): TimerName | undefined {
  const [due] = RULES.flatMap(({ name }) => {
    const timer = group.state.timers[name];
    return timer && timer !== 'unlimited' && timer.deadline <= turn.now ? [{ name, ...timer }] : [];
  }).sort((a, b) => a.deadline - b.deadline);
  if (!due) return undefined;
  discardTimers(group.state, due.name);
  if (isTng(due.name)) {
    turn.report(group, { type: 'timer/expired', timer: due.name, durationMs: due.durationMs });
  }
  return due.name;
}

/**
 * Discards timers without an event. `syncTimers` starts one afresh if its rule still holds, as T1's does when the floor
 * passes straight from one talker to the next.
 */
export function discardTimers(state: GroupState, ...names: TimerName[]): void {
  for (const name of names) Reflect.deleteProperty(state.timers, name);
}
