import { join } from 'node:path';
import { liveSuite } from '../support/live.js';
import { needingNamespace, passesInNamespace } from '../support/namespace.js';

const test = liveSuite('stock phones');
const withPhones = needingNamespace(test, 'baresip', 'linphonec', 'nft');

for (const [phone, transport] of [
  ['baresip', 'udp'],
  ['linphone', 'udp'],
  ['linphone', 'tcp'],
]) {
  withPhones(`the manual's first call works over ${transport}, with ${phone} behind a NAT`, () =>
    passesInNamespace(join(import.meta.dirname, 'first-call.ts'), 1, phone, transport),
  );
}

test.run();
