/** Reading the last run's state. */
import type { Clock } from '../../../hal/clock.js';
import { shiftDeadlines } from '../../core/core.js';
import { countdowns, type GroupRef, type GroupState, keyOf } from '../../core/state.js';
import type { Fault } from '../../operator/status.js';
import type { LegRecord } from '../../signalling/calls/leg-record.js';
import type { SubscriptionRecord } from '../../signalling/events/subscription-record.js';
import { shiftSession } from '../../sip/dialogs/session-record.js';
import { LONGEST_S } from '../../sip/registrar/bindings.js';
import type { Journal } from '../../store/journal.js';
import type { BadValue } from '../../store/set-aside.js';
import { type Checkpoint, READERS, type Records, type RequestRecord } from './kinds.js';
import { carryNewsOver } from './old-news.js';
import { salvageGroup } from './salvage.js';

export type KitJournal = Journal<Records>;

export interface Saved {
  groups: GroupState[];
  legs: LegRecord[];
  subscriptions: SubscriptionRecord[];
  publications: Records['publication'][];
  registrations: Records['registration'][];
  requests: Map<string, RequestRecord>;
  faults: Fault[];
  keyed: Map<string, GroupRef>;
  rebooted: boolean;
  /** The groups whose call or news is from schema 1. */
  upgraded: GroupRef[];
  /** The records that cannot be used, and that the start must set aside. */
  bad: BadValue[];
}

/** `isTiming`: some timer runs. If none does, the wall clock's worth does not matter, and is not looked up. */
export function checkpoint(clock: Clock, isTiming: boolean): Checkpoint {
  const synchronised = isTiming && clock.isSynchronised();
  return { bootId: clock.bootId, monotonicMs: clock.now(), wallMs: clock.wall(), synchronised };
}

/** Reads the last run's state. Within one boot its deadlines stand (rule E6); after a reboot, what was left of them (E7). */
export async function loadSaved(journal: KitJournal, clock: Clock): Promise<Saved> {
  const bad: BadValue[] = [];
  const load = <Kind extends keyof Records>(kind: Kind): Promise<Map<string, Records[Kind]>> =>
    journal.load(kind, READERS[kind], (value) => bad.push(value));
  const groups = await load('group');
  // These are not saved before the kit starts, so a start that fails finds the bad records again.
  const salvaged = bad.flatMap((value) => salvageGroup(value)?.state ?? []);
  const states = [...groups.values(), ...salvaged];
  const legs = await load('leg');
  const subscriptions = await load('subscription');
  const publications = await load('publication');
  const registrations = await load('registration');
  const errands = await load('errand');
  const requests = await load('request');
  const faults = await load('fault');
  const keyed = await load('keyed');
  const last =
    (await load('clock')).get('checkpoint') ??
    (bad.some(({ kind }) => kind === 'clock') ? guessCheckpoint(states, [...legs.values()]) : undefined);
  const rebooted = last !== undefined && last.bootId !== clock.bootId;
  if (rebooted) {
    const downMs = last.synchronised && clock.isSynchronised() ? Math.max(clock.wall() - last.wallMs, 0) : 0;
    const shiftMs = clock.now() - last.monotonicMs - downMs;
    // All of it is saved again with the first commit, since that commit names the new boot.
    for (const state of states) shiftDeadlines(state, shiftMs);
    for (const [id, state] of groups) journal.put('group', id, () => state);
    for (const [id, leg] of legs) {
      shiftSession(leg.session, shiftMs);
      journal.put('leg', id, () => leg);
    }
    for (const [id, subscription] of subscriptions) {
      if (subscription.expiresAt === undefined) continue;
      subscription.expiresAt += shiftMs;
      journal.put('subscription', id, () => subscription);
    }
    for (const [id, registration] of registrations) {
      // With no checkpoint to go by, the shift is only a guess.
      for (const binding of registration.bindings)
        binding.expiresAt = Math.min(binding.expiresAt + shiftMs, clock.now() + LONGEST_S * 1000);
      journal.put('registration', id, () => registration);
    }
  }
  const upgraded = carryNewsOver(states, [...legs.values()], [...errands.values()]);
  for (const state of upgraded.groups) if (!salvaged.includes(state)) journal.put('group', keyOf(state), () => state);
  for (const leg of upgraded.legs) journal.put('leg', leg.id, () => leg);
  for (const id of errands.keys()) journal.put('errand', id, () => undefined);
  return {
    groups: states,
    legs: [...legs.values()],
    subscriptions: [...subscriptions.values()],
    publications: [...publications.values()],
    registrations: [...registrations.values()],
    requests,
    faults: [...faults.values()],
    keyed,
    rebooted,
    upgraded: [...upgraded.groups],
    bad,
  };
}

/**
 * Stands in for a checkpoint that was set aside. The last run lasted at least until its newest timer started, so timers
 * that go on from there may run long, but are never cut short.
 */
function guessCheckpoint(groups: GroupState[], legs: LegRecord[]): Checkpoint {
  const starts = [
    ...groups.flatMap(countdowns).map(({ deadline, durationMs }) => deadline - durationMs),
    ...legs.map(({ session }) => (session.refreshDue ?? 0) - session.terms.intervalS * 1000),
  ];
  return { bootId: '', monotonicMs: starts.reduce((a, b) => Math.max(a, b), 0), wallMs: 0, synchronised: false };
}
