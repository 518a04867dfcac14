import type { Sqlite } from './sqlite.js';

/** "IWF1", in the database's header. */
const APPLICATION_ID = 0x49574631;

/**
 * Step N takes a database from version N to N + 1. A released step is never edited. The JSON inside `records` is part
 * of the format: a change to it is a step too.
 */
export const MIGRATIONS: readonly string[] = [
  `CREATE TABLE records (kind TEXT NOT NULL, id TEXT NOT NULL, body TEXT NOT NULL, PRIMARY KEY (kind, id)) STRICT;
   CREATE TABLE events (seq INTEGER PRIMARY KEY, type TEXT NOT NULL, body TEXT NOT NULL) STRICT;`,
  // The tables stay as they are. Records are upgraded as they are read, since they may come from the spill too.
  'SELECT 1',
];

/** The database is sound, but not ours to open. */
export class ForeignDatabase extends Error {}

/** The schema version. It only reads, and refuses a database that this program must leave alone. */
export async function versionOf(db: Sqlite, path: string, migrations = MIGRATIONS): Promise<number> {
  const [header] = await db.query<{ id: number; version: number; tables: number }>(
    `SELECT application_id AS id, user_version AS version, (SELECT count(*) FROM sqlite_schema) AS tables
     FROM pragma_application_id, pragma_user_version`,
  );
  const { id = 0, version = 0, tables = 0 } = header ?? {};
  if (id !== APPLICATION_ID && (tables > 0 || version > 0)) {
    throw new ForeignDatabase(`${path} is another program's database. Move it, or point kit.state_dir elsewhere.`);
  }
  if (version > migrations.length) {
    throw new ForeignDatabase(
      `${path} was written by a newer version of iwf (schema ${version}; this one knows up to ${migrations.length}) ` +
        'and is left untouched. Install that version again, or point kit.state_dir elsewhere.',
    );
  }
  return version;
}

/** Brings the database up to date, wholly or not at all. */
export async function migrate(db: Sqlite, path: string, migrations = MIGRATIONS): Promise<void> {
  const steps = migrations.slice(await versionOf(db, path, migrations));
  if (steps.length === 0) return;
  try {
    await db.exec(`BEGIN IMMEDIATE; ${steps.join(';\n')};
      PRAGMA application_id = ${APPLICATION_ID}; PRAGMA user_version = ${migrations.length}; COMMIT;`);
  } catch (error) {
    await db.exec('ROLLBACK').catch(() => undefined);
    throw error;
  }
}
