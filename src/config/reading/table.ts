import * as v from 'valibot';
import { type Findings, quote } from '../findings.js';
import { DRIVERS, FILE, RADIO, type Table, TABLES, type Values } from '../schema.js';
import { doubtAbout } from '../values/doubts.js';
import { nearest } from './nearest.js';

export type RawTable = Record<string, unknown>;

export function isTable(raw: unknown): raw is RawTable {
  return typeof raw === 'object' && raw !== null && !Array.isArray(raw) && !(raw instanceof Date);
}

export function keysOf(table: Table): string[] {
  return Object.keys(table.schema.entries);
}

/** How a message names a key: by what goes before it, as in `sip.` or `group "fire", `, or by a function. */
export type Naming = string | ((key: string) => string);

/** Reports every fault of one table and returns what is sound in it; a faulty key counts as absent. */
export function readTable<T extends Table>(table: T, raw: unknown, naming: Naming, findings: Findings): Values<T> {
  const placeOf = typeof naming === 'string' ? (key: string) => naming + key : naming;
  if (raw !== undefined && !isTable(raw)) {
    findings.error(
      placeOf('').replace(/[., ]+$/, ''),
      `expected a table, not ${quote(raw)}; write ${table.header} once, with its keys below`,
    );
    return v.parse(table.schema, {});
  }
  const written = raw ?? {};

  for (const key of Object.keys(written)) {
    if (Object.hasOwn(table.schema.entries, key)) continue;
    findings.error(placeOf(/^[\w-]{1,64}$/.test(key) ? key : quote(key)), `unknown key; ${mendFor(key, table)}`);
  }
  for (const [key, example] of Object.entries(table.required)) {
    if (!(key in written))
      findings.error(placeOf(key), `missing; add ${key} = ${JSON.stringify(example)} to ${table.header}`);
  }

  const values = soundValues(table, written, placeOf, findings);
  const checked: RawTable = values;
  for (const [key, value] of Object.entries(written)) {
    const doubt = doubtAbout(key, value, checked[key]);
    if (doubt) findings.warn(placeOf(key), doubt);
  }
  return values;
}

function soundValues<T extends Table>(
  table: T,
  written: RawTable,
  placeOf: (key: string) => string,
  findings: Findings,
): Values<T> {
  const result = v.safeParse(table.schema, written);
  if (result.success) return result.output;
  const sound = new Map(Object.entries(written));
  for (const issue of result.issues) {
    const key = String(issue.path?.[0].key);
    findings.error(placeOf(key), issue.message);
    sound.delete(key);
  }
  return v.parse(table.schema, Object.fromEntries(sound));
}

/** The entries of `[[group]]`, `[[user]]` or `[[radio]]`. */
export function readList(key: 'group' | 'user' | 'radio', raw: unknown, findings: Findings): RawTable[] {
  if (raw === undefined) return [];
  const entries: unknown[] = Array.isArray(raw) ? raw : [raw];
  if (!Array.isArray(raw) || !entries.every(isTable)) {
    findings.error(key, `expected a list of tables; start each ${key} with [[${key}]], in double brackets`);
  }
  return entries.filter(isTable);
}

function mendFor(key: string, table: Table): string {
  const homes = [FILE, ...TABLES].filter((other) => keysOf(other).includes(key)).map((other) => other.header);
  const belongs = `it belongs in ${homes.join(' or ')}`;
  const near = nearest(key, keysOf(table));
  if (near !== undefined) return `did you mean "${near}"?${homes.length > 0 ? ` If not, ${belongs}` : ''}`;
  if (homes.length > 0) return belongs;
  if (table.header !== RADIO.header) return `remove it, or use one of ${keysOf(table).join(', ')}`;
  const drivers = Object.entries(DRIVERS).flatMap(([driver, keys]) =>
    keysOf(keys).includes(key) ? quote(driver) : [],
  );
  const known = `remove it, or use one of ${[...new Set([...keysOf(table), ...keysOf(RADIO)])].join(', ')}`;
  return drivers.length > 0 ? `it is for the driver ${drivers.join(' or ')}; ${known}` : known;
}
