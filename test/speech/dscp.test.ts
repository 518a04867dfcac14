import { join } from 'node:path';
import { liveSuite } from '../support/live.js';
import { needingNamespace, passesInNamespace } from '../support/namespace.js';

const test = liveSuite('DSCP');

needingNamespace(
  test,
  'tshark',
  'openssl',
  'gcc',
)('all that the kit sends carries its DSCP on the wire', () =>
  passesInNamespace(join(import.meta.dirname, 'dscp-on-the-wire.ts'), 6),
);

test.run();
