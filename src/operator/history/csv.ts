/** Events as CSV (RFC 4180), safe to open in a spreadsheet. */
import { happening, narrate, type Recorded } from '../narration.js';

const FIELDS = ['seq', 'time', 'type', 'group', 'service', 'user', 'name', 'unit', 'radio', 'call', 'reason'];

export const CSV_HEADER = `${[...FIELDS, 'description'].join(',')}\r\n`;

/**
 * Where a spreadsheet might begin a formula: at a sign, in any of its widths, that has only blanks and quotes between
 * it and the start of the cell. A separator counts as a start too, since a spreadsheet may be set to split at any of them.
 */
const FORMULA = /(^|[,;|，；｜])(?=[\s\p{Cf}"]*[=+\-@＝＋－＠﹦﹢﹣﹫−])/gu;

export function csvCell(text: string): string {
  const safe = text.replace(/[\p{Cc}\p{Zl}\p{Zp}]/gu, ' ').replace(FORMULA, "$1'");
  return /[",;]/.test(safe) ? `"${safe.replaceAll('"', '""')}"` : safe;
}

export function csvRow(event: Recorded): string {
  const values = new Map<string, unknown>(Object.entries(event));
  const fields = FIELDS.map((field) => {
    const value = values.get(field);
    return typeof value === 'string' || typeof value === 'number' ? String(value) : '';
  });
  return `${[...fields, 'group' in event ? happening(event) : narrate(event)].map(csvCell).join(',')}\r\n`;
}
