/** The times by which the history is narrowed. */
import { parseDuration } from '../../core/parse-duration.js';

/** A blank may stand for the offset's "+", which is what an unescaped one becomes in a URL. */
const ISO = /^(\d{4}-\d\d-\d\d)(?:[T ](\d\d:\d\d)(:\d\d(?:\.\d{1,9})?)?(?:Z|([ +-])(\d\d)(?::?(\d\d))?)?)?$/i;

export const TIME_FORMS = 'a time such as 2026-03-01T14:30Z, or how long ago, such as 2h';

/** Milliseconds since 1970, from an ISO 8601 date or time. One with no offset is in UTC, as the history's own times are. */
export function parseInstant(text: string): number | undefined {
  const [, day, time = '00:00', seconds = ':00', sign, hours = '00', minutes = '00'] = ISO.exec(text.trim()) ?? [];
  if (day === undefined) return undefined;
  const ms = Date.parse(`${day}T${time}${seconds}${sign === '-' ? '-' : '+'}${hours}:${minutes}`);
  // Date.parse takes 30 February for a day in March.
  return Number.isNaN(ms) || !new Date(day).toISOString().startsWith(day) ? undefined : ms;
}

/** The same, or a length of time before `nowMs`. */
export function parseTime(text: string, nowMs: number): number | undefined {
  const ago = parseDuration(text.replace(/ ago$/i, ''));
  return ago.ok ? nowMs - ago.ms : parseInstant(text);
}

/** The span that `since` and `until` give, or what is wrong with it. `prefix` goes before their names in that message. */
export function parseSpan(
  written: { since?: string | undefined; until?: string | undefined },
  nowMs: number,
  prefix = '',
): { sinceMs: number; untilMs: number } | string {
  const sinceMs = written.since === undefined ? -Infinity : parseTime(written.since, nowMs);
  const untilMs = written.until === undefined ? Infinity : parseTime(written.until, nowMs);
  if (sinceMs === undefined || untilMs === undefined) {
    const name = sinceMs === undefined ? 'since' : 'until';
    return `${prefix}${name} takes ${TIME_FORMS}, not "${written[name]?.slice(0, 64) ?? ''}"`;
  }
  return sinceMs > untilMs ? `${prefix}since is later than ${prefix}until` : { sinceMs, untilMs };
}
