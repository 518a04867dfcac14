// Addresses come and go in a network namespace that has nothing but loopback.
import { join } from 'node:path';
import { liveSuite } from '../support/live.js';
import { needingNamespace, passesInNamespace } from '../support/namespace.js';

const test = liveSuite('a late address');

needingNamespace(test)('a kit starts before its address is up, and binds when it comes', () =>
  passesInNamespace(join(import.meta.dirname, 'late-address.ts'), 3),
);

test.run();
