import type { Clock } from '../../../hal/clock.js';
import { shiftDeadlines } from '../../core/core.js';
import type { GroupRef, GroupState } from '../../core/state.js';
import type { CommandResult } from '../../operator/operator.js';
import type { Fault } from '../../operator/status.js';
import type { SubscriptionRecord } from '../../signalling/affiliation/subscription-record.js';
import type { LegRecord } from '../../signalling/calls/leg-record.js';
import type { Errand } from '../../signalling/messages/errand.js';
import { shiftSession } from '../../sip/dialogs/session-record.js';
import type { Journal } from '../../store/journal.js';

/** The clocks at the last commit. Every stored deadline is on this boot's monotonic clock. */
export interface Checkpoint {
  bootId: string;
  monotonicMs: number;
  wallMs: number;
  /** `wallMs` could be trusted. */
  synchronised: boolean;
}

/** A request that came with an ID, as it is stored. */
export interface RequestRecord {
  /** Orders the records, so that the oldest can go. */
  serial: number;
  /** Tells a repeat from another request that reuses the ID. */
  digest: string;
  /** Null until it has been carried out. */
  result: CommandResult | null;
}

/** What the database holds, by kind. */
export interface Records {
  group: GroupState;
  leg: LegRecord;
  subscription: SubscriptionRecord;
  errand: Errand;
  request: RequestRecord;
  fault: Fault;
  /** By radio: the group in whose history it was last keyed, and not yet unkeyed. */
  keyed: GroupRef;
  clock: Checkpoint;
}

export type KitJournal = Journal<Records>;

export interface Saved {
  groups: GroupState[];
  legs: LegRecord[];
  subscriptions: SubscriptionRecord[];
  errands: Errand[];
  requests: Map<string, RequestRecord>;
  faults: Fault[];
  keyed: Map<string, GroupRef>;
  rebooted: boolean;
}

/** `isTiming`: some timer runs. If none does, the wall clock's worth does not matter, and is not looked up. */
export function checkpoint(clock: Clock, isTiming: boolean): Checkpoint {
  const synchronised = isTiming && clock.isSynchronised();
  return { bootId: clock.bootId, monotonicMs: clock.now(), wallMs: clock.wall(), synchronised };
}

/** Reads the last run's state. Within one boot its deadlines stand (rule E6); after a reboot, what was left of them (E7). */
export async function loadSaved(journal: KitJournal, clock: Clock): Promise<Saved> {
  const groups = await journal.load('group');
  const legs = await journal.load('leg');
  const subscriptions = [...(await journal.load('subscription')).values()];
  const errands = [...(await journal.load('errand')).values()];
  const requests = await journal.load('request');
  const faults = await journal.load('fault');
  const keyed = await journal.load('keyed');
  const last = (await journal.load('clock')).get('checkpoint');
  const rebooted = last !== undefined && last.bootId !== clock.bootId;
  if (rebooted) {
    const downMs = last.synchronised && clock.isSynchronised() ? Math.max(clock.wall() - last.wallMs, 0) : 0;
    const shiftMs = clock.now() - last.monotonicMs - downMs;
    // All of it is saved again with the first commit, since that commit names the new boot.
    for (const [id, state] of groups) {
      shiftDeadlines(state, shiftMs);
      journal.put('group', id, () => state);
    }
    for (const [id, leg] of legs) {
      shiftSession(leg.session, shiftMs);
      journal.put('leg', id, () => leg);
    }
  }
  return {
    groups: [...groups.values()],
    legs: [...legs.values()],
    subscriptions,
    errands,
    requests,
    faults: [...faults.values()],
    keyed,
    rebooted,
  };
}
