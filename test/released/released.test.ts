// Every released schema has a folder here, which that release wrote. Never edit or record one again.
import { join } from 'node:path';
import { liveSuite } from '../support/live.js';
import { needingNamespace, passesInNamespace } from '../support/namespace.js';

const test = liveSuite('released state directories');

/** Each folder, and the commit that wrote it. */
const RELEASES = { 'schema-1': '4695d6f' };

for (const [folder, commit] of Object.entries(RELEASES)) {
  needingNamespace(test, 'mosquitto')(`${folder}, written by commit ${commit}, opens whole`, () =>
    passesInNamespace(join(import.meta.dirname, 'open.ts'), 7, folder),
  );
}

test.run();
