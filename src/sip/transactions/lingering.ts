import type { Alarm, Clock } from '../../../hal/clock.js';
import { LIMITS, TRANSACTION_MS } from '../limits.js';

const SWEEP_MS = 1000;

/** What finished transactions leave behind to meet retransmissions with. One alarm serves them all. */
export class Lingering<T> {
  private readonly entries = new Map<string, { value: T; until: number }>();
  private sweep: Alarm | undefined;

  constructor(private readonly clock: Clock) {}

  get(key: string): T | undefined {
    return this.entries.get(key)?.value;
  }

  set(key: string, value: T): void {
    this.entries.delete(key);
    this.entries.set(key, { value, until: this.clock.now() + TRANSACTION_MS });
    if (!this.sweep || this.entries.size > LIMITS.finishedTransactions) this.forgetOld();
  }

  private forgetOld(): void {
    this.sweep?.cancel();
    this.sweep = undefined;
    const crowded = this.entries.size > LIMITS.finishedTransactions;
    const keep = crowded ? LIMITS.finishedTransactions * 0.9 : Infinity;
    for (const [key, { until }] of this.entries) {
      if (until > this.clock.now() && this.entries.size <= keep) {
        this.sweep = this.clock.at(until + SWEEP_MS, () => this.forgetOld());
        return;
      }
      this.entries.delete(key);
    }
  }
}
