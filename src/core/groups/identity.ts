const ADDRESS = /^(sips?):(?:([^@]+)@)?([^;?@]+)(?:[;?].*)?$/i;
const NUMBER = /^tel:([^;]+)(?:;.*)?$/i;
const PRINTABLE = /^[^\s\p{C}<>"\\]{1,512}$/u;
const UNRESERVED = /[\w\-.!~*'()+]/;

/**
 * The one spelling under which a user or group ID is compared, stored and shown, or null if the text is no `sip:`,
 * `sips:` or `tel:` URI. The scheme and host lose their case, the user part keeps it, and parameters go.
 */
export function canonicalId(text: string): string | null {
  const trimmed = text.trim();
  if (!PRINTABLE.test(trimmed)) return null;

  const [, number] = NUMBER.exec(trimmed) ?? [];
  if (number) return `tel:${canonicalUser(/^\+[\d\-.()]+$/.test(number) ? number.replace(/[-.()]/g, '') : number)}`;

  const [, scheme, user, host] = ADDRESS.exec(trimmed) ?? [];
  if (!scheme || !host || !/^(?:[\w.-]+|\[[\da-f:.]+\])(?::\d{1,5})?$/i.test(host)) return null;
  return `${scheme.toLowerCase()}:${user ? `${canonicalUser(user)}@` : ''}${host.toLowerCase()}`;
}

/** The part of an ID that names the user or group: `fire` in `sip:fire@iwf.example`. */
export function localPart(id: string): string {
  const part = id.slice(id.indexOf(':') + 1).split('@')[0] ?? id;
  try {
    return decodeURIComponent(part);
  } catch {
    return part;
  }
}

function canonicalUser(user: string): string {
  return user
    .replace(/%[\da-f]{2}/gi, (escape) => {
      const character = String.fromCharCode(parseInt(escape.slice(1), 16));
      return UNRESERVED.test(character) ? character : escape.toUpperCase();
    })
    .replace(/[^ -~]+/g, encodeURIComponent);
}
