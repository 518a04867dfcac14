import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { ESLint } from 'eslint';
import ts from 'typescript-eslint';
import { test } from 'uvu';
import * as assert from 'uvu/assert';

const ROOT = join(import.meta.dirname, '..');

const linter = new ESLint({
  cwd: ROOT,
  overrideConfigFile: '.eslint.config.js',
  overrideConfig: ts.configs.disableTypeChecked,
  ruleFilter: ({ ruleId }) => ruleId.startsWith('iwf/'),
});

/** What our own rules say of a source file with a line added to it. */
async function complaints(filePath, line) {
  const [{ messages }] = await linter.lintText(`${readFileSync(join(ROOT, filePath), 'utf8')}${line}\n`, { filePath });
  return messages.map(({ message }) => message);
}

for (const line of [
  "import { Turn } from './turn.js';",
  "import type { Turn } from './turn.js';",
  "export * from './turn.js';",
  "export type { Turn } from './turn.js';",
  "await import('./turn.js');",
  "type Turn = import('./turn.js').Turn;",
]) {
  test(`a circle of imports is refused, and named: ${line}`, async () => {
    assert.equal(await complaints('src/core/effects.ts', line), [
      'These files import each other in a circle: src/core/effects.ts → src/core/turn.ts → src/core/effects.ts.',
    ]);
  });
}

test('a circle through several folders is refused', async () => {
  const [complaint] = await complaints('src/core/duration.ts', "import '../kit/start.js';").then((all) =>
    all.filter((message) => message.includes('circle')),
  );
  assert.match(complaint, /duration\.ts → src\/kit\/start\.ts → .+ → src\/core\/duration\.ts\.$/);
});

test('an import that closes no circle is allowed', async () => {
  assert.equal(await complaints('src/core/effects.ts', "import './duration.js';"), []);
});

test("a subject's folder is held to the row of the folder that it is in", async () => {
  assert.equal(await complaints('src/sip/dialogs/dialog.ts', "import '../../core/state.js';"), [
    'src/sip may not import src/core.',
  ]);
});

test('koffi is loaded in one place', async () => {
  for (const line of ["await import('koffi');", "createRequire(import.meta.url)('koffi');"])
    assert.equal(await complaints('hal/linux/libc.ts', line), ['Only hal/linux/koffi.ts imports koffi.']);
});

test.run();
