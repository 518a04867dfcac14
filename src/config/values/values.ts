// The kinds of value that keys take. Every refusal says what to write instead. Metadata goes into the JSON Schema.
import * as v from 'valibot';
import { canonicalId } from '../../core/groups/identity.js';
import { quote, withoutPassword } from '../findings.js';
import {
  isHostName,
  isWildcard,
  parseEndpoint,
  parseHost,
  parseNamedEndpoint,
  parsePortRange,
  parseSubnet,
  sipTargetHost,
  splitName,
} from './address.js';
import { parseDuration } from '../../core/parse-duration.js';

const expected = (what: string) => (issue: { input: unknown }) => `expected ${what}, not ${quote(issue.input)}`;

/** Text, trimmed, that `parse` turns into a value or refuses with null. */
function parsed<T>(what: string, parse: (text: string) => T | null, keywords: object = {}) {
  return v.pipe(
    v.string((issue) => `${expected(what)(issue)}; write it as text in quotes`),
    v.metadata({ description: what, minLength: 1, ...keywords }),
    v.rawTransform<string, T>(({ dataset, addIssue, NEVER }) => {
      const value = parse(dataset.value.trim());
      if (value !== null) return value;
      addIssue({ message: expected(what) });
      return NEVER;
    }),
  );
}

function matching(what: string, pattern: RegExp) {
  // JSON Schema has no flags, and not every validator knows Unicode's classes.
  const keywords = pattern.flags === '' ? { pattern: pattern.source } : {};
  return parsed(what, (text) => (pattern.test(text) ? text : null), keywords);
}

/** Only the outline of one: an amount with a unit, or ISO 8601's form. */
function duration(mayBeOff: boolean) {
  return v.metadata({
    type: 'string',
    description: `a duration, such as "90s"${mayBeOff ? ', or "off"' : ''}`,
    pattern: `^([0-9].*[A-Za-z][.]?|[Pp][0-9Tt].*${mayBeOff ? '|off' : ''})$`,
  });
}

export const flag = v.boolean(expected('true or false, in lower case and without quotes'));

export function whole(least: number, most: number) {
  const message = expected(`a whole number from ${least} to ${most}, without quotes`);
  return v.pipe(
    v.number(message),
    v.metadata({ type: 'integer', minimum: least, maximum: most }),
    v.check((number) => Number.isInteger(number) && number >= least && number <= most, message),
  );
}

const MOST_GAIN_DB = 40;
const NOT_A_GAIN = expected(`a number of dB from -${MOST_GAIN_DB} to ${MOST_GAIN_DB}, such as -6`);
/** Decibels: a number, or text such as "+6 dB". */
export const gain = v.pipe(
  v.unknown(),
  v.metadata({
    description: 'decibels',
    anyOf: [{ type: 'number', minimum: -MOST_GAIN_DB, maximum: MOST_GAIN_DB }, { type: 'string' }],
  }),
  v.rawTransform<unknown, number>(({ dataset: { value }, addIssue, NEVER }) => {
    const db = typeof value === 'string' ? Number(/^([+-]?\d+(?:\.\d+)?) ?(?:dB)?$/i.exec(value.trim())?.[1]) : value;
    if (typeof db === 'number' && Math.abs(db) <= MOST_GAIN_DB) return db;
    addIssue({ message: NOT_A_GAIN });
    return NEVER;
  }),
);

export function oneOf<const Word extends string>(words: readonly Word[]) {
  return parsed(words.map(quote).join(' or '), (text) => words.find((word) => word === text.toLowerCase()) ?? null, {
    enum: words,
  });
}

export function listOf<Item extends v.GenericSchema>(item: Item, example: string) {
  return v.array(item, expected(`a list in brackets, such as ${example}`));
}

export const text = matching('text on one line', /^\P{Cc}+$/u);
export const path = matching('a path, such as "state"', /^\P{Cc}+$/u);
const NOT_THE_SECRET = 'expected the path of a file, in quotes; the secret itself goes in that file';
/** No message repeats the value. */
export const secretPath = v.pipe(
  v.string(NOT_THE_SECRET),
  v.trim(),
  v.check((text) => /^\P{Cc}+$/u.test(text), NOT_THE_SECRET),
);
export const name = matching('a name of 1 to 128 visible characters', /^[^\p{Cc}\p{Zl}\p{Zp}]{1,128}$/u);
export const kitId = matching(
  'an ID such as "kit-1": it is an MQTT topic level, so 1 to 64 visible characters with no space, "/", "+" or "#"',
  /^[^\s\p{C}/+#]{1,64}$/u,
);
export const radioName = matching(
  'a name such as "vhf": it is an MQTT topic level, so 1 to 64 visible characters with no "/", "+" or "#"',
  /^[^\p{C}\p{Zl}\p{Zp}/+#]{1,64}$/u,
);
export const priorityToken = matching('one Resource-Priority token, such as "mcpttp.8"', /^[\w\-.!%*+`'~]{1,64}$/);

export const id = parsed(
  'a sip: or tel: URI, such as "sip:ann@mc.example"',
  (text) => {
    const { uri } = splitName(text);
    return withoutPassword(uri) === uri ? canonicalId(uri) : null;
  },
  { pattern: '(sips?|tel):' },
);
export const endpoint = (usualPort: number) =>
  parsed('an IP address and a port, such as "127.0.0.1:5060" or "[::1]:5060"', (text) =>
    parseEndpoint(text, usualPort),
  );
export const namedEndpoint = (usualPort: number) =>
  parsed('a host name or an IP address, and a port, such as "bridge.local:34001" or "[::1]:34001"', (text) =>
    parseNamedEndpoint(text, usualPort),
  );
export const subnet = parsed('an IP address or a CIDR block, such as "10.0.0.0/8" or "::1"', parseSubnet);
export const portRange = parsed('a rising range of ports within 1-65535, such as "20000-29999"', parsePortRange);

export const domain = parsed('a host name, such as "iwf.example"', (name) =>
  // SIP lets an IPv4 address stand where a domain does, and a kit in the field may have no DNS.
  isHostName(name) || parseSubnet(`${name}/32`)?.family === 'ipv4' ? name.toLowerCase() : null,
);

export const reachableHost = parsed('a host name or IP address that peers can reach, with no port', (name) => {
  const host = parseHost(name);
  return host === null || isWildcard(host) ? null : host;
});

export const sipTarget = parsed(
  'a sip: or sips: URI such as "sip:10.0.0.5:5060;transport=tcp", with a port from 1 to 65535 and transport udp, tcp or tls if given',
  (text) => {
    const { uri } = splitName(text);
    return sipTargetHost(uri) === null ? null : uri.replace(/^sips?/i, (scheme) => scheme.toLowerCase());
  },
);

/** No message repeats the URL, which may hold a password. */
export const brokerUrl = v.pipe(
  v.string('expected a URL in quotes, such as "mqtt://127.0.0.1:1883"'),
  v.trim(),
  v.rawTransform<string, string>(({ dataset, addIssue, NEVER }) => {
    const url = URL.canParse(dataset.value) ? new URL(dataset.value) : null;
    if (/\/\/.*(?::|%3a).*@/is.test(dataset.value)) {
      addIssue({
        message: 'a password in the URL would reach the logs; remove it, and set username and password_file',
      });
    } else if (!url?.hostname || !/^mqtts?:\/\/[^\s/?#]+\/?$/i.test(dataset.value)) {
      addIssue({ message: 'expected "mqtt://HOST:PORT" or "mqtts://HOST:PORT", with nothing after the port' });
    } else {
      return url.protocol + dataset.value.slice(url.protocol.length);
    }
    return NEVER;
  }),
);

/** Milliseconds above zero (rule E4), or what is wrong. */
function positiveMs(written: unknown, mendForZero: string): number | string {
  if (typeof written !== 'string' && typeof written !== 'number') {
    return expected('a duration in quotes, such as "90s"')({ input: written });
  }
  const result = parseDuration(String(written));
  const zero = result.ok ? result.ms === 0 : /^0+$/.test(String(written).trim());
  if (zero) return `${quote(written)} is zero; write a duration with its unit, such as "90s"${mendForZero}`;
  return result.ok ? result.ms : `${quote(written)} ${result.problem}`;
}

/** Milliseconds, or null for "off". */
export const timer = v.pipe(
  v.unknown(),
  duration(true),
  v.rawTransform<unknown, number | null>(({ dataset: { value }, addIssue, NEVER }) => {
    if (typeof value === 'string' && value.trim().toLowerCase() === 'off') return null;
    const ms = positiveMs(value, ', or "off" for no timer');
    if (typeof ms === 'number') return ms;
    addIssue({ message: ms });
    return NEVER;
  }),
);

/** Milliseconds, for a timer that cannot be turned off. */
export const vitalTimer = v.pipe(
  v.unknown(),
  duration(false),
  v.rawTransform<unknown, number>(({ dataset: { value }, addIssue, NEVER }) => {
    const ms = positiveMs(value, '');
    if (typeof ms === 'number') return ms;
    addIssue({ message: value === 'off' ? 'this timer cannot be off; write a duration, such as "1s"' : ms });
    return NEVER;
  }),
);

/** Milliseconds, for a protocol field that counts whole seconds and cannot be turned off. */
export function seconds(least: number, most: number) {
  const outOfRange = expected(`whole seconds from "${least}s" to "${most}s"`);
  return v.pipe(
    v.unknown(),
    duration(false),
    v.rawTransform<unknown, number>(({ dataset: { value }, addIssue, NEVER }) => {
      const ms = positiveMs(value, '');
      if (typeof ms === 'number' && ms % 1000 === 0 && ms >= least * 1000 && ms <= most * 1000) return ms;
      addIssue({ message: typeof ms === 'string' && value !== 'off' ? ms : outOfRange });
      return NEVER;
    }),
  );
}

/** Milliseconds, or 0 for "off", for a short wait that a slip of the unit would make harmful. */
export function delay(mostSeconds: number) {
  const isBare = (written: unknown): boolean =>
    (typeof written === 'number' || typeof written === 'string') &&
    /^\d+$/.test(String(written)) &&
    Number(written) > mostSeconds;
  return v.pipe(
    v.unknown(),
    duration(true),
    v.check(
      (written) => !isBare(written),
      ({ input }) => `${quote(input)} has no unit; add one, as in "${String(input)}ms"`,
    ),
    timer,
    v.transform((ms) => ms ?? 0),
    v.maxValue(mostSeconds * 1000, `too long; write at most "${mostSeconds}s"`),
  );
}

export const devicePath = matching('the full path of a device, such as "/dev/ttyUSB0"', /^\/\P{Cc}+$/u);
export const callFields = matching('nine numbers with commas, such as "0,0,0,1,1,0,1,1,0"', /^\d{1,3}(?:,\d{1,3}){8}$/);
export const atCommands = v.pipe(
  listOf(matching('an AT command, such as "AT+CTSP=2,0,0"', /^AT[ -~]{0,200}$/i), '["AT+CTSP=2,0,0"]'),
  v.maxLength(16, 'too many commands; give at most 16'),
);

/** A line written as `KIND:NAME`: a GPIO line, or what `other` makes of it. */
function line<T>(what: string, other: (on: string, name: string) => T | undefined) {
  return parsed(`"gpio:NAME", "rpio:NAME", ${what}`, (text) => {
    const [, kind = '', name = ''] = /^(\w+):([!-~][ -~]{0,30})$/.exec(text) ?? [];
    const on = (['gpio', 'rpio'] as const).find((backend) => backend === kind.toLowerCase());
    return on ? { on, name } : (other(kind.toLowerCase(), name.toLowerCase()) ?? null);
  });
}

export const outputLine = line('"serial:rts", "serial:dtr", or "cm108:1" to "cm108:8"', (on, name) => {
  if (on === 'serial' && (name === 'rts' || name === 'dtr')) return { on, name } as const;
  return on === 'cm108' && /^[1-8]$/.test(name) ? ({ on, pin: Number(name) } as const) : undefined;
});

export const inputLine = line(
  '"serial:cts", "serial:dsr", "serial:dcd", "cm108:volume-down" or "cm108:volume-up"',
  (on, name) => {
    if (on === 'serial' && (name === 'cts' || name === 'dsr' || name === 'dcd')) return { on, name } as const;
    return on === 'cm108' && (name === 'volume-down' || name === 'volume-up') ? ({ on, name } as const) : undefined;
  },
);
