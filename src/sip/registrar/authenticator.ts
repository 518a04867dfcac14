import { header, headersNamed, type Reply, type Request } from '../messages/message.js';
import type { Received } from '../transactions/responses.js';
import type { Flow, Surroundings } from '../transports/network.js';
import { type Account, type Algorithm, challenge, type Credentials, isRight, parseCredentials } from './digest.js';
import { GUESS_PAUSE_S, Guesses } from './guesses.js';
import { Nonces } from './nonces.js';

/** What the authenticator needs to know of the users. */
export interface Accounts {
  realm: string;
  /** Best first. */
  algorithms: Algorithm[];
  find(username: string): Account | undefined;
  /** Whether the user has a device registered over this flow. */
  isAt(user: string, flow: Flow): boolean;
}

/** Finds out who sent a request, by digest. Whether a user name exists shows in the log, and in no answer. */
export class Authenticator {
  private readonly nonces: Nonces;
  private readonly guesses: Guesses;

  constructor(private readonly around: Surroundings) {
    this.nonces = new Nonces(around.clock, around.random);
    this.guesses = new Guesses(around.clock);
  }

  /** The user who has proved themselves, or else the answer to send. */
  check(arrival: Received, accounts: Accounts): string | Reply {
    const { request, back } = arrival;
    const credentials = headersNamed(request, 'Authorization')
      .flatMap(([, value]) => parseCredentials(value) ?? [])
      .find(({ realm, algorithm }) => realm === accounts.realm && accounts.algorithms.includes(algorithm));
    if (!credentials) return this.challenge(arrival, accounts, false);

    const { username, nonce, algorithm } = credentials;
    const count = countOf(credentials);
    // The password is not looked at, or the answer to a stale nonce would tell whether a guess was right.
    if (!this.nonces.isFresh(nonce, back.host, count)) return this.challenge(arrival, accounts, true);

    const account = accounts.find(username);
    const secret = account?.hashes[algorithm] ?? this.around.random.token();
    const isKnown = !!account && accounts.isAt(account.user, back);
    const verdict = this.guesses.judge(back, username, isKnown, () => isRight(credentials, request.method, secret));
    if (verdict === 'too-many') return { status: 503, headers: [['Retry-After', String(GUESS_PAUSE_S)]] };
    if (verdict && account) {
      this.nonces.spend(nonce, count);
      return account.user;
    }
    const cause = causeOfFailure(account, accounts.realm);
    this.around.log('warning', `log-in as "${username.slice(0, 64)}" from ${back.host} refused: ${cause}`);
    return this.challenge(arrival, accounts, false);
  }

  private challenge({ request, back }: Received, { realm, algorithms }: Accounts, isStale: boolean): Reply {
    const offered: Algorithm[] = algorithms.includes('md5') && takesOnlyMd5(request) ? ['md5'] : algorithms;
    const nonce = this.nonces.issue(back.host);
    return { status: 401, headers: offered.map((algorithm) => challenge(realm, nonce, algorithm, isStale)) };
  }
}

/** An answer with no count uses its nonce up. */
function countOf({ count }: Credentials): number {
  return count ? parseInt(count.nc, 16) : Infinity;
}

/**
 * Some phones give up on a 401 that has a SHA-256 challenge anywhere in it: baresip does, and by its source so does
 * Doubango, the stack of MCOP. Doubango is an IMS client, and shows that by its P-Access-Network-Info.
 */
function takesOnlyMd5(request: Request): boolean {
  return /baresip/i.test(header(request, 'User-Agent') ?? '') || header(request, 'P-Access-Network-Info') !== undefined;
}

function causeOfFailure(account: Account | undefined, realm: string): string {
  if (!account) return 'no user has a password under that name';
  return account.realm === realm
    ? 'wrong password'
    : `the password was set for the domain ${account.realm}; set it again`;
}
