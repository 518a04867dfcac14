import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { Downsampler, Upsampler } from '../../../hal/sound/resample.js';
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

for (const [Resampler, outputRate] of [
  [Upsampler, 16000],
  [Downsampler, 8000],
]) {
  test(`${Resampler.name} delays by 3.5 ms`, () => {
    const response = new Resampler().process(new Int16Array(160).fill(20000, 0, 1));
    assert.is((1000 * response.indexOf(Math.max(...response))) / outputRate, 3.5);
  });

  test(`${Resampler.name} gives the same however the stream is cut`, () => {
    const samples = noise(-15, 100, 16000);
    for (const size of [1, 7, 160]) {
      const resampler = new Resampler();
      assert.equal(
        joined(split(samples, size).map((piece) => resampler.process(piece))),
        new Resampler().process(samples),
      );
    }
  });

  test(`${Resampler.name} clamps an overshoot`, () => {
    for (const limit of [32767, -32768]) {
      const afterEdge = new Resampler().process(new Int16Array(400).fill(limit)).subarray(outputRate * 0.004);
      assert.ok(afterEdge.includes(limit) && afterEdge.every((sample) => sample / limit > 0.9));
    }
  });
}

test.run();
