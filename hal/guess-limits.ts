import type { Clock } from './clock.js';
import { type Rate, TokenBucket } from './token-bucket.js';

const MOST_BUCKETS = 10_000;

/** Counts wrong guesses at a secret, by whatever tells one sender from another, in bounded memory. */
export class GuessLimits {
  /** The least recently used come first. */
  private readonly buckets = new Map<string, TokenBucket>();

  constructor(private readonly clock: Clock) {}

  /** Runs `check` only if every key has a guess left, and counts the guess against each unless it was right. */
  judge(limits: { key: string; limit: Rate }[], check: () => boolean): boolean | 'too-many' {
    const taken = new Map<string, TokenBucket>();
    for (const { key, limit } of limits) {
      const bucket = this.buckets.get(key) ?? new TokenBucket(this.clock);
      if (!bucket.take(limit)) {
        for (const each of taken.values()) each.giveBack();
        return 'too-many';
      }
      taken.set(key, bucket);
    }
    const isRight = check();
    for (const [key, bucket] of taken) {
      if (isRight) bucket.giveBack();
      else this.keep(key, bucket);
    }
    return isRight;
  }

  private keep(key: string, bucket: TokenBucket): void {
    this.buckets.delete(key);
    // The key is copied, or it would keep its whole request in memory.
    const [oldest] = this.buckets.set(Buffer.from(key).toString(), bucket).keys();
    if (oldest !== undefined && this.buckets.size > MOST_BUCKETS) this.buckets.delete(oldest);
  }
}
