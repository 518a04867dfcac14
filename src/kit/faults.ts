import type { Clock } from '../../hal/clock.js';
import type { Fault } from '../operator/status.js';
import type { KitJournal } from './storage/records.js';

/** What is wrong now. Each fault is reported once when it comes and once when it goes, restarts notwithstanding. */
export class Faults {
  private readonly raised = new Map<string, Fault>();

  constructor(
    private readonly journal: KitJournal,
    private readonly clock: Clock,
    saved: Fault[],
  ) {
    for (const fault of saved) this.raised.set(fault.fault, fault);
  }

  list(): Fault[] {
    return [...this.raised.values()];
  }

  /** Raises a fault, or, with null, clears it. */
  set(fault: string, detail: string | null): void {
    const known = this.raised.get(fault);
    if (detail !== null) this.raised.set(fault, { fault, detail });
    else this.raised.delete(fault);

    const news = known ? detail === null && known : detail !== null && { fault, detail };
    if (!news) return;
    this.journal.put('fault', fault, () => this.raised.get(fault));
    this.journal.append({ type: known ? 'fault/cleared' : 'fault/raised', ...news }, this.clock.wall());
  }

  /** Clears the faults of parts that this kit does not have any more. */
  clearWhere(isGone: (fault: string) => boolean): void {
    for (const fault of [...this.raised.keys()].filter(isGone)) this.set(fault, null);
  }
}
