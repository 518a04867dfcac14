import type { Clock } from '../../hal/clock.js';
import { type Log, messageOf } from '../../hal/log.js';
import type { Mishap } from '../core/containment.js';
import { localPart } from '../core/groups/identity.js';
import type { Faults } from './faults.js';

const LONGEST_CAUSE = 200;

/** Reports exceptions that have been kept to a group: a fault for each group, which stands until a reload. */
export class Mishaps {
  /** Each is logged once, however often it comes. */
  private readonly logged = new Set<string>();

  constructor(
    private readonly faults: Faults,
    private readonly log: Log,
  ) {}

  /** `outcome` says what became of the groups. */
  report({ error, groups }: Mishap, outcome: string): void {
    const cause = `internal error: ${messageOf(error).slice(0, LONGEST_CAUSE)}`;
    for (const { group, service } of groups)
      this.faults.set(`group/${localPart(group)}/${service}`, `${outcome}, after an ${cause}`);
    if (groups.length === 0) this.faults.set('group', cause);
    if (this.logged.has(cause)) return;
    this.logged.add(cause);
    this.log('error', failure(error));
  }

  /** A clock whose alarms cannot end the process. One that throws has rung, and so does not throw again. */
  guard(clock: Clock): Clock {
    const ringSafely = (ring: () => void): void => {
      try {
        ring();
      } catch (error) {
        this.report({ error, groups: [] }, '');
      }
    };
    return { ...clock, at: (deadline, ring) => clock.at(deadline, () => ringSafely(ring)) };
  }

  clear(): void {
    this.logged.clear();
    this.faults.clearWhere((fault) => fault.split('/')[0] === 'group');
  }
}

export function failure(error: unknown): string {
  return `internal error: ${(error instanceof Error && error.stack) || messageOf(error)}`;
}
