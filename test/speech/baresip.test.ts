// baresip opens wildcard sockets, so its call runs in a network namespace that has nothing but loopback.
import { join } from 'node:path';
import { liveSuite } from '../support/live.js';
import { needingNamespace, passesInNamespace } from '../support/namespace.js';
import { AMR_LIBRARIES } from '../support/peers.js';

const test = liveSuite('baresip');
const withBaresip = needingNamespace(test, 'baresip', ...AMR_LIBRARIES);

withBaresip('baresip joins as a plain phone, hears every talker whole, and keys a radio by voice or keypad', () =>
  passesInNamespace(join(import.meta.dirname, 'baresip-call.ts'), 3),
);

test.run();
