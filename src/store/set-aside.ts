/** Stored values that cannot be used. Each is kept as text, in a record of its own that the kit never deletes. */
import { createHash } from 'node:crypto';
import * as v from 'valibot';

/** The kind of those records. */
export const SET_ASIDE = 'set-aside';

const ENTRY = v.object({
  /** Where the value was: a record's kind and ID, or `event` and its `seq`. */
  kind: v.string(),
  id: v.string(),
  text: v.string(),
  problem: v.string(),
  /** The operator has cleared its fault. */
  isAcknowledged: v.boolean(),
});
const STORED_ENTRY = v.pipe(v.string(), v.parseJson(), ENTRY);

export type SetAsideEntry = v.InferOutput<typeof ENTRY>;
export type BadValue = Omit<SetAsideEntry, 'isAcknowledged'>;

const LONGEST_PROBLEM = 200;

export function badValue(kind: string, id: string, text: string, error: unknown): BadValue {
  const problem = error instanceof SyntaxError ? 'it is not JSON' : error instanceof Error ? error.message : 'unknown';
  return { kind, id, text, problem: problem.slice(0, LONGEST_PROBLEM) };
}

export class SetAside {
  /** Values have been set aside, or acknowledged. */
  onNews: () => void = () => undefined;
  /** An entry needs saving. */
  onChanged: (key: string, entry: SetAsideEntry) => void = () => undefined;
  readonly entries = new Map<string, SetAsideEntry>();

  /** A row that is itself unreadable is left where it lies. */
  constructor(rows: Iterable<[key: string, json: string]>) {
    for (const [key, json] of rows) {
      const entry = v.safeParse(STORED_ENTRY, json);
      if (entry.success) this.entries.set(key, entry.output);
    }
  }

  get unacknowledged(): SetAsideEntry[] {
    return [...this.entries.values()].filter(({ isAcknowledged }) => !isAcknowledged);
  }

  /** Each different text that a record has had is kept. */
  add(value: BadValue): void {
    this.keep(`${value.kind} ${value.id} ${createHash('sha256').update(value.text).digest('hex').slice(0, 16)}`, value);
  }

  /** For a value that is met again and again: only the first meeting counts. */
  addOnce(value: BadValue): void {
    const key = `${value.kind} ${value.id}`;
    if (!this.entries.has(key)) this.keep(key, value);
  }

  acknowledge(): void {
    for (const [key, entry] of this.entries) {
      if (entry.isAcknowledged) continue;
      entry.isAcknowledged = true;
      this.onChanged(key, entry);
    }
    this.onNews();
  }

  private keep(key: string, value: BadValue): void {
    const entry = { ...value, isAcknowledged: false };
    this.entries.set(key, entry);
    this.onChanged(key, entry);
    this.onNews();
  }
}
