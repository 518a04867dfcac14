import * as assert from 'uvu/assert';
import { levelDb } from '../../hal/sound/level.js';
import { joined, levelAt, split, tone } from '../media/codecs/signals.js';
import { liveSuite } from '../support/live.js';
import { pacedCard } from '../support/paced-card.js';
import { needing } from '../support/peers.js';
import { opened, recorder } from './rigs.js';

const suite = liveSuite("a sound card's own rate");
const test = needing(suite, 'gcc', 'aplay');

const CARDS = [
  ['plugged', 48_000, 1],
  ['plugged', 44_100, 2],
  ['bare', 48_000, 2],
  ['bare', 44_100, 1],
  ['bare', 16_000, 2],
  ['nested', 48_000, 2],
  ['converted', 48_000, 2],
];

for (const [name, rate, channels] of CARDS) {
  const title = `${name}, ${rate} Hz, ${channels === 1 ? 'mono' : 'stereo'}`;

  test(`${title}: speech is captured at its level, and nothing above 4 kHz folds into it`, async () => {
    const pitches = [300, 1000, 3400, 4200, 5000, 7000];
    const card = pacedCard({ rate, channels, input: joined(pitches.map((hz) => tone(hz, -6, 400, rate))) });
    const listener = recorder();
    await opened(card.audio.capture(name, listener));
    card.pass(2390);
    const heard = Int16Array.from(listener.heard);
    pitches.forEach((hz, n) => {
      const middle = heard.subarray(3200 * n + 800, 3200 * n + 2400);
      assert.is(middle.length, 1600);
      if (hz < 4000) assert.ok(Math.abs(levelAt(middle, hz, 8000) + 6) < 0.1, `${hz} Hz`);
      else assert.ok(levelDb(middle) < -66, `${hz} Hz is heard at ${levelDb(middle)} dBFS`);
    });
  });

  test(`${title}: speech is played on every channel, 80 ms late, with no images`, async () => {
    const card = pacedCard({ rate, channels });
    const playback = await opened(card.audio.playback(name, recorder()));
    for (const frame of split(tone(1000, -6, 400, 8000), 160)) {
      playback.write(frame);
      card.pass(20);
    }
    card.pass(playback.remainingMs());
    assert.is(playback.remainingMs(), 0);
    playback.close();
    const played = card.output(channels - 1);
    const middle = played.subarray(0.2 * rate, 0.4 * rate);
    assert.ok(Math.abs(levelAt(middle, 1000, rate) + 6) < 0.1);
    assert.ok(levelAt(middle, 7000, rate) < -66, `an image at ${levelAt(middle, 7000, rate)} dBFS`);
    const isLoud = (sample) => Math.abs(sample) > 8000;
    const span = [played.findIndex(isLoud), played.findLastIndex(isLoud)];
    assert.equal(
      span.map((index) => Math.round((1000 * index) / rate)),
      [80, 480],
    );
  });
}

test('more than the card can hold is played whole, and nothing of a discarded sound is played later', async () => {
  const card = pacedCard({ rate: 44_100 });
  const playback = await opened(card.audio.playback('bare', recorder()));
  playback.write(new Int16Array(160).fill(-20_000));
  playback.discard();
  playback.write(new Int16Array(24_000).fill(10_000));
  card.pass(3200);
  const played = card.output();
  assert.ok(played.every((sample) => sample > -1500));
  assert.ok(played.subarray(0.09 * 44_100, 3.07 * 44_100).every((sample) => Math.abs(sample - 10_000) < 20));
});

suite.run();
