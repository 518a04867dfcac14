import { mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { dirname, resolve } from 'node:path';
import { codeOf, messageOf, oneLine } from '../../hal/log.js';
import { packageFile } from '../kit/package-file.js';

/** `iwf init`: writes the starter configuration, never over an existing file, and returns the exit code. */
export function init(file: string, json: boolean): number {
  const path = resolve(file);
  const error = writeStarter(path);
  if (json) {
    const result = error === null ? { ok: true, file: path } : { ok: false, file: path, error };
    process.stdout.write(`${JSON.stringify(result)}\n`);
  } else if (error === null) {
    process.stdout.write(`Wrote ${oneLine(path)}. Edit it, then try \`iwf check\` and \`iwf run\`.\n`);
  } else {
    process.stderr.write(`${oneLine(error)}\n`);
  }
  return error === null ? 0 : 1;
}

/** Returns what went wrong, or null. */
function writeStarter(path: string): string | null {
  try {
    const starter = readFileSync(packageFile('examples/iwf.toml'));
    mkdirSync(dirname(path), { recursive: true });
    try {
      writeFileSync(path, starter, { flag: 'wx' });
    } catch (error) {
      if (codeOf(error) !== 'EEXIST') throw error;
      return `${path} already exists and was left as it is; move it away, or name another file with --config`;
    }
    return null;
  } catch (error) {
    return `cannot write ${path} (${messageOf(error)}); name another place with --config`;
  }
}
