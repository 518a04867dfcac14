import { readdirSync, readFileSync, realpathSync, statSync } from 'node:fs';
import { join } from 'node:path';
import type { Findings } from '../findings.js';
import { errorCode } from '../reading/file.js';

const LARGEST_MIB = 64;

export interface FolderFile {
  /** Relative to the folder. */
  name: string;
  /** Null for what is not opened: a pipe, a device, or a file too large to be a document. */
  bytes: Buffer | null;
}

export function isNamedXml(name: string): boolean {
  return /\.xml$/i.test(name);
}

/** Every file below `folder`, in the order of their names. Hidden ones are passed over, and links are followed once. */
export function* filesIn(folder: string, findings: Findings): Generator<FolderFile> {
  const seen = new Set<string>();

  function* walk(name: string): Generator<FolderFile> {
    const path = join(folder, name);
    let inside: string[] = [];
    let file: FolderFile | undefined;
    try {
      const real = realpathSync(path);
      if (seen.has(real)) return;
      seen.add(real);
      const stats = statSync(real);
      if (stats.isDirectory() || name === '') {
        inside = readdirSync(real).filter((child) => !child.startsWith('.'));
      } else {
        const tooLarge = stats.size > LARGEST_MIB * 2 ** 20;
        if (tooLarge && isNamedXml(name)) findings.in(path).error('the file', `is over ${LARGEST_MIB} MiB; split it`);
        // Opening a pipe would block a running kit's reload, and opening a serial port can key a radio.
        file = { name, bytes: stats.isFile() && !tooLarge ? readFileSync(real) : null };
      }
    } catch (error) {
      findings.error('kit.documents', `${path} ${failure(errorCode(error))}`);
    }
    if (file) yield file;
    for (const child of inside.sort()) yield* walk(join(name, child));
  }

  yield* walk('');
}

function failure(code: string): string {
  if (code === 'ENOENT') return 'does not exist; create it, or correct the path or link';
  if (code === 'ENOTDIR') return 'is not a folder; name the folder that holds the documents';
  return `cannot be read (${code}); check that this user may read it`;
}
