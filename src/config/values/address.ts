// Each parser returns null for text that is not what it reads.
import { isIP, isIPv4, isIPv6 } from 'node:net';

/** An IP address, IPv6 without brackets, and a port. */
export interface Endpoint {
  host: string;
  port: number;
}

export interface Subnet {
  address: string;
  prefix: number;
  family: 'ipv4' | 'ipv6';
}

const LABEL = /^[a-z\d](?:[a-z\d-]{0,61}[a-z\d])?$/i;
const HOST_PORT = /^(\[[^\]]*\]|[^:[\]]+)(?::(\d{1,5}))?$/;
const SIP_TARGET = /^sips?:(?:(?:[\w\-.!~*'()&=+$]|%[\da-f]{2})+@)?([^;@]+)((?:;[\w.-]+(?:=[\w\-.!~*'+:%]+)?)*)$/i;

export function isHostName(text: string): boolean {
  // A name never ends in a number, so 10.0.0.256 is a slip and not something to look up.
  return text.length <= 253 && text.split('.').every((label) => LABEL.test(label)) && !/(?:^|\.)\d+$/.test(text);
}

export function isWildcard(host: string): boolean {
  return isIP(host) !== 0 && /^[0:.]+$/.test(host);
}

export function isLoopback(host: string): boolean {
  return host === '::1' || (isIPv4(host) && host.startsWith('127.'));
}

/** Splits `Ann Smith <sip:ann@mc.example>`, as an address book shows it. A bare URI has no name. */
export function splitName(text: string): { name: string | null; uri: string } {
  const [, name = '', uri = text] = /^([^<>]*)<([^<>]*)>$/.exec(text.trim()) ?? [];
  return { name: name.trim().replace(/^"(.*)"$/, '$1') || null, uri: uri.trim() };
}

/** A host name or an IP address, IPv6 with or without brackets; returned without them. */
export function parseHost(text: string): string | null {
  const bare = /^\[(.*)\]$/.exec(text)?.[1] ?? text;
  if (isIPv6(bare)) return bare.includes('%') ? null : bare.toLowerCase();
  return isIPv4(text) || isHostName(text) ? text.toLowerCase() : null;
}

export function parseEndpoint(text: string, usualPort: number): Endpoint | null {
  const endpoint = parseNamedEndpoint(text, usualPort);
  return endpoint && isIP(endpoint.host) ? endpoint : null;
}

/** The same, but the host may be a name. */
export function parseNamedEndpoint(text: string, usualPort: number): Endpoint | null {
  // `::1:5060` is a valid address, but surely a port without its brackets.
  const parsed = parseHostPort(isIPv6(text) && !/:\d{4}$/.test(text) ? `[${text}]` : text);
  if (!parsed) return null;
  const host = parsed.host === 'localhost' ? '127.0.0.1' : parsed.host;
  return { host, port: parsed.port ?? usualPort };
}

/** A CIDR block, or a single address. */
export function parseSubnet(text: string): Subnet | null {
  const [, written = '', length] = /^([^/]+)(?:\/(\d{1,3}))?$/.exec(text) ?? [];
  const address = parseHost(written);
  if (address === null || !isIP(address)) return null;
  const bits = isIPv4(address) ? 32 : 128;
  const prefix = length === undefined ? bits : Number(length);
  return prefix <= bits ? { address, prefix, family: bits === 32 ? 'ipv4' : 'ipv6' } : null;
}

/** The host of a `sip:` or `sips:` URI that we can send to and can put in a request line as it stands. */
export function sipTargetHost(uri: string): string | null {
  const [, hostPort = '', parameters = ''] = (uri.length <= 512 ? SIP_TARGET.exec(uri) : null) ?? [];
  const parsed = parseHostPort(hostPort);
  if (!parsed || parsed.port === 0 || isWildcard(parsed.host)) return null;
  if (/^sips:/i.test(uri) && /;transport=udp/i.test(parameters)) return null;
  return /;transport(?=[=;]|$)(?!=(?:udp|tcp|tls)(?:;|$))/i.test(parameters) ? null : parsed.host;
}

export function isTlsTarget(uri: string): boolean {
  return /^sips:|;transport=tls(?:;|$)/i.test(uri);
}

export function parsePortRange(text: string): { firstPort: number; lastPort: number } | null {
  const [, first, last] = /^(\d+) ?- ?(\d+)$/.exec(text) ?? [];
  const [firstPort, lastPort] = [Number(first), Number(last)];
  return firstPort >= 1 && firstPort < lastPort && lastPort <= 65535 ? { firstPort, lastPort } : null;
}

function parseHostPort(text: string): { host: string; port: number | null } | null {
  const [, written = '', port] = HOST_PORT.exec(text) ?? [];
  const host = parseHost(written);
  if (host === null || Number(port) > 65535) return null;
  return { host, port: port === undefined ? null : Number(port) };
}
