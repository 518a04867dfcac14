import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { levelDb } from '../../../hal/sound/level.js';
import { VoiceDetector } from '../../../hal/sound/voice-detector.js';
import { decodeG711, encodeG711 } from '../../../src/media/codecs/g711.js';
import { joined, noise, split, tone } from '../../media/codecs/signals.js';
import { mixed, NOISES, steadyNoise } from '../../support/noises.js';
import { needing } from '../../support/peers.js';
import { SENTENCES, spoken } from '../../support/spoken.js';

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

const quiet = (ms) => new Int16Array(8 * ms);
const withSpeech = needing(test, 'espeak-ng');

/** The stretches of talk, as `[from, to]` in ms, in a sound that has come through G.711. */
function talkIn(samples, detector = new VoiceDetector(8000)) {
  const stretches = [];
  split(decodeG711('PCMU', encodeG711('PCMU', samples)), 160).forEach((frame, n) => {
    if (!detector.hear(frame)) return;
    if (stretches.at(-1)?.[1] === 20 * n) stretches.at(-1)[1] += 20;
    else stretches.push([20 * n, 20 * n + 20]);
  });
  return stretches;
}

for (const kind of Object.keys(NOISES)) {
  test(`${kind} is talk for 3 s at most, and never again, whenever it starts`, () => {
    for (const db of [-50, -40, -30, -20]) {
      for (const startMs of [0, 3000]) {
        const talk = talkIn(mixed([steadyNoise(kind, db, 40_000, startMs - db), startMs]));
        assert.ok((talk.at(-1)?.[1] ?? 0) <= startMs + 3000, `${db} dBFS from ${startMs} ms: ${talk.join(' ')}`);
      }
    }
  });

  withSpeech(`a sentence that is 6 dB over ${kind} is talk from its first word to its last`, () => {
    for (const db of [-44, -24]) {
      for (const text of SENTENCES) {
        const speech = spoken(text, { db: db + 6 });
        const endMs = 5000 + speech.length / 8;
        const talk = talkIn(mixed([steadyNoise(kind, db, 14_000), 0], [speech, 5000])).filter(([, to]) => to > 5000);
        const [[from, to] = []] = talk;
        // What comes up to 160 ms before the detector opens is still relayed.
        assert.ok(from <= 5140 && to >= endMs && to <= endMs + 700, `${db} dBFS, until ${endMs}: ${talk.join(' ')}`);
      }
    }
  });
}

withSpeech('half a minute of speech without a pause is never cut, whether faint, clipped or over a new noise', () => {
  const text = SENTENCES.join(' ').replace(/[.,]/g, '');
  for (const voice of ['en', 'en+f3']) {
    const [faint, usual, clipped] = [-42, -22, -4].map((db) => joined(Array(3).fill(spoken(text, { db, voice }))));
    const noisy = mixed([usual, 0], [steadyNoise('pink noise', -30, 20_000), 5000]);
    for (const [name, speech] of Object.entries({ faint, usual, clipped, noisy })) {
      const talk = talkIn(joined([quiet(200), speech]));
      assert.ok(speech.length > 8 * 25_000);
      assert.ok(talk[0][0] <= 300 && talk[0][1] === 200 + speech.length / 8, `${voice}, ${name}: ${talk.join(' ')}`);
    }
  }
});

test('held tones are talk for as long as they last, also over noise that has been learnt', () => {
  for (const pitches of [[288], [440], [1000], [1007], [2468], [3300], [697, 1209], [440, 480], [523, 659, 784]]) {
    const tones = pitches.map((hz) => [tone(hz, -22, 20_000, 8000), 5000]);
    for (const noiseDb of [-90, -32]) {
      const talk = talkIn(mixed([steadyNoise('hiss', noiseDb, 30_000), 0], ...tones));
      assert.equal(talk.at(-1), [5020, 25_580], `${pitches.join(' and ')} Hz over ${noiseDb} dBFS`);
    }
  }
});

test('a short drop-out in a noise does not make talk of it again', () => {
  const hiss = steadyNoise('hiss', -30, 10_000).fill(0, 8 * 5030, 8 * 5130);
  assert.is(talkIn(hiss).length, 1);
});

test('a pause ends the talk, and the noise is still known after it', () => {
  const detector = new VoiceDetector(8000);
  const hiss = steadyNoise('hiss', -30, 5000);
  assert.is(talkIn(mixed([hiss, 0], [tone(500, -15, 200, 8000), 4800]), detector).at(-1)[1], 5000);
  detector.pause();
  assert.equal(talkIn(hiss, detector), []);
});

test.run();
