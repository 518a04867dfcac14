import { dirname, resolve } from 'node:path';
import * as v from 'valibot';
import { Findings } from './findings.js';
import { readConfigFile, SYSTEM_FILE } from './reading/file.js';
import { isTable, type RawTable } from './reading/table.js';
import { parseToml } from './reading/toml.js';
import { KIT } from './schema.js';

/** The service's `StateDirectory=`. A command typed in a shell must find it without systemd's environment. */
const SYSTEM_STATE_DIR = '/var/lib/iwf';

export function resolveStateDir(file: string, written: string | undefined): string {
  const usual = resolve(file) === SYSTEM_FILE ? SYSTEM_STATE_DIR : 'state';
  // systemd joins several directories with colons.
  return resolve(dirname(file), written ?? (process.env.STATE_DIRECTORY?.split(':')[0] || usual));
}

/**
 * The state directory, however faulty the rest of the file is: a kit that runs on its last good configuration must stay
 * within reach. Null if the file, or `state_dir` itself, cannot be read.
 */
export function stateDirOf(file: string): string | null {
  const read = readConfigFile(file);
  if (typeof read === 'string') return null;
  const text = read.ok ? read.text : read.salvaged;
  if (!read.ok && text === '') return null;

  const document = parseToml(text, new Findings(file)) ?? parseStateDirLine(text, new Findings(file));
  if (!document) return null;
  const written = v.safeParse(KIT.schema.entries.state_dir, isTable(document.kit) ? document.kit.state_dir : undefined);
  if (!written.success || (!read.ok && written.output?.includes('\uFFFD'))) return null;
  return resolveStateDir(file, written.output);
}

/** No other table has this key, so its line can be parsed alone, even under a broken header. */
function parseStateDirLine(text: string, findings: Findings): RawTable | null {
  const line = text.split('\n').find((candidate) => /^[^#]*\bstate_dir\b/.test(candidate));
  if (line === undefined) return {};
  return parseToml(/^\s*["']?kit\b/.test(line) ? line : `[kit]\n${line}`, findings);
}
