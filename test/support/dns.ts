// Host names, for tests that run in network and mount namespaces of their own.
import { execFileSync } from 'node:child_process';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { afterTest, scratch } from './live.js';
import { udp } from './udp.js';

export function replaceFile(path, text) {
  const file = join(scratch(), 'replacement');
  writeFileSync(file, text);
  execFileSync('mount', ['--bind', file, path]);
  afterTest(() => execFileSync('umount', [path]));
}

/** The machine's only DNS server. It answers for the names in `zone`, and is silent on all others. */
export async function dns(zone) {
  replaceFile('/etc/resolv.conf', 'nameserver 127.0.0.53\n');
  const socket = await udp('127.0.0.53', 53);
  const asked = [];
  socket.on('message', (query, from) => {
    const end = query.indexOf(0, 12) + 5;
    const name = query
      .toString('latin1', 13, end - 5)
      .replace(/[^\w-]/g, '.')
      .toLowerCase();
    asked.push(name);
    if (!zone[name]) return;
    const answer = [0xc0, 12, 0, 1, 0, 1, 0, 0, 0, 0, 0, 4, ...zone[name].split('.').map(Number)];
    const head = [query[0], query[1], 0x81, 0x80, 0, 1, 0, 1, 0, 0, 0, 0];
    socket.send(Buffer.from([...head, ...query.subarray(12, end), ...answer]), from.port, from.address);
  });
  return asked;
}
