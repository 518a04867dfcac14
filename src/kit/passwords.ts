/**
 * The passwords file. Each line holds a user's MCPTT ID, one user name that they may log in with, the realm, and the
 * SHA-256 and MD5 digest hashes of their password, parted by spaces.
 */
import { readFileSync, statSync } from 'node:fs';
import { type FileHandle, open, realpath, rename, rm } from 'node:fs/promises';
import { dirname } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { codeOf, messageOf } from '../../hal/log.js';
import type { Passwords } from '../signalling/context.js';
import { type Account, secretHash } from '../sip/registrar/digest.js';

const HEADING = '# Written by `iwf password`. To shut a user out, delete their lines.';
const LINE = /^(\S+)[ \t]+(\S+)[ \t]+(\S+)[ \t]+([\da-f]{64})[ \t]+([\da-f]{32})$/;
/** A draft that has not been touched for this long was left by a writer that died. */
const ABANDONED_MS = 10_000;

/** The accounts by user name, and the numbers of the lines that are neither an account nor a comment. */
export function parsePasswords(text: string): { accounts: Map<string, Account>; badLines: number[] } {
  const accounts = new Map<string, Account>();
  const badLines: number[] = [];
  for (const [index, line] of text
    .split('\n')
    .map((each) => each.trim())
    .entries()) {
    const [, user, username = '', realm = '', sha256 = '', md5 = ''] = LINE.exec(line) ?? [];
    if (line.startsWith('#') || line === '') continue;
    if (user === undefined) badLines.push(index + 1);
    else accounts.set(username, { user, realm, hashes: { 'sha-256': sha256, md5 } });
  }
  return { accounts, badLines };
}

/** The file as a running kit sees it. */
export class PasswordsFile {
  private version = '';
  private state: Passwords = { accounts: new Map(), trouble: null };

  /** Reads the file only if it has changed. If it cannot be read, the accounts stay as they were, with the `trouble`. */
  read(file: string): Passwords {
    try {
      const stats = statSync(file, { bigint: true, throwIfNoEntry: false });
      const version = `${file} ${stats?.ino} ${stats?.size} ${stats?.ctimeNs}`;
      if (version === this.version) return this.state;
      // Opening a pipe would block the kit.
      if (stats && !stats.isFile()) throw new Error('it is not a regular file');
      const { accounts, badLines } = parsePasswords(stats ? readFileSync(file, 'utf8') : '');
      this.version = version;
      this.state = {
        accounts,
        trouble: badLines.length > 0 ? `line ${badLines[0]} of the passwords file is damaged` : null,
      };
    } catch (error) {
      this.version = '';
      this.state = {
        ...this.state,
        trouble: `the passwords file cannot be read (${codeOf(error) ?? messageOf(error)})`,
      };
    }
    return this.state;
  }
}

interface NewPassword {
  user: string;
  /** Best first. */
  usernames: string[];
  realm: string;
  password: string;
}

/**
 * Replaces a user's lines, wholly or not at all, and gives those of the user names that nobody else has. A new file is
 * readable by the group of `stateDir`, which is the service's.
 */
export async function setPassword(path: string, stateDir: string, { user, usernames, realm, password }: NewPassword) {
  const file = await realpath(path).catch(() => path);
  const draft = `${file}.new`;
  const handle = await openAlone(draft);
  try {
    const before = statSync(file, { throwIfNoEntry: false });
    const others = (before ? readFileSync(file, 'utf8') : HEADING)
      .split('\n')
      .filter((line) => line.trim() !== '' && line.trim().split(/\s/)[0] !== user);
    const { accounts } = parsePasswords(others.join('\n'));
    const free = [...new Set(usernames)].filter((name) => !accounts.has(name) && !/\s/.test(name));
    // The last name is only for a user whose usual ones are taken.
    const kept = free.length > 1 ? free.filter((name) => name !== usernames.at(-1)) : free;
    const lines = kept.map((name) => {
      const hashes = (['sha-256', 'md5'] as const).map((algorithm) => secretHash(algorithm, name, realm, password));
      return [user, name, realm, ...hashes].join(' ');
    });
    await handle.writeFile(`${[...others, ...lines].join('\n')}\n`);
    const owner = before ?? statSync(stateDir, { throwIfNoEntry: false });
    const isRoot = process.getuid?.() === 0;
    if (owner && isRoot) await handle.chown(before?.uid ?? 0, owner.gid);
    else if (before) await handle.chown(-1, before.gid).catch(() => undefined);
    await handle.chmod(before?.mode ?? (owner && isRoot && owner.gid !== 0 ? 0o640 : 0o600));
    await handle.sync();
    await rename(draft, file);
    const folder = await open(dirname(file));
    await folder.sync().finally(() => folder.close());
    return kept;
  } catch (error) {
    await rm(draft, { force: true });
    throw error;
  } finally {
    await handle.close();
  }
}

/** The draft is also the lock, so that two writers at once do not lose each other's lines. */
async function openAlone(draft: string): Promise<FileHandle> {
  for (;;) {
    try {
      return await open(draft, 'wx', 0o600);
    } catch (error) {
      if (codeOf(error) !== 'EEXIST') throw error;
      const touchedAt = statSync(draft, { throwIfNoEntry: false })?.mtimeMs ?? Date.now();
      if (Math.abs(Date.now() - touchedAt) > ABANDONED_MS) await rm(draft, { force: true });
      else await sleep(20);
    }
  }
}
