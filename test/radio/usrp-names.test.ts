import { join } from 'node:path';
import { liveSuite } from '../support/live.js';
import { needingNamespace, passesInNamespace } from '../support/namespace.js';

const test = liveSuite('USRP by name');

needingNamespace(test)('a bridge that goes by a host name, which is missing, moves or fails', () =>
  passesInNamespace(join(import.meta.dirname, 'usrp-names.ts'), 6),
);

test.run();
