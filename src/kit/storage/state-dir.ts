/** The state directory's part in a start and a stop. */
import { mkdirSync } from 'node:fs';
import { type Clock, inTime } from '../../../hal/clock.js';
import { codeOf, messageOf } from '../../../hal/log.js';
import { databasePath } from '../../store/database.js';
import { setAsideIn } from '../../store/state-files.js';
import { Storage } from '../../store/storage.js';
import { serveControl } from '../front-ends/control.js';
import { spareDirectory } from '../front-ends/control-path.js';
import type { Kit } from '../kit.js';
import { keepTrying, type Stop } from '../retry.js';

/** A stop does not wait for ever on a disk that hangs. */
const LAST_SAVE_MS = 5000;

export async function openStorage(stateDir: string): Promise<Storage> {
  try {
    return await Storage.open(stateDir);
  } catch (error) {
    if (codeOf(error) === undefined) throw error;
    throw new Error(`cannot open ${databasePath(stateDir)}: ${messageOf(error)}. Check kit.state_dir.`, {
      cause: error,
    });
  }
}

/** The fault stands for as long as a corrupt database lies in the directory. */
export function reportSetAside(kit: Kit, stateDir: string): void {
  const names = setAsideIn(stateDir).join(', ');
  const detail = `the database was corrupt and is set aside in ${stateDir} as ${names}; move that away, then reload`;
  kit.faults.set('database', names === '' ? null : detail);
}

export function watchStorage(kit: Kit, storage: Storage, stateDir: string): void {
  storage.onCorrupt = () => kit.journal.commitSoon();
  kit.journal.onReplaced = () => reportSetAside(kit, stateDir);
  reportSetAside(kit, stateDir);
  // The commit fails, and so raises the fault and starts the retries.
  if (!storage.isWritable) kit.journal.commitSoon();
}

/** The command socket is a file, so on a disk that takes no writes it lies elsewhere until the disk is well. */
export async function serveCommands(kit: Kit, storage: Storage, stateDir: string, clock: Clock): Promise<Stop> {
  if (storage.isWritable) return serveControl(stateDir, kit.operator);
  const serveSpare = (): Promise<Stop> => {
    mkdirSync(spareDirectory(stateDir), { recursive: true, mode: 0o750 });
    return serveControl(spareDirectory(stateDir), kit.operator);
  };
  const stopUsual = await keepTrying(
    clock,
    () => serveControl(stateDir, kit.operator),
    () => undefined,
  );
  const stopSpare = await keepTrying(clock, serveSpare, () => undefined);
  return () => Promise.all([stopUsual(), stopSpare()]);
}

/** Resolves to whether all was saved. */
export function closeStorage(kit: Kit | undefined, storage: Storage, clock: Clock): Promise<boolean> {
  const close = async (): Promise<boolean> => {
    const isSaved = (await kit?.journal.close()) ?? true;
    await storage.close();
    return isSaved;
  };
  return inTime(clock, close(), false, LAST_SAVE_MS);
}
