import { existsSync } from 'node:fs';
import { open, rm, statfs } from 'node:fs/promises';
import { dirname, join } from 'node:path';
import { codeOf, messageOf } from '../../../hal/log.js';
import { systemRandom } from '../../../hal/random.js';
import { databasePath } from '../../store/database.js';
import { PATIENCE_MS as SLOW_MS } from '../../store/journal.js';
import { isAilment, setAsideIn } from '../../store/state-files.js';
import { failure, type Finding, NO_CONFIG, ok, unchecked, warning } from './finding.js';
import type { Installation } from './installation.js';
import { ENTER, READ, WRITE } from './user.js';

/** About what a full outbox takes. */
const LOW_MB = 100;
const SYNCS = 3;
const FREE_ROOM = 'free some room, as with `journalctl --vacuum-size=20M` and `apt clean`';

export async function checkDisk(installation: Installation): Promise<Finding[]> {
  const { stateDir, user } = installation;
  if (stateDir === null) return [NO_CONFIG];
  // It is left to the kit to make: one that root made would be closed to the service.
  let folder = stateDir;
  while (!existsSync(folder)) folder = dirname(folder);

  const writing = await tryWriting(installation, folder);
  const { bavail, bsize } = await statfs(folder);
  const freeMb = Math.floor((bavail * bsize) / 1e6);
  const room = `${freeMb} MB is free for ${stateDir}`;
  const findings = [
    freeMb < 1 ? failure(room, FREE_ROOM) : freeMb < LOW_MB ? warning(room, FREE_ROOM) : ok(room),
    writing,
  ];

  const database = databasePath(stateDir);
  const files = [database, `${database}-wal`, `${database}-shm`, join(stateDir, 'iwf.lock')].filter(existsSync);
  const isClosed = user.lacks(folder, WRITE | ENTER) !== null || files.some((file) => user.lacks(file, READ | WRITE));
  if (isClosed && writing.status !== 'failure') {
    const mend = `run \`mkdir -p ${stateDir}\` and \`chown -R ${user.name} ${stateDir}\`, and let ${user.name} enter the folders above`;
    findings.push(failure(`${user.name} may not write to all of ${stateDir}`, mend));
  }
  for (const name of setAsideIn(stateDir)) {
    const mend = 'move it away, with its -wal and -shm, then `iwf reload`; if it happens again, replace the card';
    findings.push(warning(`a corrupt database was set aside as ${join(stateDir, name)}`, mend));
  }
  return findings;
}

async function tryWriting({ clock }: Installation, folder: string): Promise<Finding> {
  const probe = join(folder, `iwf.doctor-${systemRandom.token()}`);
  const times: number[] = [];
  try {
    const file = await open(probe, 'wx');
    try {
      while (times.length < SYNCS) {
        await file.writeFile(Buffer.alloc(32 * 1024));
        const start = clock.now();
        await file.sync();
        times.push(Math.round(clock.now() - start));
      }
    } finally {
      await file.close();
    }
  } catch (error) {
    const code = codeOf(error);
    if (code === 'ENOTDIR') return failure(`${folder} is not a folder`, 'correct kit.state_dir');
    if (code === 'EROFS')
      return failure(
        `${folder} is read-only`,
        'put kit.state_dir on a writable disk; if `dmesg` shows errors, replace the card',
      );
    if (!isAilment(error)) return unchecked(`writing to ${folder}: ${messageOf(error)}`, 'run this as root');
    return failure(`${folder} takes no writes (${code ?? ''})`, code === 'EIO' ? 'replace the card' : FREE_ROOM);
  } finally {
    await rm(probe, { force: true }).catch(() => undefined);
  }
  const middle = times.toSorted((a, b) => a - b)[SYNCS >> 1] ?? 0;
  const detail = `${folder} takes writes, and a sync takes ${middle} ms`;
  return middle > SLOW_MS
    ? warning(detail, `over ${SLOW_MS} ms is a disk fault; use a faster card, or an SSD`)
    : ok(detail);
}
