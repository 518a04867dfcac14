import { spawnSync } from 'node:child_process';
import { existsSync, mkdirSync, readFileSync, realpathSync, renameSync, statSync, writeFileSync } from 'node:fs';
import { dirname, join, resolve } from 'node:path';
import { fileURLToPath } from 'node:url';
import { SYSTEM_FILE } from '../config/reading/file.js';
import { Failure } from './failure.js';
import { packageFile } from '../kit/package-file.js';
import { print } from './terminal.js';

const UNIT = 'iwf.service';
const SCRIPT = 'dist/src/cli/main.js';
/** How the unit, as it is shipped, starts the copy in the Debian package. */
const PACKAGED_COMMAND = `/usr/lib/mcptt-iwf/bin/node /usr/lib/mcptt-iwf/${SCRIPT}`;
/** What the unit's `ProtectHome=` hides. */
const HIDDEN = /^\/(home|root|run\/user)\//;
/** The mode bits of a user who neither owns a file nor is in its group. */
const [READ, ENTER] = [0o004, 0o001];

/** `iwf install`. With `image`, it sets up the system in that directory, and starts nothing. */
export function install(image: string | undefined): number {
  if (image === '') throw new Failure('--root takes a directory', 2);
  if (image === undefined) checkMachine();
  const root = resolve(image ?? '/');
  const command = [reachable(process.execPath, root), reachable(fileURLToPath(packageFile(SCRIPT)), root)].join(' ');
  const shipped = (name: string): string => readFileSync(packageFile(name), 'utf8');

  const files = {
    [`systemd/system/${UNIT}`]: shipped(`systemd/${UNIT}`).replaceAll(PACKAGED_COMMAND, () => command),
    'sysusers.d/iwf.conf': shipped('systemd/iwf.sysusers.conf'),
    'udev/rules.d/70-iwf.rules': shipped('systemd/70-iwf.rules'),
  };
  // The service's user must be able to read its configuration, whatever root's mask is.
  process.umask(0o022);
  for (const [name, text] of Object.entries(files)) {
    const [local, packaged] = [join(root, 'etc', name), join(root, 'usr/lib', name)];
    // A copy of the Debian package's own file would hide that package's upgrades.
    const inForce = existsSync(local) ? local : packaged;
    if (existsSync(inForce) && readFileSync(inForce, 'utf8') === text) print([`kept ${inForce}`]);
    else write(local, text);
  }
  const config = join(root, SYSTEM_FILE);
  if (existsSync(config)) print([`kept ${config}`]);
  else write(config, shipped('examples/iwf.toml'));

  const inImage = image === undefined ? [] : [`--root=${root}`];
  must('systemd-sysusers', [...inImage, 'iwf.conf']);
  must('systemctl', [...inImage, 'enable', UNIT]);
  if (image === undefined) start();
  else print([`The service starts when ${root} boots.`]);
  return 0;
}

function checkMachine(): void {
  if (process.getuid?.() !== 0) throw new Failure('only root can install the service: run `sudo iwf install`');
  if (!existsSync('/run/systemd/system'))
    throw new Failure('systemd is not running here. Start `iwf run` another way, or set up an image with --root DIR');
}

/** The file as a word of the unit's command line, if the service will be able to read it. */
function reachable(file: string, root: string): string {
  const real = realpathSync(file);
  const top = existsSync(root) && real.startsWith(`${realpathSync(root)}/`) ? realpathSync(root) : '/';
  const path = join('/', real.slice(top.length));
  const refuse = (why: string): never => {
    throw new Failure(
      `the service cannot use ${path}: ${why}.\nInstall Node and iwf for all users, under /usr or /opt.`,
    );
  };
  if (HIDDEN.test(path)) refuse('home directories are hidden from it');
  if (/["'\\$\p{Cc}]/u.test(path)) refuse('systemd takes no quote, backslash or $ in a command');
  for (let part = real; part !== top; part = dirname(part)) {
    if (!(statSync(part).mode & (part === real ? READ : ENTER))) refuse(`${part} is closed to the user iwf`);
  }
  const word = path.replaceAll('%', '%%');
  return word.includes(' ') ? `"${word}"` : word;
}

/** A power cut leaves the old file or the new one. */
function write(path: string, text: string): void {
  mkdirSync(dirname(path), { recursive: true });
  writeFileSync(`${path}.new`, text, { flush: true });
  renameSync(`${path}.new`, path);
  print([`wrote ${path}`]);
}

/** Returns what went wrong, or null. */
function attempt(program: string, args: string[]): string | null {
  const { status, error, stderr } = spawnSync(program, args, { encoding: 'utf8' });
  return status === 0 ? null : `\`${program} ${args.join(' ')}\` failed: ${error?.message ?? stderr.trim()}`;
}

function must(program: string, args: string[], advice = ''): void {
  const failure = attempt(program, args);
  if (failure !== null) throw new Failure(failure + advice);
}

function start(): void {
  const kinds = ['gpio', '*gpiomem*', 'hidraw', 'tty'].map((kind) => `--subsystem-match=${kind}`);
  if (attempt('udevadm', ['control', '--reload']) ?? attempt('udevadm', ['trigger', '--settle', ...kinds]))
    print(['udev did not take the new rules; they apply from the next boot']);
  must('systemctl', ['daemon-reload']);
  must('systemctl', ['restart', UNIT], '\nSee `iwf check` and `journalctl -u iwf`.');
  print([`The service is running. Edit ${SYSTEM_FILE}, then try \`sudo iwf reload\` and \`sudo iwf status\`.`]);
}
