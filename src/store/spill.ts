import * as v from 'valibot';
import type { LoggedEvent } from '../core/events.js';
import type { Row } from './disk.js';
import { checked } from './rows.js';
import { MIGRATIONS } from './schema.js';

/** The file is written afresh once it has grown by this much more than its first line. */
const SLACK_BYTES = 2 ** 20;

/** A file in memory, which outlives the process but not the power. No call waits, and any may throw. */
export interface SpillFile {
  read(): string | undefined;
  /** Wholly or not at all. */
  replace(text: string): void;
  append(text: string): void;
  remove(): void;
}

export interface Unsaved {
  rows: Row[];
  events: LoggedEvent[];
}

/** The first line says which database the file adds to: its schema, and its last event at the time. */
const LINE = v.object({
  base: v.optional(v.object({ version: v.number(), seq: v.number() })),
  rows: v.array(v.object({ kind: v.string(), id: v.string(), json: v.nullable(v.string()) })),
  events: v.array(v.object({ seq: v.pipe(v.number(), v.safeInteger()), type: v.string(), json: v.string() })),
});
type Line = v.InferOutput<typeof LINE>;

/**
 * What the kit has acted on, and a failing disk has not taken: a line for each batch. It lets the next run go on from
 * there. While there is such a file, every batch must pass through it on its way to the disk, or it would undo that batch.
 */
export class Spill {
  /** Rises with every line. */
  lines = 0;
  private state: 'absent' | 'inherited' | 'ours' = 'absent';
  private bytesLeft = 0;
  private lastSeq = 0;
  private hasFailed = false;
  private hasWarned = false;

  constructor(
    private readonly file: SpillFile,
    private readonly warn: (cause: unknown) => void,
  ) {}

  get isInUse(): boolean {
    return this.state !== 'absent';
  }

  /** What the last run left unsaved, given the disk's last event. */
  inherit(savedSeq: number): Unsaved {
    try {
      const text = this.file.read();
      if (text !== undefined) {
        const unsaved = readSpill(text, savedSeq);
        this.state = 'inherited';
        return unsaved;
      }
    } catch (error) {
      this.drop(error);
    }
    return { rows: [], events: [] };
  }

  /** `newer` is asked for what has come since the last line; `all`, for everything that the disk lacks. */
  keep(newer: (afterSeq: number) => Unsaved, all: () => Unsaved & { savedSeq: number }): void {
    if (this.hasFailed) return;
    const isFresh = this.state !== 'ours' || this.bytesLeft < 0;
    const { rows, events, savedSeq } = isFresh ? all() : { savedSeq: this.lastSeq, ...newer(this.lastSeq) };
    if (rows.length + events.length === 0) return;
    const line: Line = { base: isFresh ? { version: MIGRATIONS.length, seq: savedSeq } : undefined, rows, events };
    let text: string;
    try {
      text = `${JSON.stringify(line)}\n`;
      if (isFresh) this.file.replace(text);
      else this.file.append(text);
    } catch (error) {
      this.hasFailed = true;
      return this.drop(error);
    }
    this.bytesLeft = isFresh ? text.length + SLACK_BYTES : this.bytesLeft - text.length;
    this.lastSeq = events.at(-1)?.seq ?? savedSeq;
    this.state = 'ours';
    this.hasWarned = false;
    this.lines++;
  }

  /** After a write has failed, no other is tried until this is called. */
  allowRetry(): void {
    this.hasFailed = false;
  }

  clear(): void {
    this.state = 'absent';
    try {
      this.file.remove();
    } catch {
      // The next run will see from its events that the disk has moved on.
    }
  }

  private drop(cause: unknown): void {
    this.clear();
    if (!this.hasWarned) this.warn(cause);
    this.hasWarned = true;
  }
}

/** What a spill file adds to a database whose last event is `savedSeq`. It throws if the file is no use. */
export function readSpill(text: string, savedSeq: number): Unsaved {
  // Nothing was done on the strength of a line that a crash cut short.
  const lines = text
    .split('\n')
    .slice(0, -1)
    .map((json) => checked(LINE, JSON.parse(json)));
  const base = lines[0]?.base;
  if (!base || base.version > MIGRATIONS.length) throw new Error('they are from another version of iwf');
  const events = lines.flatMap((line) => line.events);
  if (savedSeq < base.seq || savedSeq > (events.at(-1)?.seq ?? base.seq)) {
    throw new Error('they do not follow from what the database holds');
  }
  return { rows: lines.flatMap(({ rows }) => rows), events: events.filter(({ seq }) => seq > savedSeq) };
}
