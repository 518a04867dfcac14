import { appendFileSync, existsSync, mkdirSync, readFileSync, renameSync, rmSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import type { SpillFile } from '../../store/spill.js';
import { spareDirectory } from '../front-ends/control-path.js';

/** In the runtime directory, which is memory: these calls cannot be held up by the card. */
export function spillFileFor(stateDir: string): SpillFile {
  let known: string | undefined;
  const path = (): string => (known ??= join(spareDirectory(stateDir), 'iwf.unsaved'));
  return {
    read: () => (existsSync(stateDir) && existsSync(path()) ? readFileSync(path(), 'utf8') : undefined),
    replace(text) {
      mkdirSync(dirname(path()), { recursive: true, mode: 0o750 });
      writeFileSync(`${path()}.new`, text, { mode: 0o600 });
      renameSync(`${path()}.new`, path());
    },
    append: (text) => appendFileSync(path(), text),
    remove() {
      for (const name of [path(), `${path()}.new`]) rmSync(name, { force: true });
    },
  };
}
