// The built product and real servers, each on a free loopback port, and all ended after the test that started them.
import { execFile, spawn } from 'node:child_process';
import { createSocket } from 'node:dgram';
import { once } from 'node:events';
import { mkdtempSync, readFileSync, rmSync, statfsSync, writeFileSync } from 'node:fs';
import { createServer } from 'node:net';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { suite } from 'uvu';

export const BINARY = join(import.meta.dirname, '../../dist/src/cli/main.js');

const cleanUps = [];

export function afterTest(step) {
  cleanUps.push(step);
}

export async function cleanUp() {
  while (cleanUps.length > 0) await cleanUps.pop()();
}

/** A uvu suite whose tests may use what is in this file. */
export function liveSuite(name) {
  const test = suite(name);
  test.after.each(cleanUp);
  return test;
}

/** Memory, where there is plenty: on a disk that other tests keep busy, a slow sync would raise faults of its own. */
function scratchRoot() {
  const isUsable = /^\S+ \/dev\/shm tmpfs rw(?!\S*noexec)/m.test(readFileSync('/proc/mounts', 'utf8'));
  const { bavail = 0, bsize = 0 } = isUsable ? statfsSync('/dev/shm') : {};
  return bavail * bsize > 2 ** 31 ? '/dev/shm' : tmpdir();
}

export function scratch() {
  const folder = mkdtempSync(join(scratchRoot(), 'iwf-test-'));
  afterTest(() => rmSync(folder, { recursive: true, force: true }));
  return folder;
}

/** Keeps other test processes off a port until this one exits, by holding an abstract socket named for it. */
function claim(port) {
  const server = createServer().listen(`\0iwf-test-port-${port}`).unref();
  return once(server, 'listening').then(Boolean, () => false);
}

/**
 * Free for both TCP and UDP, and no other test is given it or the three above it. It is below the kernel's own range,
 * so no outgoing connection takes it meanwhile.
 */
export async function freePort() {
  for (;;) {
    const port = 10_000 + 4 * Math.floor(Math.random() * 2400);
    if (!(await claim(port))) continue;
    const tcp = createServer();
    const udp = createSocket('udp4');
    try {
      await once(tcp.listen(port, '127.0.0.1'), 'listening');
      await once(udp.bind(port, '127.0.0.1'), 'listening');
      return port;
    } catch {
      // Taken: try another.
    } finally {
      await Promise.all([new Promise((done) => tcp.close(done)), new Promise((done) => udp.close(done))]);
    }
  }
}

/** Resolves to the first truthy result of `look`. The limit only ends a test that has failed; it measures nothing. */
export async function until(what, look, limitMs = 30_000) {
  for (const end = performance.now() + limitMs; performance.now() < end; await sleep(20)) {
    const found = await look();
    if (found) return found;
  }
  throw new Error(`gave up waiting for ${typeof what === 'function' ? what() : what}`);
}

/** Starts a program, and collects what it prints. */
export function launch(command, args, options = {}) {
  const child = spawn(command, args, { stdio: ['ignore', 'pipe', 'pipe'], ...options });
  const running = {
    pid: child.pid,
    stdin: child.stdin?.on('error', () => undefined),
    stdout: '',
    stderr: '',
    code: undefined,
    exited: once(child, 'close').then(([code, signal]) => (running.code = code ?? signal)),
    signal: (name) => child.kill(name),
    stop(name = 'SIGTERM') {
      child.kill(name);
      return running.exited;
    },
  };
  for (const name of ['stdout', 'stderr']) child[name]?.on('data', (chunk) => (running[name] += chunk));
  afterTest(() => running.stop('SIGKILL'));
  return running;
}

export function iwf(args, options = {}, binary = BINARY) {
  return new Promise((resolve) => {
    execFile(process.execPath, [binary, ...args], { maxBuffer: 2 ** 28, ...options }, (error, stdout, stderr) =>
      resolve({ code: error?.code ?? 0, stdout, stderr }),
    );
  });
}

/** The kit whose iwf.toml is in a folder. It is not running yet. */
export function kitIn(folder, binary = BINARY) {
  const file = join(folder, 'iwf.toml');
  const kit = {
    folder,
    file,
    process: undefined,
    async start(options = {}) {
      const env = { RUNTIME_DIRECTORY: folder, ...(options.env ?? process.env) };
      const running = (kit.process = launch(process.execPath, [binary, 'run', '--config', file], { ...options, env }));
      await until('the kit to start', () => /[ >]ready: /.test(running.stderr) || running.code !== undefined);
      if (running.code !== undefined) throw new Error(`the kit exited with ${running.code}:\n${running.stderr}`);
      return kit;
    },
    stop: (signal) => kit.process.stop(signal),
    iwf: (...args) => iwf([...args, '--config', file], {}, binary),
    status: async () => JSON.parse((await kit.iwf('status', '--json')).stdout),
    async events() {
      const { stdout } = await kit.iwf('events', '--json');
      return stdout.split('\n').flatMap((line) => (line ? [JSON.parse(line)] : []));
    },
  };
  return kit;
}

/**
 * A kit's folder and configuration. `tables` is TOML; it follows the `[sip]` table, so it may begin with more keys for
 * that. `kitKeys` are more keys for `[kit]`.
 */
export async function prepareKit(
  tables,
  { id = 'kit-1', domain = 'iwf.example', host = '127.0.0.1', kitKeys = '', binary = BINARY } = {},
) {
  const port = await freePort();
  const kit = Object.assign(kitIn(scratch(), binary), {
    port,
    configure(text) {
      const head = `[kit]\nid = "${id}"\ndomain = "${domain}"\nstate_dir = "state"\n${kitKeys}\n`;
      writeFileSync(kit.file, `${head}[sip]\nlisten = "${host}:${port}"\n${text}\n`);
    },
  });
  kit.configure(tables);
  return kit;
}

export async function runningKit(tables, options) {
  return (await prepareKit(tables, options)).start();
}
