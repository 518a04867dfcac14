import type { Clock } from '../../../hal/clock.js';
import { GuessLimits } from '../../../hal/guess-limits.js';
import type { Flow } from '../transports/network.js';

/** How many wrong passwords are checked: from one port or connection, from one address for one name, from one address. */
const PER_FLOW = { atOnce: 5, perSecond: 0.5 };
const PER_NAME = { atOnce: 20, perSecond: 1 };
const PER_HOST = { atOnce: 100, perSecond: 5 };

export const GUESS_PAUSE_S = 1 / PER_FLOW.perSecond;

/**
 * Slows the guessing of passwords. What is limited is the sender and never the account, so that guesses from one place
 * cannot lock the real user out at another. The wider limits are for a sender that changes its port.
 */
export class Guesses {
  private readonly limits: GuessLimits;

  constructor(clock: Clock) {
    this.limits = new GuessLimits(clock);
  }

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
    return this.limits.judge(isKnown ? limits.slice(0, 1) : limits, check);
  }
}
