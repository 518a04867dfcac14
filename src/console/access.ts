/** Who may use the console, and from what page. */
import { createHmac, randomBytes, timingSafeEqual } from 'node:crypto';
import type { IncomingMessage } from 'node:http';
import { hostname } from 'node:os';
import { after, type Clock } from '../../hal/clock.js';
import { GuessLimits } from '../../hal/guess-limits.js';
import type { Role } from './frames.js';
import { Refused } from './replies.js';

/** How many wrong tokens are checked from one address. */
const GUESSES = { atOnce: 10, perSecond: 0.5 };
const RECHECK_MS = 1000;
const SUBPROTOCOL = 'bearer.';

/** Each is called at every check, so a new token takes effect at once. It may throw. Null if there is no such token. */
export type Tokens = Record<Role, (() => string) | null>;

/** What `admit` goes by. With no dispatcher's token, none is asked for. */
export class Access {
  readonly guesses: GuessLimits;
  private readonly key = randomBytes(32);

  constructor(
    readonly tokens: Tokens,
    readonly hosts: string[],
    readonly clock: Clock,
  ) {
    this.guesses = new GuessLimits(clock);
  }

  /** Of one length for every token, and nobody but this process can compute it. */
  digest(token: string): Buffer {
    return createHmac('sha256', this.key).update(token).digest();
  }
}

/** An IPv4 address looks the same whatever socket it came in on. */
export function plainAddress(address = ''): string {
  return address.replace(/^::ffff:(?=\d+\.)/, '');
}

/**
 * Why a request cannot be from our own page, or from a program. Another site's page gives itself away by its Origin, or,
 * if it has pointed its own name at us, by the Host.
 */
function foreignness({ headers, socket }: IncomingMessage, { hosts }: Access): string | undefined {
  const { host = '', origin } = headers;
  const name =
    /^(?:\[([\da-f:.]+)\]|([\w.-]+?)\.?)(?::\d{1,5})?$/.exec(host.toLowerCase())?.slice(1).find(Boolean) ?? '';
  const own = [plainAddress(socket.localAddress), 'localhost', '127.0.0.1', '::1', hostname(), `${hostname()}.local`];
  if (![...own, ...hosts].some((each) => each.toLowerCase() === name))
    return 'this Host is not the kit; add it to http.hosts if it is';
  const isOurs =
    origin === undefined ||
    [`http://${host}`, `https://${host}`].some((each) => each.toLowerCase() === origin.toLowerCase());
  return isOurs ? undefined : 'requests from other origins are refused';
}

/** Throws `Refused` if the request's Host or Origin is not the kit's. */
export function refuseForeign(request: IncomingMessage, access: Access): void {
  const foreign = foreignness(request, access);
  if (foreign) throw new Refused(403, foreign);
}

/** A browser's WebSocket cannot send Authorization, so it offers the subprotocol `bearer.` and the token in base64url. */
function tokenOf({ headers }: IncomingMessage): string | undefined {
  const offers = headers['sec-websocket-protocol']?.split(',').map((offer) => offer.trim());
  const offered = offers?.find((offer) => offer.startsWith(SUBPROTOCOL))?.slice(SUBPROTOCOL.length);
  const bearer = /^Bearer +(\S+)$/i.exec(headers.authorization ?? '')?.[1];
  return bearer ?? (offered ? Buffer.from(offered, 'base64url').toString() : undefined);
}

/** Empty if there is none. */
function currentToken(role: Role, { tokens }: Access): string {
  try {
    return tokens[role]?.() ?? '';
  } catch {
    return '';
  }
}

/** A token that is in both files only watches, since it has been handed out as one that does no more. */
function roleOf(given: string | undefined, access: Access): Role | undefined {
  if (access.tokens.dispatcher === null) return 'dispatcher';
  if (!given) return undefined;
  const digest = access.digest(given);
  const roles: Role[] = ['viewer', 'dispatcher'];
  return roles.find((role) => timingSafeEqual(digest, access.digest(currentToken(role, access))));
}

/** Cookies are shared between the ports of one host, so the name has the port. */
function receiptFor(token: string, { socket }: IncomingMessage, access: Access): string {
  return `iwf-admitted-${socket.localPort ?? 0}=${access.digest(token).toString('base64url')}`;
}

/**
 * The cookie to give a request that has been admitted. It admits nobody. It shows that its holder has been told that this
 * token is right, and so is not guessing. That keeps a dispatcher in while someone guesses from behind the same NAT or proxy.
 */
export function receipt(request: IncomingMessage, access: Access): Record<string, string> {
  const given = tokenOf(request);
  if (given === undefined || access.tokens.dispatcher === null) return {};
  return { 'Set-Cookie': `${receiptFor(given, request, access)}; Path=/; HttpOnly; SameSite=Strict` };
}

function hasReceipt(token: string, request: IncomingMessage, access: Access): boolean {
  const wanted = access.digest(receiptFor(token, request, access));
  const cookies = request.headers.cookie?.split(';').filter((cookie) => cookie.includes('iwf-admitted-')) ?? [];
  return cookies.some((cookie) => timingSafeEqual(access.digest(cookie.trim()), wanted));
}

function judge(request: IncomingMessage, access: Access): Role {
  refuseForeign(request, access);
  const given = tokenOf(request);
  const isGuess = given !== undefined && currentToken('dispatcher', access) + currentToken('viewer', access) !== '';
  const limits =
    isGuess && !hasReceipt(given, request, access)
      ? [{ key: plainAddress(request.socket.remoteAddress), limit: GUESSES }]
      : [];
  let role: Role | undefined;
  // Past the limit the token is not looked at, so the answer is the same for a right one.
  if (access.guesses.judge(limits, () => (role = roleOf(given, access)) !== undefined) === 'too-many') {
    const seconds = String(1 / GUESSES.perSecond);
    throw new Refused(429, `too many wrong tokens have come from this address; try again in ${seconds} s`, {
      'Retry-After': seconds,
    });
  }
  if (role) return role;
  throw new Refused(401, 'the token is missing or wrong', { 'WWW-Authenticate': 'Bearer' });
}

/** What a request may do. Throws `Refused` if it may do nothing. */
export function admit(request: IncomingMessage, access: Access): Promise<Role> {
  return new Promise((resolve) => resolve(judge(request, access)));
}

/** Whether the token of a request that was admitted still gives it that role. Asking is no guess. */
export function stillHolds(request: IncomingMessage, access: Access, role: Role): boolean {
  return roleOf(tokenOf(request), access) === role;
}

/** Calls `lost` within a second of an open connection's token being replaced. Returns what stops the watching. */
export function watchToken(request: IncomingMessage, access: Access, role: Role, lost: () => void): () => void {
  const check = (): void => {
    if (stillHolds(request, access, role)) alarm = after(access.clock, RECHECK_MS, check);
    else lost();
  };
  let alarm = after(access.clock, RECHECK_MS, check);
  return () => alarm.cancel();
}
