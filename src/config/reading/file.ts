import { existsSync, readFileSync, statSync } from 'node:fs';
import { type Decoded, decodeText } from './decode.js';

const LOCAL_FILE = 'iwf.toml';
export const SYSTEM_FILE = '/etc/iwf/iwf.toml';

/** The file to use. If there is none, this is the local name, where `iwf init` would write it. */
export function findConfig(flag: string | undefined): string {
  return flag ?? (process.env.IWF_CONFIG || ([LOCAL_FILE, SYSTEM_FILE].find((file) => existsSync(file)) ?? LOCAL_FILE));
}

export function errorCode(error: unknown): string {
  return error instanceof Error && 'code' in error ? String(error.code) : String(error);
}

/** The file's text, or a sentence on why there is none. */
export function readConfigFile(file: string): Decoded | string {
  try {
    // Opening a pipe would block a running kit's reload, and opening a serial port can key a radio.
    if (!statSync(file).isFile()) return 'not a regular file; name the TOML file itself with --config';
    return decodeText(readFileSync(file));
  } catch (error) {
    const code = errorCode(error);
    if (code === 'ENOENT') return 'no such file; write a starter with `iwf init`, or name another with --config';
    return `cannot be read (${code}); check the path, and that this user may read it`;
  }
}
