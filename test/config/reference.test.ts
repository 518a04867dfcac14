import { readFileSync } from 'node:fs';
import { parse } from 'smol-toml';
import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { keysOf } from '../../src/config/reading/table.js';
import { MEMBER, TABLES, USER } from '../../src/config/schema.js';

const sections = readFileSync(new URL('../../docs/configuration.md', import.meta.url), 'utf8').split(/^## /m);

for (const table of TABLES) {
  test(`the reference page has the keys and defaults of ${table.header}`, () => {
    const section = sections.find((text) => text.replaceAll('`', '').toLowerCase().startsWith(`${table.header}\n`));
    const rows = new Map(
      [...(section ?? '').matchAll(/^\| `(\w+)` +\|([^|]*)\|/gm)].map(([, key, cell]) => [key, cell.trim()]),
    );
    // A user has a member's keys too, which the page lists once.
    const own = keysOf(table).filter((key) => table !== USER || key === 'uri' || !keysOf(MEMBER).includes(key));
    assert.equal([...rows.keys()].sort(), own.sort());
    for (const [key, cell] of rows) {
      assert.is(cell === 'required', key in table.required, key);
      const fallback = table.schema.entries[key].default;
      if (fallback !== undefined) assert.equal(parse(`value = ${cell.replaceAll('`', '')}`).value, fallback, key);
    }
  });
}

test.run();
