// Two built kits, whose link nftables cuts, in a network namespace that has nothing but loopback.
import { join } from 'node:path';
import { liveSuite } from '../support/live.js';
import { needingNamespace, passesInNamespace } from '../support/namespace.js';

const test = liveSuite('a link that is cut');

needingNamespace(test, 'nft')('F4: two kits agree again when the network returns', () =>
  passesInNamespace(join(import.meta.dirname, 'cuts.ts'), 9),
);

test.run();
