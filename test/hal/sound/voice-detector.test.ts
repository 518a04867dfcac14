import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { levelDb } from '../../../hal/sound/level.js';
import { VoiceDetector } from '../../../hal/sound/voice-detector.js';
import { joined, noise, split, tone } from '../../media/codecs/signals.js';

test('levels are RMS in dBFS, and finite for silence', () => {
  assert.is(levelDb(Int16Array.of(-32768, -32768)), 0);
  assert.is(levelDb(Int16Array.of(0, 32767, 0, -32767)).toFixed(2), '-3.01');
  assert.equal([new Int16Array(160), new Int16Array(0)].map(levelDb), [-100, -100]);
});

for (const rate of [8000, 16000]) {
  const silence = (ms) => new Int16Array((rate * ms) / 1000);
  const voice = (ms, db = -26) => tone(300, db, ms, rate);

  /** The times in ms at which the detector opens and closes, hearing packets of 20 ms. */
  function changes(...sounds) {
    const detector = new VoiceDetector(rate);
    const states = split(joined(sounds), rate / 50).map((samples) => detector.hear(samples));
    return states.flatMap((talking, n) => (talking === (states[n - 1] ?? false) ? [] : [20 * (n + 1)]));
  }

  test(`${rate} Hz: it opens within 60 ms, wherever in a packet speech starts`, () => {
    for (let start = 0; start < 20; start++)
      assert.ok(changes(silence(start), voice(200))[0] - start <= 60, `at ${start} ms`);
  });

  test(`${rate} Hz: it bridges a pause and hangs for 600 ms`, () => {
    assert.equal(changes(voice(200), silence(500), voice(300), silence(1000)), [40, 1600]);
  });

  test(`${rate} Hz: a click neither opens it nor holds it open`, () => {
    const click = noise(-6, 20, rate);
    assert.equal(changes(silence(105), click, silence(100), click, silence(100)), []);
    assert.equal(changes(voice(200), silence(400), click, silence(1000)), [40, 800]);
  });

  test(`${rate} Hz: steady noise and a DC offset are ignored, and speech over noise is heard`, () => {
    assert.equal(changes(silence(1000).fill(5000)), []);
    assert.equal(changes(noise(-38, 3000, rate), voice(200), noise(-38, 1000, rate)), [3040, 3800]);
  });

  test(`${rate} Hz: the floor follows the line down and up`, () => {
    assert.equal(changes(silence(500), voice(200, -38)), [540]);
    const [opened, closed, ...more] = changes(silence(500), noise(-38, 10_000, rate));
    assert.ok(closed - opened < 2500 && more.length === 0);
  });

  test(`${rate} Hz: a steady tone at speech level never closes it`, () => {
    assert.equal(changes(voice(60_000, -30)), [40]);
  });
}

test.run();
