import fc from 'fast-check';
import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { EmulatedClock } from '../../../hal/emulated/clock.js';
import { Jitter } from '../../../hal/sound/jitter.js';
import { Playout } from '../../../hal/sound/playout.js';

/** Each packet is one coded frame, its own number. `packets` are `{ at, sequence, timestamp }`. */
function playOut(packets) {
  const clock = new EmulatedClock();
  const start = clock.now();
  const result = { played: [], decoded: 0, doneAfterMs: undefined };
  const playout = new Playout(clock, new Jitter({ leastMs: 0, mostMs: 500 }), {
    decode: (coded) => (result.decoded++, new Int16Array(160).fill(coded === null ? 0 : 3000)),
    play: ({ coded }) => coded !== null && result.played.push(coded),
  });
  for (const { at, sequence, timestamp } of packets.toSorted((a, b) => a.at - b.at)) {
    clock.advance(start + at - clock.now());
    const payload = Uint8Array.of(sequence);
    playout.take({
      source: 1,
      sequence,
      timestamp,
      ticksPerSample: 1,
      marker: false,
      payload,
      sound: [sequence],
      at: clock.now(),
    });
    playout.run();
  }
  const endedAt = clock.now();
  playout.whenPlayed(() => ((result.doneAfterMs = clock.now() - endedAt), playout.stop()));
  clock.advance(30_000);
  return result;
}

test('however packets are delayed, lost or repeated, none is played twice or out of order, and the burst ends', () => {
  const fates = fc.array(fc.array(fc.nat(450), { maxLength: 2 }), { minLength: 1, maxLength: 150, size: 'max' });
  fc.assert(
    fc.property(fates, (all) => {
      const packets = all.flatMap((delays, n) =>
        delays.map((ms) => ({ at: 20 * n + ms, sequence: n, timestamp: 160 * n })),
      );
      const { played, doneAfterMs } = playOut(packets);
      assert.ok(
        played.every((sequence, n) => n === 0 || sequence > played[n - 1]),
        `${played}`,
      );
      assert.ok(doneAfterMs <= 1000, `${doneAfterMs} ms`);
    }),
    { seed: 1, numRuns: 300 },
  );
});

test('packets that come in order are all played, however late', () => {
  fc.assert(
    fc.property(fc.array(fc.oneof(fc.nat(25), fc.nat(3000)), { maxLength: 100, size: 'max' }), (waits) => {
      let at = 0;
      const packets = waits.map((ms, n) => ({ at: (at = Math.max(at, 20 * n + ms)), sequence: n, timestamp: 160 * n }));
      assert.equal(playOut(packets).played, [...waits.keys()]);
    }),
    { seed: 1, numRuns: 300 },
  );
});

test('no numbering makes it work without bound, or keeps a burst from ending', () => {
  const timestamp = fc.oneof(fc.nat(2 ** 32 - 1), fc.nat(100_000));
  const packet = fc.record({ at: fc.nat(300), sequence: fc.oneof(fc.nat(65_535), fc.nat(9)), timestamp });
  fc.assert(
    fc.property(fc.array(packet, { maxLength: 60, size: 'max' }), (packets) => {
      const { decoded, doneAfterMs } = playOut(packets);
      assert.ok(decoded < 1200 && doneAfterMs <= 21_000, `${decoded} frames in ${doneAfterMs} ms`);
    }),
    { seed: 1, numRuns: 500 },
  );
});

test.run();
