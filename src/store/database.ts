import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import type { LoggedEvent } from '../core/events.js';
import { type Batch, type Disk, URGENT } from './disk.js';
import { ForeignDatabase, migrate, versionOf } from './schema.js';
import { Sqlite } from './sqlite.js';

// Each statement costs a trip to the thread pool and back. Through this trigger, a whole batch is a single statement,
// and so a single transaction, with every value still bound as a parameter.
const SESSION = `
  PRAGMA journal_mode = WAL;
  PRAGMA synchronous = FULL;
  PRAGMA temp_store = MEMORY;
  PRAGMA journal_size_limit = 8388608;`;
const BATCH = `
  CREATE TEMP VIEW batch (saved, deleted, events, forget_through) AS SELECT NULL, NULL, NULL, NULL;
  CREATE TEMP TRIGGER apply_batch INSTEAD OF INSERT ON batch BEGIN
    DELETE FROM records WHERE (kind, id) IN (SELECT value ->> 0, value ->> 1 FROM json_each(NEW.deleted));
    INSERT INTO records SELECT value ->> 0, value ->> 1, value ->> 2 FROM json_each(NEW.saved) WHERE true
      ON CONFLICT DO UPDATE SET body = excluded.body;
    INSERT OR REPLACE INTO events SELECT value ->> 0, value ->> 1, value ->> 2 FROM json_each(NEW.events);
    DELETE FROM events WHERE seq <= NEW.forget_through;
  END;`;

const THIN = `
  DELETE FROM events WHERE seq <= ?1 AND seq NOT IN (
    SELECT seq FROM events WHERE seq <= ?1 AND (${URGENT.map((start) => `type GLOB '${start}*'`).join(' OR ')})
    ORDER BY seq DESC LIMIT ?2)`;

/** Unlike `join`, adding copies nothing until the whole is read. */
const jsonList = (items: string[]): string =>
  `[${items.reduce((list, item) => (list ? `${list},${item}` : item), '')}]`;

/** SQLite has read the file, but what it holds makes no sense. */
class Damaged extends Error {}

export function isCorruption(error: unknown): boolean {
  return error instanceof Damaged || (error instanceof Error && /^SQLITE_(CORRUPT|NOTADB)/.test(error.message));
}

/** SQLite objects to what a batch holds, such as JSON that is nested too deeply for it. The card is not at fault. */
function isRefusal(error: unknown): boolean {
  return error instanceof Error && /^SQLITE_(ERROR|CONSTRAINT|MISMATCH)/.test(error.message);
}

export function databasePath(stateDir: string): string {
  return join(stateDir, 'iwf.db');
}

export class Database implements Disk {
  private constructor(private readonly db: Sqlite) {}

  /** Opens the database in a state directory, creating or migrating it as need be. */
  static async open(stateDir: string): Promise<Database> {
    const path = databasePath(stateDir);
    // Merely closing a writable connection can rewrite the file, so the version is checked through a read-only one.
    if (existsSync(path)) await (await Database.openToRead(stateDir)).close();
    return Database.prepare(path, 'write', async (db) => {
      await db.exec(SESSION);
      await migrate(db, path);
      await db.exec(BATCH);
    });
  }

  static openToRead(stateDir: string): Promise<Database> {
    const path = databasePath(stateDir);
    return Database.prepare(path, 'read', (db) => versionOf(db, path));
  }

  /**
   * For a disk that takes no writes, where SQLite cannot make the index of its log. A crash leaves an index
   * that can be read as it is, and a clean stop leaves no log, so that the main file alone will do.
   */
  static async openToRescue(stateDir: string): Promise<Database> {
    const path = databasePath(stateDir);
    const check = (db: Sqlite): Promise<number> => versionOf(db, path);
    const otherwise = (next: () => Promise<Database>) => (error: unknown) => {
      if (error instanceof ForeignDatabase || isCorruption(error)) throw error;
      return next();
    };
    const inPlace = (query: string): Promise<Database> =>
      Database.prepare(`${pathToFileURL(path).href}?${query}`, 'read', check);
    return inPlace('mode=ro')
      .catch(otherwise(() => inPlace('readonly_shm=1')))
      .catch(otherwise(() => inPlace('immutable=1')));
  }

  /** For a look by another user, such as root. It makes no file, which the kit might then be unable to write. */
  static openToInspect(stateDir: string): Promise<Database> {
    const path = databasePath(stateDir);
    const query = existsSync(`${path}-shm`) ? 'readonly_shm=1' : 'immutable=1';
    return Database.prepare(`${pathToFileURL(path).href}?${query}`, 'read', (db) => versionOf(db, path));
  }

  private static async prepare(
    path: string,
    access: 'read' | 'write',
    setUp: (db: Sqlite) => Promise<unknown>,
  ): Promise<Database> {
    const db = await Sqlite.open(path, access);
    try {
      await setUp(db);
      return new Database(db);
    } catch (error) {
      await db.close();
      throw error;
    }
  }

  async commit(batch: Batch): Promise<void> {
    const { thin } = batch;
    if (thin) await this.db.query(THIN, thin.through, thin.keep);
    try {
      await this.apply(batch, (json) => json);
    } catch (error) {
      if (!isRefusal(error)) throw error;
      // Quoted, a value is only text to SQLite, which then takes any. That is slower, so it is not the first choice.
      await this.apply(batch, (json) => JSON.stringify(json));
    }
  }

  private async apply({ rows, events, forgetThrough }: Batch, write: (json: string) => string): Promise<void> {
    const item = (key: string | number, name: string, json: string): string =>
      `[${JSON.stringify(key)},${JSON.stringify(name)},${json}]`;
    const saved: string[] = [];
    const deleted: string[] = [];
    for (const { kind, id, json } of rows) {
      if (json === null) deleted.push(item(kind, id, 'null'));
      else saved.push(item(kind, id, write(json)));
    }
    const lists = [saved, deleted, events.map(({ seq, type, json }) => item(seq, type, write(json)))].map(jsonList);
    await this.db.query('INSERT INTO batch VALUES (?, ?, ?, ?)', ...lists, forgetThrough);
  }

  rows(kind: string): Promise<{ id: string; json: string }[]> {
    return this.db.query('SELECT id, body AS json FROM records WHERE kind = ?', kind);
  }

  eventsAfter(seq: number, limit: number): Promise<LoggedEvent[]> {
    return this.db.query('SELECT seq, type, body AS json FROM events WHERE seq > ? ORDER BY seq LIMIT ?', seq, limit);
  }

  async lastSeq(): Promise<number> {
    const [row] = await this.db.query<{ seq: number | null }>('SELECT max(seq) AS seq FROM events');
    return row?.seq ?? 0;
  }

  /** Reads every page that a start needs, and throws if one is damaged. It is quick, since it leaves the history alone. */
  async checkRecords(): Promise<void> {
    await this.db.query('SELECT max(body) IS NULL FROM records');
    await this.lastSeq();
  }

  /** Reads the whole file, and throws if it is damaged. */
  async checkAll(): Promise<void> {
    const [row] = await this.db.query<{ quick_check: string }>('PRAGMA quick_check(1)');
    if (row?.quick_check !== 'ok') throw new Damaged(row?.quick_check);
  }

  /** Makes what is running fail. */
  interrupt(): void {
    this.db.interrupt();
  }

  close(): Promise<void> {
    return this.db.close();
  }
}
