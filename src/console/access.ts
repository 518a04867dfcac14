/** Who may use the console, and from what page. */
import { createHash, timingSafeEqual } from 'node:crypto';
import type { IncomingMessage } from 'node:http';
import { hostname } from 'node:os';
import type { Role } from './frames.js';
import { Refused } from './replies.js';

export interface Access {
  /** Null if none is asked for. It is called for each request, so a new token takes effect at once. It may throw. */
  token: (() => string) | null;
  hosts: string[];
}

const digest = (text: string): Buffer => createHash('sha256').update(text).digest();

/** An IPv4 address looks the same whatever socket it came in on. */
export function plainAddress(address = ''): string {
  return address.replace(/^::ffff:(?=\d+\.)/, '');
}

/**
 * Why a request cannot be from our own page, or from a program. Another site's page gives itself away by its Origin, or,
 * if it has pointed its own name at us, by the Host.
 */
export function foreignness({ headers, socket }: IncomingMessage, { hosts }: Access): string | undefined {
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

export function isAuthorised({ headers }: IncomingMessage, { token }: Access): boolean {
  if (token === null) return true;
  const given = /^Bearer +(\S+)$/i.exec(headers.authorization ?? '')?.[1];
  try {
    return given !== undefined && timingSafeEqual(digest(given), digest(token()));
  } catch {
    return false;
  }
}

/** What a request may do. Throws `Refused` if it may do nothing. */
export function admit(request: IncomingMessage, access: Access): Promise<Role> {
  const foreign = foreignness(request, access);
  if (foreign) return Promise.reject(new Refused(403, foreign));
  if (isAuthorised(request, access)) return Promise.resolve('dispatcher');
  return Promise.reject(new Refused(401, 'the token is missing or wrong', { 'WWW-Authenticate': 'Bearer' }));
}
