// `npm run test:install`: the manual's two global installs of the last commit, each into a prefix of its own. It is not
// part of `npm test` or of CI, because npm fetches the newest dependencies from the registry and compiles SQLite for each.
import { execFileSync } from 'node:child_process';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import * as assert from 'uvu/assert';
import { launch, liveSuite, scratch } from '../support/live.js';
import { CHECKOUT } from './unit.js';

const test = liveSuite('a global install');

// `npm run` puts the checkout's own tsc on the PATH, which a user does not have. Optimising SQLite takes minutes.
const folders = process.env.PATH.split(':').filter((folder) => !folder.includes('node_modules'));
const inherited = Object.entries(process.env).filter(([name]) => !/^npm_(package|lifecycle|config_local)_/.test(name));
const env = { ...Object.fromEntries(inherited), PATH: folders.join(':'), CFLAGS: '-O0', CXXFLAGS: '-O0' };

async function must(command, args, cwd = scratch()) {
  const running = launch(command, args, { cwd, env });
  assert.is(await running.exited, 0, running.stdout + running.stderr);
  return running.stdout;
}

async function installAndRunDemo(...args) {
  const prefix = scratch();
  await must('npm', ['install', '-g', `--prefix=${prefix}`, '--prefer-offline', ...args]);
  await must(join(prefix, 'bin/iwf'), ['demo', '--once']);
}

const commit = execFileSync('git', ['rev-parse', 'HEAD'], { cwd: CHECKOUT, encoding: 'utf8' }).trim();

test('from a tarball that a fresh clone has packed, it passes the demo', async () => {
  const clone = scratch();
  await must('git', ['clone', '--quiet', CHECKOUT, clone]);
  const packed = await must('npm', ['pack', '--silent'], clone);
  await installAndRunDemo(join(clone, packed.trim().split('\n').at(-1)));
});

test('from a git URL, it passes the demo', () =>
  installAndRunDemo('--install-links', `git+${pathToFileURL(CHECKOUT)}#${commit}`));

test.run();
