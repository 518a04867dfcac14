import { isIP } from 'node:net';
import { listOf, parseAddress, parseSipUri, transportOf } from '../messages/fields.js';
import type { Response } from '../messages/message.js';
import type { Flow, Network } from '../transports/network.js';
import type { Addressing } from './dialog.js';

/**
 * Where a 300, 301 or 302 sends a request, if we may follow (RFC 3261 8.1.3.4). Only a trusted peer may redirect, since
 * a group's speech would go to whomever it names, and only to a trusted address and never out of TLS.
 */
export function redirectionIn(response: Response, source: Flow | undefined, network: Network): string | undefined {
  if (response.status < 300 || response.status > 302 || !source || !network.isTrusted(source.host)) return undefined;
  return listOf(response, 'Contact')
    .flatMap((contact) => parseAddress(contact) ?? [])
    .sort((a, b) => Number(b.params.get('q') ?? 1) - Number(a.params.get('q') ?? 1))
    .map(({ uri }) => uri.split('?')[0] ?? uri)
    .find((text) => {
      const uri = parseSipUri(text);
      if (!uri || (isIP(uri.host) && !network.isTrusted(uri.host))) return false;
      return source.transport !== 'tls' || transportOf(uri) === 'tls';
    });
}

/** A request that went through a loose router still does. */
export function redirected({ from, to, via, path }: Addressing, uri: string): Addressing {
  return { from, to, uri, ...(parseSipUri(via)?.params.has('lr') ? { via, path } : { via: uri }) };
}
