import { createHmac } from 'node:crypto';
import type { Clock } from '../../../hal/clock.js';
import type { Random } from '../../../hal/random.js';
import { isEqual } from './digest.js';

const LIFETIME_MS = 300_000;
const MOST_REMEMBERED = 50_000;

/**
 * A nonce carries its own time of issue, signed together with the address that it was given to, so that a challenge
 * costs no memory. Only a nonce that has proved someone is remembered. The key lasts for one run, as that memory does.
 */
export class Nonces {
  private readonly key: string;
  private readonly startedAt: number;
  /** By nonce, in order of first use: the highest count that it has been used with. */
  private readonly used = new Map<string, number>();
  /** Nonces issued up to this time may have been forgotten early, and so cannot be taken. */
  private forgottenThrough = -Infinity;

  constructor(
    private readonly clock: Clock,
    private readonly random: Random,
  ) {
    this.key = [0, 1, 2, 3].map(() => random.token()).join('');
    this.startedAt = clock.now();
  }

  issue(host: string): string {
    return this.signed(`${Math.floor(this.age()).toString(36)}.${this.random.token()}`, host);
  }

  /** Whether the nonce is ours, for this host, in date, and not yet used with this count or a higher one. */
  isFresh(nonce: string, host: string, count: number): boolean {
    if (!isEqual(nonce, this.signed(nonce.slice(0, nonce.lastIndexOf('.')), host))) return false;
    const issuedAt = issueTimeOf(nonce);
    if (issuedAt <= this.forgottenThrough || this.age() - issuedAt >= LIFETIME_MS) return false;
    return count > (this.used.get(nonce) ?? -1);
  }

  spend(nonce: string, count: number): void {
    // The nonce is copied, or it would keep its whole request in memory.
    this.used.set(Buffer.from(nonce).toString(), count);
    for (const oldest of this.used.keys()) {
      const issuedAt = issueTimeOf(oldest);
      if (this.age() - issuedAt < LIFETIME_MS && this.used.size <= MOST_REMEMBERED) break;
      this.forgottenThrough = Math.max(this.forgottenThrough, issuedAt);
      this.used.delete(oldest);
    }
  }

  private age(): number {
    return this.clock.now() - this.startedAt;
  }

  private signed(stamp: string, host: string): string {
    return `${stamp}.${createHmac('sha256', this.key).update(`${stamp} ${host}`).digest('hex').slice(0, 32)}`;
  }
}

function issueTimeOf(nonce: string): number {
  return parseInt(nonce, 36);
}
