// npm run simulate:mutants -- [LABEL…]. Breaks each rule in a copy of the source, and fails unless each is noticed.
import { execFileSync } from 'node:child_process';
import { cpSync, mkdtempSync, readFileSync, rmSync, symlinkSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { BREAKS } from './breaks.js';

const ROOT = join(import.meta.dirname, '../..');
const COPIED = ['package.json', 'tsconfig.json', 'src', 'hal', 'firmware-bridge', 'test/support', 'test/simulation'];

const labels = process.argv.slice(2);
const wanted = BREAKS.filter(({ label }) => labels.length === 0 || labels.includes(label));
if (wanted.length === 0) throw new Error('No break has any of those labels.');

const copy = mkdtempSync(join(tmpdir(), 'iwf-mutants-'));
const verdict = () =>
  JSON.parse(
    execFileSync(process.execPath, ['--import', 'tsx', 'test/simulation/verdict.ts'], { cwd: copy, encoding: 'utf8' }),
  );

/** A mutant that merely crashes proves nothing, so only a broken rule counts. */
function attempt({ file, text, replacement, check }) {
  const source = readFileSync(join(copy, file), 'utf8');
  const parts = source.split(text);
  if (parts.length !== 2) return { isNoticed: false, detail: `the break no longer applies to ${file}` };
  writeFileSync(join(copy, file), parts.join(replacement));
  const { seed, rule, message } = verdict();
  writeFileSync(join(copy, file), source);
  const isNoticed = rule !== undefined && rule === (check ?? rule);
  return { isNoticed, detail: message ? `seed ${seed}, ${message.slice(0, 120)}` : 'no seed fails' };
}

try {
  for (const path of COPIED) cpSync(join(ROOT, path), join(copy, path), { recursive: true });
  symlinkSync(join(ROOT, 'node_modules'), join(copy, 'node_modules'));
  const { message } = verdict();
  if (message) throw new Error(`The simulation fails with nothing broken: ${message}`);
  let noticed = 0;
  for (const each of wanted) {
    const { isNoticed, detail } = attempt(each);
    if (isNoticed) noticed++;
    console.log(`${isNoticed ? 'ok  ' : 'FAIL'} ${each.label}, ${each.what}: ${detail}`);
  }
  console.log(`${noticed} of ${wanted.length} breaks were noticed.`);
  process.exitCode = noticed === wanted.length ? 0 : 1;
} finally {
  rmSync(copy, { recursive: true });
}
