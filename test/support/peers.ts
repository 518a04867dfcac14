import { spawnSync } from 'node:child_process';
import { existsSync } from 'node:fs';
import { delimiter, join } from 'node:path';

/** The programs and shared libraries that tests run against, and the Debian package of each. */
const PACKAGES = {
  sipp: 'sip-tester',
  mosquitto: 'mosquitto',
  faketime: 'faketime',
  tshark: 'tshark',
  text2pcap: 'wireshark-common',
  'libopencore-amrwb.so.0': 'libopencore-amrwb0',
  'libvo-amrwbenc.so.0': 'libvo-amrwbenc0',
  'espeak-ng': 'espeak-ng',
  socat: 'socat',
  aplay: 'alsa-utils',
  gcc: 'gcc',
  baresip: 'baresip-core',
  linphonec: 'linphone-cli',
  ip: 'iproute2',
  nft: 'nftables',
  chromium: 'chromium',
  'systemd-analyze': 'systemd',
  openssl: 'openssl',
};

/** The names for `needing` of the libraries that code AMR-WB. */
export const AMR_LIBRARIES = ['libopencore-amrwb.so.0', 'libvo-amrwbenc.so.0'];

function libraryPath(library) {
  const cache = spawnSync(peerPath('ldconfig') ?? '/sbin/ldconfig', ['-p'], { encoding: 'utf8' }).stdout ?? '';
  const entry = cache.split('\n').find((line) => line.trimStart().startsWith(`${library} `));
  return entry?.split(' => ')[1];
}

/** A program's or a library's path, or undefined. Debian keeps servers in sbin, which a user's PATH lacks. */
export function peerPath(program) {
  if (/\.so(\.\d+)*$/.test(program)) return libraryPath(program);
  return [...(process.env.PATH ?? '').split(delimiter), '/usr/sbin']
    .map((folder) => join(folder, program))
    .find((path) => existsSync(path));
}

/** `test` if every named peer is installed, else `test.skip`. */
export function needing(test, ...programs) {
  return programs.every(peerPath) ? test : test.skip;
}

export function missingPackages() {
  return Object.entries(PACKAGES).flatMap(([program, name]) => (peerPath(program) ? [] : [name]));
}

/** Installs Debian packages if we are root or may use sudo. */
export function install(packages) {
  const root = process.getuid?.() === 0;
  const sudo = !root && spawnSync('sudo', process.stdin.isTTY ? ['-v'] : ['-n', 'true'], { stdio: 'inherit' });
  if (!peerPath('apt-get') || (sudo && sudo.status !== 0)) return;
  console.log(`Installing test peers: ${packages.join(' ')}`);
  for (const step of [['update'], ['install', '-y', '--no-install-recommends', ...packages]]) {
    const [command, ...args] = [...(root ? [] : ['sudo']), 'env', 'DEBIAN_FRONTEND=noninteractive', 'apt-get', '-qq'];
    spawnSync(command, [...args, ...step], { stdio: ['ignore', 'ignore', 'inherit'] });
  }
}
