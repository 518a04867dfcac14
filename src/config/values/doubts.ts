// Values that are valid, but most likely slips. They draw warnings, since a released kit accepted them.
import { formatDuration } from '../../core/duration.js';
import { quote } from '../findings.js';
import { parseSubnet, type Subnet } from './address.js';
import { parseDuration } from '../../core/parse-duration.js';

/** By key: the shortest and the longest duration that anyone is likely to mean. */
const SENSIBLE: Partial<Record<string, [shortest: string, longest: string]>> = {
  tng1: ['500ms', '10m'],
  tng2: ['1s', '7d'],
  tng3: ['1s', '7d'],
  hang_time: ['500ms', '4h'],
  t1: ['200ms', '1m'],
  t2: ['1s', '1h'],
  t3: ['100ms', '1m'],
  t7: ['50ms', '1m'],
  t8: ['50ms', '1m'],
  t20: ['50ms', '1m'],
  session_expires: ['90s', '1d'],
  keepalive: ['1s', '10m'],
  hang: ['20ms', '10s'],
  deaf: ['1ms', '10s'],
  transmit_timeout: ['5s', '1h'],
  stuck_timeout: ['5s', '1h'],
};

/** What is doubtful about a key's checked value, if anything. `written` is the value as the file has it. */
export function doubtAbout(key: string, written: unknown, checked: unknown): string | undefined {
  if (key === 'trusted' || key === 'networks') return Array.isArray(written) ? doubtAboutSubnets(written) : undefined;
  if (typeof written !== 'string') return undefined;
  if (typeof checked === 'number') return doubtAboutDuration(key, written, checked);
  if (typeof checked !== 'string') return undefined;
  if (key === 'uri' || key === 'sip') return doubtAboutId(checked);
  return /^(state_dir|documents|roster|\w+_file)$/.test(key) ? doubtAboutPath(checked) : undefined;
}

function doubtAboutDuration(key: string, written: string, ms: number): string | undefined {
  const range = SENSIBLE[key];
  if (!range || ms === 0) return undefined;
  const isSensible = (text: string): boolean => msOf(range[0]) <= msOf(text) && msOf(text) <= msOf(range[1]);
  if (isSensible(written) || Number.isNaN(msOf(written))) return undefined;
  const amount = /^([\d.]+) ?[a-z]+$/i.exec(written.trim())?.[1];
  const units = ms < msOf(range[0]) ? ['m', 's'] : ['ms', 's', 'm'];
  const meant = amount && units.map((unit) => amount + unit).find(isSensible);
  const length = formatDuration(ms) === written ? '' : ` ${formatDuration(ms)},`;
  const mend = meant ? `did you mean ${quote(meant)}?` : 'check its unit';
  return `${quote(written)} is${length} far outside the usual ${range.join(' to ')}; ${mend}`;
}

function msOf(text: string): number {
  const duration = parseDuration(text);
  return duration.ok ? duration.ms : NaN;
}

function doubtAboutId(id: string): string | undefined {
  if (/^\w+:\+?\d[.,]\d+E\+?\d+(@|$)/i.test(id)) {
    return `${quote(id)} looks like a number that a spreadsheet has rounded; format that column as text, and type the number again`;
  }
  if (/^sips?:[^@.[]+$/.test(id)) return `${quote(id)} has no host; did you mean ${quote(`${id}@DOMAIN`)}?`;
  return undefined;
}

/** The path is not repeated, since what is written for a secret's file may be the secret. */
function doubtAboutPath(path: string): string | undefined {
  const outcome = 'so this names something beside the configuration file; write the full path, starting with /';
  if (/^(~|\$\{?\w+\}?\/)/.test(path)) return `neither ~ nor a $VARIABLE is expanded, ${outcome}`;
  return /^[a-z]:[\\/]|\\/i.test(path)
    ? `Linux has no drive letters and no backslashes in paths, ${outcome}`
    : undefined;
}

function doubtAboutSubnets(written: unknown[]): string | undefined {
  const isNetwork = ({ address, prefix, family }: Subnet): boolean =>
    family === 'ipv4' ? prefix === 32 && address.endsWith('.0') : prefix === 128 && address.endsWith('::');
  const subnet = written
    .flatMap((text) => (typeof text === 'string' && !text.includes('/') && parseSubnet(text.trim())) || [])
    .find(isNetwork);
  if (!subnet) return undefined;
  const { address, family } = subnet;
  const prefix = family === 'ipv6' ? 64 : 32 - 4 * (/(\.0)*$/.exec(`.${address}`)?.[0].length ?? 0);
  return `${quote(address)} has no mask, so it is one address; did you mean ${quote(`${address}/${prefix}`)}?`;
}
