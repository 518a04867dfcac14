import type { Clock } from '../../../hal/clock.js';
import { TokenBucket } from '../../../hal/token-bucket.js';
import type { Flow } from '../transports/network.js';

/** How many wrong passwords are checked: from one port or connection, from one address for one name, from one address. */
const PER_FLOW = { atOnce: 5, perSecond: 0.5 };
const PER_NAME = { atOnce: 20, perSecond: 1 };
const PER_HOST = { atOnce: 100, perSecond: 5 };
const MOST_BUCKETS = 10_000;

export const GUESS_PAUSE_S = 1 / PER_FLOW.perSecond;

/**
 * Slows the guessing of passwords. What is limited is the sender and never the account, so that guesses from one place
 * cannot lock the real user out at another. The wider limits are for a sender that changes its port.
 */
export class Guesses {
  /** The least recently used come first. */
  private readonly buckets = new Map<string, TokenBucket>();

  constructor(private readonly clock: Clock) {}

  /**
   * Runs `check` if the sender has a guess left, and counts it unless it was right. `isKnown`: the user has registered
   * over this very flow, and so does not suffer for others behind the same NAT.
   */
  judge(
    { host, port, connection }: Flow,
    username: string,
    isKnown: boolean,
    check: () => boolean,
  ): boolean | 'too-many' {
    const limits = [
      { key: `flow ${host} ${connection ?? port}`, limit: PER_FLOW },
      { key: `name ${host} ${username.slice(0, 64)}`, limit: PER_NAME },
      { key: `host ${host}`, limit: PER_HOST },
    ];
    const taken = new Map<string, TokenBucket>();
    for (const { key, limit } of isKnown ? limits.slice(0, 1) : limits) {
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
