import type { LoggedEvent, Origin } from '../core/events.js';
import type { GroupRef } from '../core/state.js';
import type { Meters } from './meters.js';
import type { Attendance, Person } from './roster.js';
import type { FaultView, GroupView, RadioView, Status, UserView } from './status.js';

export interface Refused {
  ok: false;
  error: string;
  /** The request or the configuration is at fault, as opposed to the kit's state forbidding it. */
  invalid?: true;
}

export type CommandResult =
  /** `done` says in a sentence what the command did. It is for the terminal, and is in no JSON output. */
  { ok: true; done?: string; warnings?: string[] } | Refused;

export function withoutSentence({ warnings }: { warnings?: string[] }): CommandResult {
  return { ok: true, ...(warnings && { warnings }) };
}

/** A command that only asks is answered with what it asked for. */
export type Answer = CommandResult | { ok: true; users: UserView[] };

export interface EventFeed {
  readonly lastSeq: number;
  /** The next events in order, from the oldest kept. */
  after(seq: number, limit: number): Promise<LoggedEvent[]>;
  /** Returns what stops the listening. */
  listen(listener: (events: LoggedEvent[]) => void): () => void;
}

export interface Changes {
  groups: GroupRef[];
  radios: string[];
}

/** The running kit, as every front end sees it. */
export interface Operator {
  readonly events: EventFeed;
  readonly meters: Meters;
  /** Of the program that is running. */
  readonly version: string;
  status(): Status;
  faults(): FaultView[];
  /** What an operator may want to know of a radio beyond its view. */
  radioDetails(name: string): { uri: string; group: string; emulated: boolean; parrot: boolean } | undefined;
  /** How many events the broker has yet to get. */
  outboxDepth(): number;
  /** Everything that has a view. */
  everything(): Changes;
  group(ref: GroupRef): GroupView | undefined;
  attendance(ref: GroupRef): Attendance;
  /** The URI of the group that has this name or URI. */
  groupUri(name: string): string | undefined;
  /** What the history's filter is to look for, when an operator names this user. */
  wordsForUser(given: string): string[];
  radioNames(): string[];
  radio(name: string): RadioView | undefined;
  /** Hears which views may have changed. Returns what stops the listening. */
  watch(listener: (changes: Changes) => void): () => void;
  /** The MCPTT IDs of all the configured users. */
  userIds(): string[];
  person(uri: string): Person | undefined;
  /** Hears the MCPTT IDs of the users who may have changed, come or gone. Returns what stops the listening. */
  watchUsers(listener: (uris: string[]) => void): () => void;
  /** Resolves once the command's outcome is saved. One whose origin has an `id` seen before is not run again. */
  run(command: string, args: unknown, origin: Origin): Promise<Answer>;
}

/** The events after `seq`, batch by batch: those stored and then, until `signal` aborts, each new one. */
export async function* follow(feed: EventFeed, seq: number, signal?: AbortSignal): AsyncGenerator<LoggedEvent[]> {
  let wake = (): void => undefined;
  const stop = feed.listen(() => wake());
  signal?.addEventListener('abort', () => wake(), { once: true });
  try {
    for (let last = seq; !signal?.aborted;) {
      const known = feed.lastSeq;
      const events = last < known ? await feed.after(last, 256) : [];
      last = events.at(-1)?.seq ?? Math.max(last, known);
      if (events.length > 0) yield events;
      else if (!signal) return;
      else if (feed.lastSeq <= last && !signal.aborted) await new Promise<void>((resolve) => (wake = resolve));
    }
  } finally {
    stop();
  }
}

const PAGE = 1000;
/** Looking further back than this for a quiet group would keep the disk from the calls for too long. */
const FURTHEST_BACK = 100_000;

/** The newest events that match, oldest first. */
export async function latest(
  feed: EventFeed,
  count: number,
  matches: (event: LoggedEvent) => boolean,
): Promise<LoggedEvent[]> {
  const { lastSeq } = feed;
  let found: LoggedEvent[] = [];
  for (let end = lastSeq; end > Math.max(lastSeq - FURTHEST_BACK, 0) && found.length < count; end -= PAGE) {
    const page = await feed.after(Math.max(end - PAGE, 0), PAGE);
    found = [...page.filter((event) => event.seq <= end && matches(event)), ...found];
  }
  return found.slice(-count);
}
