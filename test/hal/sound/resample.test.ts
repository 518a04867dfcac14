import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { levelDb } from '../../../hal/sound/level.js';
import { Downsampler, Resampler, Upsampler } from '../../../hal/sound/resample.js';
import { joined, levelAt, noise, split, tone } from '../../media/codecs/signals.js';

const up = (hz) => new Upsampler().process(tone(hz, -6, 150, 8000)).subarray(800);
const down = (hz) => new Downsampler().process(tone(hz, -6, 150, 16000)).subarray(400);

test('both directions are flat to 3.4 kHz', () => {
  for (let hz = 100; hz <= 3400; hz += 50) {
    for (const level of [levelAt(up(hz), hz, 16000), levelAt(down(hz), hz, 8000)])
      assert.ok(Math.abs(level + 6) < 0.05, `${level} dBFS at ${hz} Hz`);
  }
});

test('images and aliases are 60 dB down', () => {
  for (let hz = 10; hz < 4000; hz += 20) {
    assert.ok(levelAt(up(hz), 8000 - hz, 16000) < -66, `the image of ${hz} Hz`);
    assert.ok(levelAt(down(8000 - hz), hz, 8000) < -66, `the alias at ${hz} Hz`);
  }
});

for (const [Kind, outputRate] of [
  [Upsampler, 16000],
  [Downsampler, 8000],
]) {
  test(`${Kind.name} delays by 3.5 ms`, () => {
    const response = new Kind().process(new Int16Array(160).fill(20000, 0, 1));
    assert.is((1000 * response.indexOf(Math.max(...response))) / outputRate, 3.5);
  });

  test(`${Kind.name} gives the same however the stream is cut`, () => {
    const samples = noise(-15, 100, 16000);
    for (const size of [1, 7, 160]) {
      const resampler = new Kind();
      assert.equal(joined(split(samples, size).map((piece) => resampler.process(piece))), new Kind().process(samples));
    }
  });

  test(`${Kind.name} clamps an overshoot`, () => {
    for (const limit of [32767, -32768]) {
      const afterEdge = new Kind().process(new Int16Array(400).fill(limit)).subarray(outputRate * 0.004);
      assert.ok(afterEdge.includes(limit) && afterEdge.every((sample) => sample / limit > 0.9));
    }
  });
}

for (const rate of [11_025, 22_050, 32_000, 44_100, 47_999, 48_000, 96_000]) {
  test(`between 8 kHz and ${rate} Hz, speech keeps its level and all else is 60 dB down`, () => {
    const lastSecond = (hz, from, to) => new Resampler(from, to).process(tone(hz, -6, 2000, from)).subarray(to);
    for (const hz of [300, 3400]) {
      const raised = lastSecond(hz, 8000, rate);
      assert.is(raised.length, rate);
      for (const level of [levelAt(raised, hz, rate), levelAt(lastSecond(hz, rate, 8000), hz, 8000)])
        assert.ok(Math.abs(level + 6) < 0.05, `${level} dBFS at ${hz} Hz`);
      if (8000 - hz < rate / 2) assert.ok(levelAt(raised, 8000 - hz, rate) < -66, `the image of ${hz} Hz`);
    }
    for (const hz of [4050, 5000, Math.floor(0.49 * rate)])
      assert.ok(levelDb(lastSecond(hz, rate, 8000)) < -66, `the alias of ${hz} Hz`);
  });
}

test('a Resampler gives the same however the stream is cut', () => {
  const samples = noise(-15, 100, 16000);
  for (const rates of [
    [8000, 44_100],
    [44_100, 8000],
  ]) {
    for (const size of [1, 7, 160]) {
      const resampler = new Resampler(...rates);
      assert.equal(
        joined(split(samples, size).map((piece) => resampler.process(piece))),
        new Resampler(...rates).process(samples),
      );
    }
  }
});

test.run();
