// Tests that need fixed ports, wildcard sockets or addresses of their own run in a network namespace.
import { execFileSync, spawnSync } from 'node:child_process';
import { readlinkSync } from 'node:fs';
import { networkInterfaces } from 'node:os';
import * as assert from 'uvu/assert';
import { launch, until } from './live.js';
import { needing, peerPath } from './peers.js';

/** `test` if namespaces can be made and the named peers are installed, else `test.skip`. */
export function needingNamespace(test, ...programs) {
  return spawnSync('unshare', ['-rnm', 'true']).status === 0 ? needing(test, 'ip', ...programs) : test.skip;
}

/** Runs a file of tests in a new namespace, and fails unless exactly `count` of them pass. */
export async function passesInNamespace(file, count, ...args) {
  const run = launch('unshare', ['-rnm', process.execPath, '--import', 'tsx', file, ...args]);
  assert.is(await run.exited, 0, run.stdout + run.stderr);
  assert.match(run.stdout, new RegExp(`Passed: +${count}\\b`));
}

export const ip = (words) => execFileSync(peerPath('ip'), words.split(' '));

let isInNamespace = false;

/** The first step of a file that runs in a namespace. It refuses to go on anywhere else. */
export function raiseLoopback() {
  assert.equal(networkInterfaces(), {}, 'this must run in a network namespace of its own');
  ip('link set lo up');
  isInNamespace = true;
}

/**
 * Drops everything between two addresses, whatever its protocol, and returns what mends that. Packets are dropped as they
 * arrive, so the sender learns nothing, as when a link has failed far away. Only for use after `raiseLoopback`.
 */
export function cutBetween(one, other) {
  assert.ok(isInNamespace, 'this must run in a network namespace of its own');
  const nft = (input) => execFileSync(peerPath('nft'), ['-f', '-'], { input });
  const table = `table ip cut-${one}-${other}`;
  const both = `{ ${one}, ${other} }`;
  nft(
    `${table} {\n chain input {\n type filter hook input priority 0;\n ip saddr ${both} ip daddr ${both} drop\n }\n}\n`,
  );
  return () => nft(`delete ${table}\n`);
}

/** Another machine, with a network namespace of its own, until the test ends. Only for use after `raiseLoopback`. */
export async function otherHost() {
  assert.ok(isInNamespace, 'this must run in a network namespace of its own');
  const { pid } = launch('unshare', ['-n', 'sleep', 'infinity']);
  await until('a namespace', () => readlinkSync(`/proc/${pid}/ns/net`) !== readlinkSync('/proc/self/ns/net'));
  const inside = (program, args) => ['-t', String(pid), '-n', peerPath(program), ...args];
  const host = {
    pid,
    run: (program, words, input) => execFileSync('nsenter', inside(program, words.split(' ')), { input }),
    launch: (program, args, options) => launch('nsenter', inside(program, args), options),
  };
  host.run('ip', 'link set lo up');
  return host;
}

let cables = 0;

/** Joins `host`, at `address`, to this machine or to `to`. Returns the name of the cable's end there, which is up. */
export function plugIn(host, address, to) {
  const [near, far] = [`near${++cables}`, `far${cables}`];
  const there = to ? (words) => to.run('ip', words) : ip;
  there(`link add ${near} type veth peer name ${far} netns ${host.pid}`);
  there(`link set ${near} up`);
  host.run('ip', `address add ${address} dev ${far}`);
  host.run('ip', `link set ${far} up`);
  return near;
}
