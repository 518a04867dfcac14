// Runs each *.test.ts file in a process of its own. Arguments narrow the run to paths that contain one of them.
// With --packaged-node, only the files that start real programs run, under the Node that the Debian package carries.
// uvu alone exits 0 when a file runs nothing and hangs on an open handle; here both fail.
import { execFileSync, spawn } from 'node:child_process';
import { readdirSync, readFileSync } from 'node:fs';
import { availableParallelism } from 'node:os';
import { dirname, join, relative } from 'node:path';
import { parseArgs, stripVTControlCharacters } from 'node:util';
import { fetchNode } from '../systemd/deb/native.js';
import { TARGETS } from '../systemd/deb/tools.js';
import { install, missingPackages } from './support/peers.js';

/** When a file is taken to hang. Those that build a package may first have to compile its native modules. */
const limitMsFor = (file) => (file.includes('/service/') ? 1_200_000 : 240_000);

const { values, positionals: filters } = parseArgs({
  options: { 'packaged-node': { type: 'boolean' } },
  allowPositionals: true,
});
const onPackagedNode = values['packaged-node'] ?? false;
const target = Object.values(TARGETS).find(({ cpu }) => cpu === process.arch);
/** A test starts the built binary with the Node that runs the test. */
const node = onPackagedNode ? join(fetchNode(target), 'bin/node') : process.execPath;

/** A test file and the helpers that it imports, directly or not. */
function withHelpers(file) {
  const files = new Set([file]);
  for (const each of files) {
    for (const [, name] of readFileSync(each, 'utf8').matchAll(/ from '(\..*)\.js';$/gm)) {
      const path = join(dirname(each), `${name}.ts`);
      if (path.startsWith('test/')) files.add(path);
    }
  }
  return files;
}

/** Real programs are started through support/live.ts. The checkout's rpio loads only in the Node that compiled it. */
const suitsPackagedNode = (file) =>
  withHelpers(file).has('test/support/live.ts') && !readFileSync(file, 'utf8').includes("from 'rpio'");

const running = new Set();

function endGroup(pid) {
  running.delete(pid);
  try {
    process.kill(-pid, 'SIGKILL');
  } catch {
    // The file left no process behind.
  }
}

function runFile(file) {
  const child = spawn(node, ['--import', 'tsx', file], { detached: true, stdio: 'pipe' });
  running.add(child.pid);
  let output = '';
  for (const stream of [child.stdout, child.stderr]) stream.on('data', (chunk) => (output += chunk));
  const timeout = setTimeout(() => {
    output += `\nStopped after ${limitMsFor(file) / 1000} s: a test hangs, or left a handle open.`;
    endGroup(child.pid);
  }, limitMsFor(file));
  child.on('exit', () => endGroup(child.pid));
  return new Promise((resolve) =>
    child.on('close', (code) => {
      clearTimeout(timeout);
      resolve({ code, output: stripVTControlCharacters(output) });
    }),
  );
}

function count({ code, output }) {
  const figure = (label) => Number(new RegExp(`^\\s*${label}:\\s+(\\d+)`, 'm').exec(output)?.[1] ?? 0);
  const [total, passed, skipped] = ['Total', 'Passed', 'Skipped'].map(figure);
  const broken = code !== 0 || total + skipped === 0;
  return { passed, skipped, failed: Math.max(total - passed, broken ? 1 : 0) };
}

for (const signal of ['SIGINT', 'SIGTERM']) {
  process.on(signal, () => {
    running.forEach(endGroup);
    process.exit(1);
  });
}

const sum = { passed: 0, failed: 0, skipped: 0 };

if (missingPackages().length > 0) install(missingPackages());
if (missingPackages().length > 0) {
  console.log(`Tests that need these Debian packages cannot run: ${missingPackages().join(' ')}`);
  if (process.env.CI === 'true') sum.failed += missingPackages().length;
}

console.log(`Node ${execFileSync(node, ['--version'], { encoding: 'utf8' }).trim()}`);
const files = readdirSync(import.meta.dirname, { recursive: true })
  .map((name) => relative(process.cwd(), join(import.meta.dirname, name)))
  .filter((path) => path.endsWith('.test.ts') && (filters.length === 0 || filters.some((f) => path.includes(f))))
  .filter((path) => !onPackagedNode || suitsPackagedNode(path))
  .sort();
if (files.length === 0) {
  console.log('No test file matches.');
  sum.failed++;
}

async function worker() {
  for (let file = files.shift(); file; file = files.shift()) {
    const result = await runFile(file);
    const counts = count(result);
    for (const key of Object.keys(sum)) sum[key] += counts[key];
    const skipped = counts.skipped ? ` (${counts.skipped} skipped)` : '';
    console.log(`${counts.failed ? 'FAIL' : 'ok  '} ${file}: ${counts.passed}${skipped}`);
    if (counts.failed) console.log(result.output.trim() || 'The file ran no test: is test.run() missing?');
  }
}

await Promise.all(Array.from({ length: Math.min(availableParallelism() + 1, 6) }, worker));
console.log(`${sum.passed} passed, ${sum.failed} failed${sum.skipped ? `, ${sum.skipped} skipped` : ''}`);
process.exitCode = sum.failed > 0 ? 1 : 0;
