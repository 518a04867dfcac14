import { existsSync } from 'node:fs';
import { join } from 'node:path';
import type { EventsQuery } from '../kit/front-ends/control.js';
import { narrate, parseEvent, toneOf } from '../operator/narration.js';
import { follow } from '../operator/operator.js';
import { Failure } from './failure.js';
import { ask, findStateDir, NotRunning } from './remote.js';
import { complain, print } from './terminal.js';

/** `iwf events`: one line for each event. */
export async function events(file: string, query: EventsQuery, json: boolean): Promise<number> {
  const stateDir = await findStateDir(file);
  const show = (line: string): void => {
    if (!line.startsWith('{"seq":')) throw new Failure(`the kit could not read its history: ${line}`);
    if (json) return void process.stdout.write(`${line}\n`);
    const event = parseEvent(line);
    print([{ text: `${String(event.seq).padStart(6)}  ${event.time}  ${narrate(event)}`, tone: toneOf(event) }]);
  };

  try {
    for await (const line of ask(stateDir, 'events', query, query.follow)) show(line);
  } catch (error) {
    if (!(error instanceof NotRunning) || query.follow || !existsSync(join(stateDir, 'iwf.db'))) throw error;
    complain([`iwf: no kit is running on ${stateDir}; this is its stored history`]);
    await showStored(stateDir, query, show);
  }
  if (query.follow) throw new Failure('the kit has stopped');
  return 0;
}

async function showStored(stateDir: string, query: EventsQuery, show: (line: string) => void): Promise<void> {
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
      show(event.json);
    }
  }
  await database.close();
}
