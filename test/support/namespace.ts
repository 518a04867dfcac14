// Tests that need fixed ports, wildcard sockets or addresses of their own run in a network namespace.
import { execFileSync, spawnSync } from 'node:child_process';
import { networkInterfaces } from 'node:os';
import * as assert from 'uvu/assert';
import { launch } from './live.js';
import { needing, peerPath } from './peers.js';

/** `test` if namespaces can be made and the named peers are installed, else `test.skip`. */
export function needingNamespace(test, ...programs) {
  return spawnSync('unshare', ['-rn', 'true']).status === 0 ? needing(test, 'ip', ...programs) : test.skip;
}

/** Runs a file of tests in a new namespace, and fails unless exactly `count` of them pass. */
export async function passesInNamespace(file, count, ...args) {
  const run = launch('unshare', ['-rn', process.execPath, '--import', 'tsx', file, ...args]);
  assert.is(await run.exited, 0, run.stdout + run.stderr);
  assert.match(run.stdout, new RegExp(`Passed: +${count}\\b`));
}

export const ip = (words) => execFileSync(peerPath('ip'), words.split(' '));

/** The first step of a file that runs in a namespace. It refuses to go on anywhere else. */
export function raiseLoopback() {
  assert.equal(networkInterfaces(), {}, 'this must run in a network namespace of its own');
  ip('link set lo up');
}
