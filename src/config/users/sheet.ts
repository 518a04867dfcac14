// A CSV file as a table of cells, however a spreadsheet saved it.
import { createRequire } from 'node:module';
import type { parse as Parse } from 'csv-parse/sync';

/** The cells of each row, trimmed. Row 1 of the spreadsheet is at index 0, and empty rows keep their place. */
export type Sheet = string[][];

/** `row` counts from 1. */
export class SheetError extends Error {
  constructor(
    readonly row: number,
    problem: string,
  ) {
    super(problem);
  }
}

const SEPARATORS = [',', ';', '\t'];
/** How far down the header may be. */
const TITLE_ROWS = 50;

/** The library is loaded only for a kit that has a roster. */
const load: (name: string) => { parse: typeof Parse } = createRequire(import.meta.url);

/**
 * Finds the separator and the header together: the header is the row in which `isColumn` knows the most cells. With no
 * such row, `header` is -1.
 */
export function readSheet(text: string, isColumn: (cell: string) => boolean): { sheet: Sheet; header: number } {
  // Excel takes a first line such as `sep=;` as an instruction, and does not count it as a row.
  const [instruction = '', stated] = /^"?sep=(.)"?\n/i.exec(text) ?? [];
  const body = text.slice(instruction.length);
  let best = { separator: ',', header: -1, known: 0 };
  for (const separator of stated ? [stated] : SEPARATORS) {
    for (const [header, cells] of topRows(body, separator).entries()) {
      const known = new Set(cells.filter(isColumn)).size;
      if (known > best.known) best = { separator, header, known };
    }
  }
  const sheet: Sheet = [];
  // The library makes an Error for each row that is not as wide as the first, and their stacks would double its time.
  const { stackTraceLimit } = Error;
  Error.stackTraceLimit = 0;
  try {
    eachRow(body, best.separator, Infinity, (cells) => sheet.push(cells));
  } catch {
    throw new SheetError(sheet.length + 1, 'a quotation mark (") opens a cell and is never closed; remove it');
  } finally {
    Error.stackTraceLimit = stackTraceLimit;
  }
  return { sheet, header: best.header };
}

/** With the wrong separator, a quotation mark may seem unclosed. The rows above it are still of use. */
function topRows(text: string, separator: string): Sheet {
  const rows: Sheet = [];
  try {
    eachRow(text, separator, TITLE_ROWS, (cells) => rows.push(cells));
  } catch {
    return rows;
  }
  return rows;
}

function eachRow(text: string, delimiter: string, most: number, take: (cells: string[]) => void): void {
  load('csv-parse/sync').parse(text, {
    delimiter,
    record_delimiter: '\n',
    relax_column_count: true,
    relax_quotes: true,
    ltrim: delimiter !== '\t',
    ...(most < Infinity && { to_line: most }),
    on_record: (cells: string[]) => {
      take(cells.map(tidy));
      return null;
    },
  });
}

/** Drops padding of every kind, and what a spreadsheet adds to keep a cell as text: `="1001"`. */
function tidy(cell: string): string {
  if (cell === '') return cell;
  const plain = cell
    .replace(/[\u200b\u200e\u200f\u202a-\u202e\u2060\ufeff]/g, '')
    .replace(/\s+/g, ' ')
    .trim();
  return (/^=?"([^"]*)"$/.exec(plain)?.[1] ?? plain).trim().normalize();
}

/** As a spreadsheet labels it: A to Z, then AA. */
export function columnLetter(index: number): string {
  return (index >= 26 ? columnLetter(Math.floor(index / 26) - 1) : '') + String.fromCharCode(65 + (index % 26));
}
