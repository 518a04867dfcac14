/** `GET /api/history`: past events, filtered, as JSON or CSV. */
import type { ServerResponse } from 'node:http';
import { pipeline } from 'node:stream/promises';
import { setImmediate as nextTurn } from 'node:timers/promises';
import type { Clock } from '../../hal/clock.js';
import { codeOf } from '../../hal/log.js';
import { CSV_HEADER, csvRow } from '../operator/history/csv.js';
import { type Filter, matcher } from '../operator/history/filter.js';
import { parseSpan } from '../operator/history/times.js';
import { parseEvent, type Recorded } from '../operator/narration.js';
import { follow, latest, type Operator } from '../operator/operator.js';
import { Refused, sendJson } from './replies.js';
import { whole } from './requests.js';

const MOST_LISTED = 1000;
const MOST_EXPORTS = 4;
/** Speech waits while these are written. */
const ROWS_PER_TURN = 64;
/** An export whose reader takes nothing for this long is dropped. */
const STALL_MS = 30_000;

export class History {
  private exports = 0;

  constructor(
    private readonly operator: Operator,
    private readonly clock: Clock,
  ) {}

  async answer(response: ServerResponse, query: URLSearchParams): Promise<void> {
    const format = query.get('format') ?? 'json';
    if (format !== 'json' && format !== 'csv') throw new Refused(400, 'format must be json or csv');
    const matches = matcher(this.filterOf(query));
    const last = whole('last', query.get('last'));
    if (format === 'csv' && last === undefined) return this.export(response, this.everyRow(response, matches));
    if (format === 'csv' && last !== undefined && last > MOST_LISTED)
      throw new Refused(400, `last may be at most ${MOST_LISTED}; leave it out to export every event`);

    const count = Math.min(last ?? MOST_LISTED, MOST_LISTED);
    const events =
      count === 0 ? [] : await latest(this.operator.events, count, ({ json }) => matches(parseEvent(json)));
    if (format === 'csv')
      return this.export(response, [CSV_HEADER, ...events.map(({ json }) => csvRow(parseEvent(json)))]);
    sendJson(response, 200, `[${events.map(({ json }) => json).join(',')}]`);
  }

  private filterOf(query: URLSearchParams): Filter {
    const [name, service, user, since, until] = ['group', 'service', 'user', 'since', 'until'].map(
      (key) => query.get(key) ?? undefined,
    );
    const group = name === undefined ? undefined : this.operator.groupUri(name);
    if (name !== undefined && group === undefined)
      throw new Refused(404, 'there is no group of that name; a group that has gone needs its URI');
    if (user?.trim() === '') throw new Refused(400, 'user is empty; give a name or an ID');
    const merged = query.get('merged') ?? 'false';
    if (merged !== 'true' && merged !== 'false') throw new Refused(400, 'merged must be true or false');
    const span = parseSpan({ since, until }, this.clock.wall());
    if (typeof span === 'string') throw new Refused(400, span);
    const types = query.get('type')?.split(',');
    const users = user === undefined ? undefined : this.operator.wordsForUser(user);
    return { group, merged: merged === 'true', service, types, users, ...span };
  }

  /** Up to the event that is the newest now, a batch at a time, with the kit's other work let in between. */
  private async *everyRow(response: ServerResponse, matches: (event: Recorded) => boolean): AsyncGenerator<string> {
    const { lastSeq } = this.operator.events;
    yield CSV_HEADER;
    for await (const batch of follow(this.operator.events, 0)) {
      const events = batch.filter(({ seq }) => seq <= lastSeq).map(({ json }) => parseEvent(json));
      if (events.length === 0 || response.destroyed) return;
      for (const wanted = events.filter(matches); wanted.length > 0; await nextTurn())
        yield wanted.splice(0, ROWS_PER_TURN).map(csvRow).join('');
      await nextTurn();
    }
  }

  /** A failure part way breaks the connection, so that no reader takes a part for the whole. */
  private async export(response: ServerResponse, rows: Iterable<string> | AsyncIterable<string>): Promise<void> {
    if (this.exports >= MOST_EXPORTS)
      throw new Refused(503, `${MOST_EXPORTS} exports are running already`, { 'Retry-After': '5' });
    this.exports++;
    response.setTimeout(STALL_MS, () => response.destroy());
    response.writeHead(200, {
      'Content-Type': 'text/csv; charset=utf-8',
      'Content-Disposition': 'attachment; filename="events.csv"',
    });
    try {
      await pipeline(rows, response);
    } catch (error) {
      if (codeOf(error) !== 'ERR_STREAM_PREMATURE_CLOSE') throw error;
    } finally {
      this.exports--;
    }
  }
}
