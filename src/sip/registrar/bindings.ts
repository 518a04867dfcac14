/** Bindings, and what a REGISTER does to them (RFC 3261 10.3). */
import type { Addressing } from '../dialogs/dialog.js';
import { Malformed } from '../messages/body.js';
import { formatHostPort, listOf, numberIn, parseAddress, parseSipUri, splitOutside } from '../messages/fields.js';
import type { Request } from '../messages/message.js';
import type { Flow } from '../transports/network.js';

/** One Contact that a user has registered, as it is stored. A change here needs a store migration. */
export interface Binding {
  /** The bindings that lead to one phone share this. */
  device: string;
  /** The identity that the phone registered as. */
  to: string;
  /** The Contact header, less its `expires`. */
  contact: string;
  callId: string;
  cseq: number;
  /** Monotonic. */
  expiresAt: number;
  /** The way that the REGISTER came. It is pinned if it came straight from the phone. */
  flow: Flow;
  /** The proxies that lead to the phone, nearest first. Empty if it is reached by `flow`, or at its Contact. */
  path: string[];
  /** Stands for the password that the phone proved. Null if its address was trusted. */
  proof: string | null;
}

/** The bindings of one address of record, oldest first. */
export interface Registration {
  identity: string;
  bindings: Binding[];
}

export const LONGEST_S = 3600;
/** After a restart we cannot open a phone's connection again, and many phones open it only to register. */
const LONGEST_OVER_CONNECTION_S = 60;
export const MOST_BINDINGS = 8;
const LONGEST_CONTACT = 2048;

export interface Wish {
  contact: string;
  seconds: number;
}

/** What a REGISTER asks for each of its Contacts, or that all bindings are to go. */
export function wishesIn(request: Request): Wish[] | 'remove-all' {
  const contacts = listOf(request, 'Contact');
  const usualS = numberIn(request, 'Expires') ?? LONGEST_S;
  if (contacts.includes('*')) {
    if (contacts.length > 1 || usualS !== 0) throw new Malformed('Contact: * must stand alone, with Expires: 0');
    return 'remove-all';
  }
  if (contacts.length > 2 * MOST_BINDINGS) throw new Malformed(`more than ${2 * MOST_BINDINGS} Contacts`);
  if (listOf(request, 'Path').join().length > LONGEST_CONTACT) throw new Malformed('the Path is too long');
  return contacts.map((text) => {
    const address = text.length <= LONGEST_CONTACT ? parseAddress(text) : undefined;
    if (!address || !parseSipUri(address.uri)) throw new Malformed('a Contact is too long, or is no SIP URI');
    const expires = address.params.get('expires') ?? '';
    const params = splitOutside(text, ';')
      .slice(1)
      .filter((param) => !/^expires\s*(=|$)/i.test(param));
    return {
      contact: [`<${address.uri}>`, ...params].join(';'),
      seconds: Math.min(/^\d+$/.test(expires) ? Number(expires) : usualS, LONGEST_S),
    };
  });
}

/** How long the phone is told that a binding lasts. It is kept for as long as the phone asked, to outlast a dead spot. */
export function grantedS({ flow, expiresAt }: Binding, now: number): number {
  const leftS = Math.max(Math.round((expiresAt - now) / 1000), 1);
  return flow.isPinned && flow.transport !== 'udp' ? Math.min(leftS, LONGEST_OVER_CONNECTION_S) : leftS;
}

/** Whether a refresh changes too little to be worth a write to the card: the binding has over half its time left. */
export function isEarlyRefresh(before: Binding, after: Binding, now: number): boolean {
  const leftMs = before.expiresAt - now;
  const isSame =
    JSON.stringify({ ...before, cseq: 0, expiresAt: 0 }) === JSON.stringify({ ...after, cseq: 0, expiresAt: 0 });
  const isEnough = leftMs > Math.max((after.expiresAt - now) / 2, grantedS(after, now) * 1000);
  return isSame && isEnough && before.expiresAt <= after.expiresAt;
}

export function instanceOf(contact: string): string | undefined {
  return parseAddress(contact)?.params.get('+sip.instance')?.toLowerCase();
}

export function uriOf(contact: string): string {
  return parseAddress(contact)?.uri.split('?')[0] ?? '';
}

/** The transport is left out: a phone that changes it is still the same phone. */
function addressOf(contact: string): string {
  const uri = parseSipUri(uriOf(contact));
  return `${uri?.user} ${uri?.host} ${uri?.port}`;
}

/** Whether a wish is about this binding. An instance ID (RFC 5626) follows a phone from one address to the next. */
export function isAbout({ contact, seconds }: Wish, binding: Binding): boolean {
  const [wished, bound] = [instanceOf(contact), instanceOf(binding.contact)];
  const isSameAddress = addressOf(contact) === addressOf(binding.contact);
  if (wished === undefined || bound === undefined) return isSameAddress;
  // A phone that has moved may remove its old address, and does not mean its new one by that.
  const isRemovalByAddress = seconds === 0 && !parseAddress(contact)?.params.has('reg-id');
  return wished === bound && (isSameAddress || !isRemovalByAddress);
}

/** The address of the proxy that a request came from, as a first hop. */
export function proxyAt({ host, port, transport, name = host }: Flow): string {
  return `<sip:${formatHostPort(name, port)}${transport === 'udp' ? '' : `;transport=${transport}`}>`;
}

/** How a request reaches a binding's phone. */
export function addressingAt({ to, contact, flow, path }: Binding, from: string): Addressing {
  const uri = uriOf(contact);
  if (flow.isPinned) return { from, to, uri, via: uri, flow };
  const [first, ...rest] = path;
  // A SIP core that registers on a user's behalf gives only its own address, and routes by the user's identity.
  return { from, to, uri: parseSipUri(uri)?.user ? uri : to, via: parseAddress(first)?.uri ?? uri, path: rest };
}
