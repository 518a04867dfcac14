import type { Clock } from './clock.js';

export interface Rate {
  atOnce: number;
  perSecond: number;
}

/** Limits the rate of something. It starts full. */
export class TokenBucket {
  private spent = 0;
  private countedAt = -Infinity;

  constructor(private readonly clock: Clock) {}

  /** Whether one more is within the limit. If it is, it is counted. */
  take(limit: Rate): boolean {
    const now = this.clock.now();
    this.spent = Math.max(this.spent - ((now - this.countedAt) * limit.perSecond) / 1000, 0);
    this.countedAt = now;
    if (this.spent + 1 > limit.atOnce) return false;
    this.spent++;
    return true;
  }

  /** Undoes a `take` that turned out not to count. */
  giveBack(): void {
    this.spent = Math.max(this.spent - 1, 0);
  }
}
