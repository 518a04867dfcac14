/** Phones that are not trusted: who each proves to be, and that it then speaks as nobody else. */
import { createHash } from 'node:crypto';
import { after, type Alarm } from '../../../hal/clock.js';
import { hasDeclared } from '../../core/emergencies/state.js';
import type { Reply } from '../../sip/messages/message.js';
import { Authenticator } from '../../sip/registrar/authenticator.js';
import type { Account } from '../../sip/registrar/digest.js';
import type { Received } from '../../sip/transactions/responses.js';
import type { ServerTransaction } from '../../sip/transactions/server.js';
import type { Context } from '../context.js';
import type { WireRefusal } from '../outcomes.js';
import { callingUsersIn, isFromFocus, isOwnId, sipIdentitiesOf } from '../parties.js';

/** How soon a phone stops being invited once its password has been changed. */
const WATCH_MS = 2000;

export class LogIn {
  private authenticator: Authenticator | undefined;
  private accounts: ReadonlyMap<string, Account> | undefined;
  private alarm: Alarm | undefined;

  /** `changed` hears that the passwords are not what they were. */
  constructor(
    private readonly context: Context,
    private readonly changed: () => void,
  ) {}

  /** Reads the passwords now, and from then on whenever they change. To be called after each reload too. */
  watch(): void {
    const { endpoint, settings } = this.context;
    this.stop();
    this.read();
    if (settings.registrar) this.alarm = after(endpoint.around.clock, WATCH_MS, () => this.watch());
  }

  stop(): void {
    this.alarm?.cancel();
  }

  check(arrival: Received): string | Reply {
    const { endpoint, settings, users } = this.context;
    if (!settings.registrar) return { status: 403 };
    return (this.authenticator ??= new Authenticator(endpoint.around)).check(arrival, {
      realm: settings.domain,
      algorithms: settings.registrar.algorithms,
      find: (username) => {
        const account = this.read().get(username);
        return account && this.isUser(account.user) ? account : undefined;
      },
      isAt: (user, flow) => users.deviceAt(user, flow) !== undefined,
    });
  }

  /** Someone whom a reload has removed can still call in and cancel, while their own emergency stands (rule F8). */
  private isUser(user: string): boolean {
    const { directory, states } = this.context.world;
    return (
      directory.user(user)?.uri === user || [...states.values()].some((state) => hasDeclared(state, 'emergency', user))
    );
  }

  private read(): ReadonlyMap<string, Account> {
    const { context } = this;
    const { accounts, trouble } = context.readPasswords();
    context.setFault('passwords', trouble);
    if (accounts === this.accounts) return accounts;
    this.accounts = accounts;
    context.users.proofs = trouble !== null && accounts.size === 0 ? null : proofsOf(accounts);
    this.changed();
    return accounts;
  }
}

/** A stored hash is as good as the password for logging in, so the database gets only a hash of that. */
function proofsOf(accounts: ReadonlyMap<string, Account>): Map<string, string> {
  const proofs = new Map<string, string>();
  for (const { user, hashes } of accounts.values()) {
    if (!proofs.has(user)) proofs.set(user, createHash('sha256').update(hashes['sha-256']).digest('hex').slice(0, 8));
  }
  return proofs;
}

/**
 * Why a request from a phone that has logged in is refused, if it claims to be another host or another user. An identity
 * that is nobody's, such as an anonymous From, is no claim: the request counts as the phone's own user's.
 */
export function falseClaimIn(context: Context, { request, provenUser }: ServerTransaction): WireRefusal | undefined {
  if (provenUser === undefined) return undefined;
  if (isFromFocus(request)) return 'not-a-host';
  const { users, world } = context;
  const isAnyones = (id: string): boolean =>
    users.userOf(id) !== undefined || world.directory.settings.radios.some(({ uri }) => uri === id);
  const claims = [...callingUsersIn(request), ...sipIdentitiesOf(request).filter(isAnyones)];
  return claims.every((id) => isOwnId(context, provenUser, id)) ? undefined : 'not-that-user';
}
