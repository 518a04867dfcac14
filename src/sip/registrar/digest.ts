/** Digest authentication's headers and arithmetic (RFC 3261 22.4, RFC 7616, RFC 8760). */
import { createHash, timingSafeEqual } from 'node:crypto';
import { quote, splitOutside, trim, unquote } from '../messages/fields.js';
import { type Header, textOf } from '../messages/message.js';

export type Algorithm = 'sha-256' | 'md5';

/** What is kept of a password, for one user name. */
export interface Account {
  user: string;
  realm: string;
  hashes: Record<Algorithm, string>;
}

export interface Credentials {
  username: string;
  realm: string;
  nonce: string;
  uri: string;
  response: string;
  algorithm: Algorithm;
  /** Absent if the phone answers in the manner of RFC 2069, which has no count. */
  count?: { nc: string; cnonce: string; qop: string };
}

function hash(algorithm: Algorithm, text: string, encoding: 'latin1' | 'utf8'): string {
  return createHash(algorithm === 'md5' ? 'md5' : 'sha256')
    .update(text, encoding)
    .digest('hex');
}

/** RFC 7616 calls it H(A1). */
export function secretHash(algorithm: Algorithm, username: string, realm: string, password: string): string {
  return hash(algorithm, `${username}:${realm}:${password}`, 'utf8');
}

/** Reads an Authorization header. Undefined unless it answers a challenge of a kind that we make. */
export function parseCredentials(value: string): Credentials | undefined {
  if (!/^digest[ \t]/i.test(value)) return undefined;
  const params = new Map<string, string>();
  for (const param of splitOutside(value.slice('digest'.length), ',')) {
    const equals = Math.max(param.indexOf('='), 0);
    params.set(trim(param.slice(0, equals)).toLowerCase(), unquote(trim(param.slice(equals + 1))));
  }
  const { username, realm, nonce, uri, response, nc, cnonce, qop } = Object.fromEntries(params);
  const algorithm = (params.get('algorithm') ?? 'md5').toLowerCase();
  if (!username || !realm || !nonce || !uri || !response || (algorithm !== 'md5' && algorithm !== 'sha-256'))
    return undefined;
  const credentials: Credentials = { username: textOf(username), realm, nonce, uri, response, algorithm };
  if (qop === undefined) return credentials;
  const isSound =
    qop.toLowerCase() === 'auth' && cnonce !== undefined && nc !== undefined && /^[\da-f]{1,8}$/i.test(nc);
  return isSound ? { ...credentials, count: { nc, cnonce, qop } } : undefined;
}

/** Whether the response was made with the password whose hash is `secret`. The time taken does not depend on that. */
export function isRight(
  { algorithm, nonce, uri, response, count }: Credentials,
  method: string,
  secret: string,
): boolean {
  const middle = count ? [count.nc, count.cnonce, count.qop] : [];
  const parts = [secret, nonce, ...middle, hash(algorithm, `${method}:${uri}`, 'latin1')];
  return isEqual(hash(algorithm, parts.join(':'), 'latin1'), response.toLowerCase());
}

export function isEqual(one: string, other: string): boolean {
  const [a, b] = [Buffer.from(one), Buffer.from(other)];
  return a.length === b.length && timingSafeEqual(a, b);
}

/** `isStale` tells the phone that only its nonce was at fault, so that it need not ask its user again. */
export function challenge(realm: string, nonce: string, algorithm: Algorithm, isStale: boolean): Header {
  const params = [`realm=${quote(realm)}`, `nonce="${nonce}"`, `algorithm=${algorithm.toUpperCase()}`, 'qop="auth"'];
  return ['WWW-Authenticate', `Digest ${[...params, ...(isStale ? ['stale=true'] : [])].join(', ')}`];
}
