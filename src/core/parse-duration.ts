export type ParsedDuration = { ok: true; ms: number } | { ok: false; problem: string };

const SECOND = 1000n;
const MINUTE = 60n * SECOND;
const HOUR = 60n * MINUTE;
const DAY = 24n * HOUR;

/** Leaves room to add a duration to any clock reading and still count whole milliseconds. */
const LONGEST_MS = 2n ** 52n;

const AMOUNT = String.raw`(\d{1,30}(?:\.\d{1,30})?)`;
const amounts = (units: string[], gap = '') => units.map((unit) => `(?:${AMOUNT}${gap}${unit}${gap})?`).join('');

const SHORT = new RegExp(`^(?=\\d)${amounts(['d', 'h', 'm', 's', 'ms'], ' ?')}$`);
const SHORT_UNITS = [DAY, HOUR, MINUTE, SECOND, 1n];

/** The words that stand for each short unit. "M" alone is refused: it may mean months. */
const UNIT_WORDS = { ms: 'millisecond|msec', s: 'second|sec', m: 'minute|min', h: 'hour|hr', d: 'day' };

const ISO = new RegExp(`^P(?=.)${amounts(['Y', 'M', 'W', 'D'])}(?:T(?=.)${amounts(['H', 'M', 'S'])})?$`, 'i');
const ISO_UNITS = [7n * DAY, DAY, HOUR, MINUTE, SECOND];

/**
 * Reads `1500ms`, `1h30m`, `10 minutes` or ISO 8601's `PT10M`. Zero is returned like any other length, because its
 * meaning depends on where it is written (rule E4). A problem reads on from the quoted text.
 */
export function parseDuration(written: string): ParsedDuration {
  const text = written.trim();
  if (text.startsWith('-')) return { ok: false, problem: 'is negative; write a length of time, such as "90s"' };
  if (/^\+?\d+(?:\.\d+)?$/.test(text)) {
    return { ok: false, problem: `has no unit; add ms, s, m or h, as in "${Number(text) || 90}s"` };
  }

  const short = SHORT.exec(withShortUnits(text));
  if (short) return total(short.slice(1), SHORT_UNITS);

  const iso = ISO.exec(text);
  if (!iso)
    return { ok: false, problem: 'is not a duration; write it like "1500ms", "90s", "10m", "1h30m" or "PT10M"' };
  // Java writes every field, as in P0Y0M0DT0H10M0S, so only years and months that count are refused.
  const [, years = '0', months = '0', ...rest] = iso;
  if (Number(years) > 0 || Number(months) > 0) {
    return {
      ok: false,
      problem: 'counts months or years, which have no fixed length; write days ("P30D"), or minutes after a T ("PT1M")',
    };
  }
  return total(rest, ISO_UNITS);
}

function withShortUnits(text: string): string {
  return Object.entries(UNIT_WORDS).reduce(
    (short, [unit, words]) => short.replace(new RegExp(`(?<![a-z])(?:${words})s?(?![a-z])\\.?`, 'i'), unit),
    text.replace(/\s+/g, ' '),
  );
}

/** Exact, and rounded up to the millisecond so that no timer fires early (rule E3). */
function total(written: (string | undefined)[], unitsMs: bigint[]): ParsedDuration {
  let ms = 0n;
  for (const [index, unitMs] of unitsMs.entries()) {
    const amount = written[index];
    if (amount === undefined) continue;
    const [whole = '', fraction = ''] = amount.split('.');
    const scale = 10n ** BigInt(fraction.length);
    ms += (BigInt(whole + fraction) * unitMs + scale - 1n) / scale;
  }
  return ms > LONGEST_MS ? { ok: false, problem: 'is too long to count; shorten it' } : { ok: true, ms: Number(ms) };
}
