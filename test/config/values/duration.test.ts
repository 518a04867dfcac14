import fc from 'fast-check';
import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { parseDuration } from '../../../src/core/parse-duration.js';
import { formatDuration } from '../../../src/core/duration.js';

fc.configureGlobal({ seed: 24379 });

for (const [text, ms] of Object.entries({
  '1500ms': 1500,
  '1.1s': 1100,
  '10m': 600_000,
  '1h30m': 5_400_000,
  '1h 30m': 5_400_000,
  '1m5ms': 60_005,
  '2d': 172_800_000,
  PT10M: 600_000,
  P1DT1H: 90_000_000,
  P1W: 604_800_000,
  'P0Y0M0DT0H10M0.000S': 600_000,
  PT0S: 0,
})) {
  test(`${text} is ${ms} ms`, () => assert.equal(parseDuration(text), { ok: true, ms }));
}

test('E3: a very long duration is exact, and a part of a millisecond rounds up', () => {
  assert.equal(parseDuration('PT2147483647S'), { ok: true, ms: 2_147_483_647_000 });
  assert.equal(parseDuration('PT0.0001S'), { ok: true, ms: 1 });
});

for (const [problem, texts] of Object.entries({
  'no fixed length': ['P1M', 'P1Y'],
  'no unit': ['600', '1.5'],
  negative: ['-5s', '-PT5S'],
  'too long': ['PT9223372036854775807S'],
  'not a duration': ['', 'P', 'PT', 'P1DT', '1h30', '30m1h', '10M', '1,500s', '00:10:00', '1e3s'],
})) {
  test(`refused with "${problem}": ${texts.join(' ')}`, () => {
    for (const text of texts) assert.match(JSON.stringify(parseDuration(text)), problem, text);
  });
}

test('whatever the kit prints as a duration reads back the same', () => {
  fc.assert(
    fc.property(fc.integer({ min: 1, max: 2 ** 42 }), (ms) => {
      assert.equal(parseDuration(formatDuration(ms)), { ok: true, ms });
    }),
  );
});

test.run();
