import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { canonicalId } from '../core/groups/identity.js';
import type { EventsQuery } from '../kit/front-ends/control.js';
import { CSV_HEADER, csvRow } from '../operator/history/csv.js';
import { type Filter, isInGroup, matcher, wordsForUser } from '../operator/history/filter.js';
import { parseSpan } from '../operator/history/times.js';
import { narrate, parseEvent, toneOf } from '../operator/narration.js';
import { follow } from '../operator/operator.js';
import { Failure } from './failure.js';
import { ask, findStateDir, NotRunning } from './remote.js';
import { complain, print } from './terminal.js';

/** The filter's flags, as they were written. */
interface Narrowing {
  group: string | undefined;
  users: string[] | undefined;
  since: string | undefined;
  until: string | undefined;
}

const FORMATS = {
  json: (line: string) => void process.stdout.write(`${line}\n`),
  csv: (line: string) => void process.stdout.write(csvRow(parseEvent(line))),
  text(line: string) {
    const event = parseEvent(line);
    print([{ text: `${String(event.seq).padStart(6)}  ${event.time}  ${narrate(event)}`, tone: toneOf(event) }]);
  },
};

/** `iwf events`: one line for each event. The filter is applied here, so that a long search costs the kit no more than a listing. */
export async function events(
  file: string,
  query: EventsQuery,
  narrowing: Narrowing,
  format: keyof typeof FORMATS,
): Promise<number> {
  const filter = await filterOf(file, narrowing);
  const stateDir = await findStateDir(file);
  const matches = matcher(filter);
  const { group, untilMs = Infinity } = filter;
  const follows = query.follow && untilMs > Date.now();
  let header = format === 'csv' ? CSV_HEADER : '';
  const show = (lines: string[]): void => {
    if (header) process.stdout.write(header);
    header = '';
    for (const line of lines) FORMATS[format](line);
  };

  // With a filter, `--last` counts the events that match, so all must be read.
  const last = Object.values(narrowing).some((given) => given !== undefined) ? query.last : null;
  let newest: string[] = [];
  let seq = query.after;
  let unseenGroup = group !== undefined && canonicalId(group) === null ? group : undefined;
  for await (const line of past(stateDir, { ...query, last: last === null ? query.last : null }, follows)) {
    const event = parseEvent(line);
    seq = event.seq;
    if (unseenGroup !== undefined && isInGroup(event, unseenGroup)) unseenGroup = undefined;
    if (!matches(event)) continue;
    if (last === null) show([line]);
    else if (newest.push(line) > 2 * last) newest = newest.slice(newest.length - last);
  }
  if (unseenGroup !== undefined) {
    const problem = `there is no group "${unseenGroup}" in the configuration or in these events`;
    if (!follows) throw new Failure(problem);
    complain([`iwf: ${problem}; waiting for one`]);
  }
  show(newest.slice(Math.max(newest.length - (last ?? 0), 0)));
  if (!follows) return 0;

  // `--last 0` has read nothing, so there is no event to go on from.
  const rest = { after: seq, last: query.last === 0 && last === null ? 0 : null, follow: true };
  for await (const line of fromKit(stateDir, rest, true)) {
    const event = parseEvent(line);
    if (Date.parse(event.time) > untilMs) return 0;
    if (matches(event)) show([line]);
  }
  throw new Failure('the kit has stopped');
}

/** Names are looked up in the configuration. While that is faulty, they are matched against the events alone. */
async function filterOf(file: string, { group, users, ...times }: Narrowing): Promise<Filter> {
  const span = parseSpan(times, Date.now(), '--');
  if (typeof span === 'string') throw new Failure(span, 2);
  if (group === undefined && users === undefined) return span;
  if ([group, ...(users ?? [])].some((word) => word?.trim() === ''))
    throw new Failure('--group and --user each take a name or a URI', 2);
  const loaded = (await import('../config/load.js')).loadConfig(file);
  const { Directory } = await import('../core/groups/directory.js');
  const directory = loaded.ok ? new Directory(loaded.config.settings) : undefined;
  const alike = directory?.settings.groups.find(({ name }) => name.toLowerCase() === group?.toLowerCase());
  return {
    group: group && (directory?.uriOf(group) ?? canonicalId(group) ?? alike?.uri ?? group),
    merged: true,
    users: directory ? users?.flatMap((user) => wordsForUser(directory, user)) : users,
    ...span,
  };
}

async function* fromKit(stateDir: string, query: EventsQuery, waitsForEver: boolean): AsyncGenerator<string> {
  for await (const line of ask(stateDir, 'events', query, waitsForEver)) {
    if (!line.startsWith('{"seq":')) throw new Failure(`the kit could not read its history: ${line}`);
    yield line;
  }
}

/** The events so far: from the kit or, if none is running and none is to be followed, from its database. */
async function* past(stateDir: string, query: EventsQuery, follows: boolean): AsyncGenerator<string> {
  try {
    yield* fromKit(stateDir, { ...query, follow: false }, follows);
  } catch (error) {
    if (!(error instanceof NotRunning) || follows || !existsSync(join(stateDir, 'iwf.db'))) throw error;
    complain([`iwf: no kit is running on ${stateDir}; this is its stored history`]);
    yield* stored(stateDir, query);
  }
}

async function* stored(stateDir: string, query: EventsQuery): AsyncGenerator<string> {
  const database = await (await import('../store/database.js')).Database.openToRead(stateDir);
  const lastSeq = await database.lastSeq();
  const { checkEvent } = await import('../kit/storage/stored-events.js');
  const feed = { lastSeq, after: database.eventsAfter.bind(database), listen: () => () => undefined };
  for await (const batch of follow(feed, Math.max(query.after, lastSeq - (query.last ?? Infinity)))) {
    for (const event of batch) {
      try {
        checkEvent(event);
      } catch {
        complain([`iwf: event ${event.seq} cannot be read, and is left out`]);
        continue;
      }
      yield event.json;
    }
  }
  await database.close();
}
