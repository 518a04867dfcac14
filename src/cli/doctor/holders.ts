/** Who holds which port, from this machine's own /proc. */
import { readlinkSync, statSync } from 'node:fs';
import { join } from 'node:path';
import type { Installation } from './installation.js';
import { attempt, Machine } from './machine.js';

export type Protocol = 'udp' | 'tcp';

const LISTENING = '0A';
const here = new Machine('/');

const filesOf = (process: string): (string | null)[] =>
  here.list(`${process}/fd`).map((fd) => attempt(() => readlinkSync(fd)));

/** The running kit's folder in /proc, if this user may see into it. */
export function kitProcess({ running, stateDir }: Installation): string | undefined {
  const lock = running && stateDir !== null ? here.target(join(stateDir, 'iwf.lock')) : null;
  return lock === null ? undefined : here.list('/proc', /^\d+$/).find((process) => filesOf(process).includes(lock));
}

/** The ports that are bound, on any address. Null if the kernel does not say. */
export function boundPorts(installation: Installation, protocol: Protocol): { port: number; byKit: boolean }[] | null {
  const table = here.read(`/proc/net/${protocol}`);
  if (table === null) return null;
  const rows = [table, here.read(`/proc/net/${protocol}6`) ?? '']
    .flatMap((text) => text.split('\n').slice(1))
    .map((line) => line.trim().split(/\s+/))
    .filter((row) => protocol === 'udp' || row[3] === LISTENING);
  const { running, stateDir } = installation;
  const kit = kitProcess(installation);
  const files = kit === undefined ? null : new Set(filesOf(kit));
  // Another user's process is closed to us, but each socket's owner is not.
  const owner = running && stateDir !== null ? attempt(() => statSync(join(stateDir, 'iwf.sock')).uid) : null;
  return rows.map(([, local = '', , , , , , uid, , inode = '']) => ({
    port: parseInt(local.slice(local.indexOf(':') + 1), 16),
    byKit: files ? files.has(`socket:[${inode}]`) : Number(uid) === owner,
  }));
}

export function openFileLimit(process: string): number | null {
  const limit = /^Max open files +(\d+)/m.exec(here.read(`${process}/limits`) ?? '')?.[1];
  return limit === undefined ? null : Number(limit);
}
