import { existsSync } from 'node:fs';
import { messageOf } from '../../../hal/log.js';
import { READERS } from '../../kit/storage/kinds.js';
import { describeBad } from '../../kit/storage/recovery.js';
import { spillFileFor } from '../../kit/storage/spill-file.js';
import { mendFor } from '../../operator/mends.js';
import { Database, databasePath } from '../../store/database.js';
import { readAll, type Reader, readOutbox, textsOf } from '../../store/rows.js';
import { type BadValue, SET_ASIDE, SetAside } from '../../store/set-aside.js';
import { readSpill } from '../../store/spill.js';
import { failure, type Finding, NO_CONFIG, notApplicable, ok, unchecked } from './finding.js';
import type { Installation } from './installation.js';

/** Reads the records as a start would, whether or not a kit is running, and changes nothing. */
export async function checkRecords({ stateDir }: Installation): Promise<Finding[]> {
  if (stateDir === null) return [NO_CONFIG];
  const path = databasePath(stateDir);
  if (!existsSync(path)) return [notApplicable(`there is no ${path} yet`)];
  let database: Database | undefined;
  try {
    database = await Database.openToInspect(stateDir);
    return await examine(database, stateDir);
  } catch (error) {
    return [unchecked(`reading ${path}: ${messageOf(error)}`, 'run this as root, and see the other findings')];
  } finally {
    await database?.close();
  }
}

async function examine(database: Database, stateDir: string): Promise<Finding[]> {
  const unsaved = unsavedRows(stateDir, await database.lastSeq());
  const bad: BadValue[] = [];
  for (const [kind, read] of Object.entries<Reader<object>>({ ...READERS, outbox: readOutbox }))
    bad.push(...readAll(kind, await textsOf(database, kind, unsaved), read).bad);
  const { unacknowledged, entries } = new SetAside(await textsOf(database, SET_ASIDE, unsaved));

  const findings: Finding[] = [];
  if (bad.length > 0)
    findings.push(failure(`the next start will set aside: ${describeBad(bad)}`, 'start the kit, and run this again'));
  if (unacknowledged.length > 0) findings.push(failure(`set aside: ${describeBad(unacknowledged)}`, mendFor('record')));
  if (findings.length > 0) return findings;
  return [ok(`every record can be read${entries.size > 0 ? `, apart from ${entries.size} set aside earlier` : ''}`)];
}

function unsavedRows(stateDir: string, savedSeq: number): ReturnType<typeof readSpill>['rows'] {
  try {
    const text = spillFileFor(stateDir).read();
    return text === undefined ? [] : readSpill(text, savedSeq).rows;
  } catch {
    // A start would do without them too.
    return [];
  }
}
