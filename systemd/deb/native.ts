/** Node itself and the modules that must be compiled, each made once and then taken from a cache. */
import { cpSync, existsSync, mkdirSync, mkdtempSync, renameSync, rmSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { manifestOf } from './modules.js';
import { run, say, type Target } from './tools.js';

export const NODE_VERSION = '24.24.0';

const CACHE = join(import.meta.dirname, '../../node_modules/.cache/iwf-deb');
const ADDONS = { sqlite3: 'build/Release/node_sqlite3.node', rpio: 'build/Release/rpio.node' };

/** A folder that `fill` has filled. It appears whole or not at all, even if two builds run at once. */
function cached(key: string, fill: (folder: string) => void): string {
  const folder = join(CACHE, key);
  if (existsSync(folder)) return folder;
  mkdirSync(CACHE, { recursive: true });
  const draft = mkdtempSync(join(CACHE, 'draft-'));
  try {
    fill(draft);
    if (!existsSync(folder)) renameSync(draft, folder);
  } finally {
    rmSync(draft, { recursive: true, force: true });
  }
  return folder;
}

/** The folder of Node's release, with its headers. */
export function fetchNode({ cpu }: Target): string {
  const name = `node-linux-${cpu}`;
  return cached(`${name}-${NODE_VERSION}`, (folder) => {
    say(`Fetching ${name} ${NODE_VERSION}`);
    const tarball = run('npm', ['pack', '--silent', `${name}@${NODE_VERSION}`], folder);
    run('tar', ['-xzf', tarball, '--strip-components=1', '--no-same-owner'], folder);
    rmSync(join(folder, tarball));
  });
}

export function compilerVersion({ triplet }: Target): string {
  return run(`${triplet}-g++`, ['-dumpversion']);
}

/** Compiles in the installed tree `sources`, and puts the results in the tree `app`. */
export function addAddons(target: Target, sources: string, app: string): void {
  const { cpu, triplet } = target;
  const flags = [process.env.CFLAGS, process.env.CXXFLAGS].join('');
  for (const [name, addon] of Object.entries(ADDONS)) {
    const source = join(sources, 'node_modules', name);
    const key = `${name}-${manifestOf(source).version}-${cpu}-node${NODE_VERSION}-gcc${compilerVersion(target)}`;
    const folder = cached(key + encodeURIComponent(flags), (draft) => {
      say(`Compiling ${name} for ${cpu}; the first build takes a few minutes`);
      const gyp = join(sources, 'node_modules/node-gyp/bin/node-gyp.js');
      const nodedir = fetchNode(target);
      run(process.execPath, [gyp, 'rebuild', `--arch=${cpu}`, `--nodedir=${nodedir}`, '--jobs=max'], source, {
        CC: `${triplet}-gcc`,
        CXX: `${triplet}-g++`,
        LINK: `${triplet}-g++`,
        AR: `${triplet}-ar`,
        // npm's settings win over the flags, and may name the headers of another Node.
        npm_config_nodedir: nodedir,
        npm_config_arch: cpu,
      });
      run(`${triplet}-strip`, ['--strip-unneeded', '-o', join(draft, 'addon.node'), join(source, addon)]);
    });
    const place = join(app, 'node_modules', name, addon);
    mkdirSync(dirname(place), { recursive: true });
    cpSync(join(folder, 'addon.node'), place);
  }
}
