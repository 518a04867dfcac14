/** Reading the records of one kind. */
import * as v from 'valibot';
import type { Disk, Row } from './disk.js';
import { type BadValue, badValue } from './set-aside.js';

/** Turns a row into its value, or throws to say what is wrong with it. */
export type Reader<Value> = (json: string, id: string) => Value;

/** The disk's rows of a kind, by ID, as `later` changes them. */
export async function textsOf(disk: Pick<Disk, 'rows'>, kind: string, later: Row[]): Promise<Map<string, string>> {
  const texts = new Map<string, string>();
  for (const { id, json } of [...(await disk.rows(kind)), ...later.filter((row) => row.kind === kind)]) {
    if (json === null) texts.delete(id);
    else texts.set(id, json);
  }
  return texts;
}

export function readAll<Value>(
  kind: string,
  texts: Map<string, string>,
  read: Reader<Value>,
): { values: Map<string, Value>; bad: BadValue[] } {
  const values = new Map<string, Value>();
  const bad: BadValue[] = [];
  for (const [id, text] of texts) {
    try {
      values.set(id, read(text, id));
    } catch (error) {
      bad.push(badValue(kind, id, text, error));
    }
  }
  return { values, bad };
}

/** Returns the value itself, with any fields that the shape does not name, or throws to name the first wrong field. */
export function checked<Value>(shape: v.GenericSchema<Value>, value: unknown): Value {
  if (v.is(shape, value)) return value;
  const [issue] = v.safeParse(shape, value, { abortEarly: true }).issues ?? [];
  const path = issue && v.getDotPath(issue);
  throw new Error(path ? `"${path}" is ${issue.input === undefined ? 'missing' : 'wrong'}` : 'it is not an object');
}

const OUTBOX = v.object({ deliveredSeq: v.pipe(v.number(), v.safeInteger(), v.minValue(0)) });

/** The journal's own record: the last event that the broker has. */
export const readOutbox: Reader<v.InferOutput<typeof OUTBOX>> = (json) => checked(OUTBOX, JSON.parse(json));
