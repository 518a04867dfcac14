// The roster: a spreadsheet with one user in each row, and the keys of `[[user]]` as its columns.
import { readFileSync, statSync } from 'node:fs';
import { basename } from 'node:path';
import { type Findings, quote } from '../findings.js';
import { decodeSpreadsheet } from '../reading/decode.js';
import { errorCode } from '../reading/file.js';
import { nearest } from '../reading/nearest.js';
import { keysOf, type RawTable } from '../reading/table.js';
import { USER } from '../schema.js';
import { flag } from '../values/values.js';
import { MOST_ERRORS, type UserRow } from './entries.js';
import { columnLetter, readSheet, type Sheet, SheetError } from './sheet.js';

export const MOST_USERS = 100_000;
const LARGEST_BYTES = 32 * 1024 * 1024;

const fold = (title: string): string => title.toLowerCase().replace(/[-_ ]/g, '');
const titleOf = (key: string): string => (key === 'uri' ? 'id' : key);

/** The key of `[[user]]` that each column title stands for. */
const KEYS = new Map([
  ...keysOf(USER).map((key) => [fold(key), key] as const),
  ...Object.entries({ id: 'uri', mcpttid: 'uri', organization: 'organisation' }),
]);
const FLAGS = new Set(
  Object.entries(USER.schema.entries).flatMap(([key, { wrapped }]) => (wrapped === flag ? key : [])),
);

/** Excel writes TRUE and FALSE in its user's language. */
const YES = /^(yes|y|true|x|1|✓|✔|wahr|vrai|verdadero|vero|waar)$/i;
const NO = /^(no|n|false|0|falsch|faux|falso|onwaar)$/i;

/** What other code pages become in Windows-1252: runs of accents and signs, or signs for letters, as in "£ukasz". */
const GARBLED = /[^\0-\x7f]{4}|[£¥¯³¹¼¾¿\uFFFD]\p{L}|\p{L}[¥¯¼¾¿\uFFFD]/u;

/** `isGroupName` tells a group whose name holds a comma from a list of groups. */
export function readRoster(file: string, isGroupName: (name: string) => boolean, config: Findings): UserRow[] {
  const findings = config.in(file);
  const bytes = bytesOf(file, config);
  if (!bytes) return [];
  const decoded = decodeSpreadsheet(bytes);
  if (!decoded.ok) {
    findings.error(`row ${decoded.line}`, decoded.problem);
    return [];
  }
  const rows = rosterRows(decoded.text, basename(file), isGroupName, findings);
  if (decoded.isGuessed) warnIfGarbled(rows);
  return rows;
}

function warnIfGarbled(rows: UserRow[]): void {
  for (const { raw, placeOf, findings } of rows) {
    const [key, cell] = Object.entries(raw).find(([, value]) => GARBLED.test(String(value))) ?? [];
    if (key === undefined) continue;
    findings.warn(placeOf(key), `${quote(String(cell))} looks garbled as Windows-1252; save the file as UTF-8`);
    return;
  }
}

/** `name` is the file's. */
export function rosterRows(
  text: string,
  name: string,
  isGroupName: (name: string) => boolean,
  findings: Findings,
): UserRow[] {
  try {
    const { sheet, header } = readSheet(text, (cell) => KEYS.has(fold(cell)));
    const keys = readHeader(sheet, header, findings);
    return keys ? readRows(sheet, header, keys, { name, isGroupName, findings }) : [];
  } catch (error) {
    if (!(error instanceof SheetError)) throw error;
    findings.error(`row ${error.row}`, error.message);
    return [];
  }
}

function bytesOf(file: string, findings: Findings): Buffer | undefined {
  let problem: string;
  try {
    const stats = statSync(file);
    const bytes = stats.isFile() && stats.size <= LARGEST_BYTES ? readFileSync(file) : undefined;
    // These begin a zip file, as .xlsx and .ods are, and an .xls file.
    if (bytes && !/^(504b0304|d0cf11e0)/.test(bytes.toString('hex', 0, 4))) return bytes;
    if (bytes) problem = "is in a spreadsheet program's own format; save it as CSV";
    else problem = stats.isFile() ? `is larger than ${LARGEST_BYTES / 2 ** 20} MiB` : 'is not a regular file';
  } catch (error) {
    const code = errorCode(error);
    problem = code === 'ENOENT' ? 'was not found; copy it there, or correct the path' : `cannot be read (${code})`;
  }
  findings.error('kit.roster', `${file} ${problem}`);
  return undefined;
}

/** The key of each column, or undefined for one that is passed over. Gives nothing if the header has an error. */
function readHeader(sheet: Sheet, header: number, findings: Findings): (string | undefined)[] | undefined {
  const errorsBefore = findings.errors.length;
  const firstFilled = sheet.findIndex((cells) => cells.some(Boolean));
  const index = header >= 0 ? header : Math.max(firstFilled, 0);
  const titles = header >= 0 ? (sheet[header] ?? []) : [];
  const keys = titles.map((title) => KEYS.get(fold(title)));
  for (const [column, title] of titles.entries()) {
    const place = `row ${index + 1}, column ${columnLetter(column)}`;
    const key = keys[column];
    const first = key ? keys.indexOf(key) : column;
    if (key && first < column) {
      findings.error(place, `column ${columnLetter(first)} is ${quote(titleOf(key))} too; remove one`);
    } else if (!key && title) {
      const near = nearest(title, keysOf(USER).map(titleOf));
      // A misspelt column would lose its values without a word. One of another kind, such as "Rank", does no harm.
      if (near && isMisspelt(fold(title), near) && !keys.includes(KEYS.get(fold(near))))
        findings.error(place, `unknown column ${quote(title)}; did you mean ${quote(near)}?`);
      else
        findings.warn(
          place,
          `unknown column ${quote(title)} is ignored${near ? `; did you mean ${quote(near)}?` : ''}`,
        );
    }
  }
  if (!keys.includes('uri')) {
    findings.error(`row ${index + 1}`, 'no column is headed "id"; begin with a row such as: id, name, groups');
  }
  return findings.errors.length === errorsBefore ? keys : undefined;
}

/** A short title that is one letter from ours is often a word in its own right, as "Zip" and "Plan" are. */
function isMisspelt(title: string, near: string): boolean {
  const lettersOf = (word: string): string => word.split('').sort().join('');
  return title.length > 4 || lettersOf(title) === lettersOf(near);
}

interface Reading {
  name: string;
  isGroupName: (name: string) => boolean;
  findings: Findings;
}

function readRows(sheet: Sheet, header: number, keys: (string | undefined)[], reading: Reading): UserRow[] {
  const { findings } = reading;
  const lastColumn = sheet[header]?.findLastIndex(Boolean) ?? 0;
  const idColumn = keys.indexOf('uri');
  const errorsBefore = findings.errors.length;
  const rows: UserRow[] = [];
  for (let index = header + 1; index < sheet.length && findings.errors.length - errorsBefore < MOST_ERRORS; index++) {
    const cells = sheet[index] ?? [];
    const place = `row ${index + 1}`;
    const placeOf = (key: string): string => `${place}, column ${columnLetter(keys.indexOf(key))} (${titleOf(key)})`;
    // A header is often repeated for each printed page.
    if (KEYS.get(fold(cells[idColumn] ?? '')) === 'uri') continue;

    const raw: RawTable = {};
    for (const [column, cell] of cells.entries()) {
      const key = keys[column];
      if (cell === '') continue;
      if (key) raw[key] = valueOf(key, cell, reading.isGroupName, (problem) => findings.error(placeOf(key), problem));
      else if (column > lastColumn) {
        const problem = `${quote(cell)} is under no heading; if it belongs in a list of groups, part them with |`;
        findings.error(`${place}, column ${columnLetter(column)}`, problem);
      }
    }
    if (Object.keys(raw).length === 0) continue;
    if (raw.uri === undefined) findings.error(placeOf('uri'), 'is empty; give the user an ID, or empty the whole row');
    else if (rows.push({ raw, source: reading.name, place, placeOf, findings }) > MOST_USERS)
      throw new SheetError(index + 1, `a roster holds at most ${MOST_USERS} users`);
  }
  return rows;
}

/** A cell as the value that `[[user]]` would have. */
function valueOf(
  key: string,
  cell: string,
  isGroupName: Reading['isGroupName'],
  refuse: (problem: string) => void,
): unknown {
  if (key === 'groups') return isGroupName(cell) ? [cell] : cell.split(/[,;|]/).flatMap((name) => name.trim() || []);
  if (key === 'priority') {
    // "1,000" may be one or a thousand.
    const number = /^\+?\d+([.,]0{1,2}|([.,]\d+)?e\+?\d+)?$/i.test(cell) ? Number(cell.replace(',', '.')) : NaN;
    if (Number.isInteger(number) && number <= 255) return number;
    return refuse(`expected a whole number from 0 to 255, not ${quote(cell)}`);
  }
  if (!FLAGS.has(key)) return cell;
  if (YES.test(cell) || NO.test(cell)) return YES.test(cell);
  return refuse(`expected yes, no or an empty cell, not ${quote(cell)}`);
}
