// baresip opens wildcard sockets, so its call runs in a network namespace that has nothing but loopback.
import { join } from 'node:path';
import { liveSuite } from '../support/live.js';
import { needingNamespace, passesInNamespace } from '../support/namespace.js';
import { AMR_LIBRARIES } from '../support/peers.js';

const test = liveSuite('baresip');
const withBaresip = needingNamespace(test, 'baresip', ...AMR_LIBRARIES);

withBaresip('baresip joins as a plain phone, and exchanges AMR-WB with a radio both ways', () =>
  passesInNamespace(join(import.meta.dirname, 'baresip-call.ts'), 1),
);

test.run();
