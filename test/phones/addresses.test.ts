import { join } from 'node:path';
import { liveSuite } from '../support/live.js';
import { needingNamespace, passesInNamespace } from '../support/namespace.js';

const test = liveSuite('addresses and names');

needingNamespace(test)('a kit with several addresses, and host names that move or hang', () =>
  passesInNamespace(join(import.meta.dirname, 'addresses.ts'), 4),
);

test.run();
