import { mkdtempSync, rmSync, symlinkSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import fc from 'fast-check';
import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { levelDb } from '../../../hal/sound/level.js';
import { loadAmr } from '../../../src/media/codecs/amr-codec.js';
import { buildAmr, frameBytes, parseAmr } from '../../../src/media/codecs/amr-payload.js';
import { AMR_LIBRARIES, needing, peerPath } from '../../support/peers.js';
import { joined, levelAt, split, tone } from './signals.js';

const withAmr = needing(test, ...AMR_LIBRARIES);
const empty = (type) => ({ type, good: true, bits: new Uint8Array(0) });

function encodedTone(mode) {
  const encoder = loadAmr().encoder();
  const frames = split(tone(440, -20, 1000, 16000), 320).map((samples) => encoder.encode(samples, mode));
  encoder.close();
  return frames;
}

function decoded(frames) {
  const decoder = loadAmr().decoder();
  const pieces = frames.map((frame) => decoder.decode(frame));
  decoder.close();
  return pieces;
}

function loadFromFolderWith(libraries) {
  const folder = mkdtempSync(join(tmpdir(), 'amr-'));
  for (const library of libraries) symlinkSync(peerPath(library), join(folder, library));
  process.env.IWF_AMR_LIBRARIES = folder;
  try {
    return loadAmr();
  } finally {
    delete process.env.IWF_AMR_LIBRARIES;
    rmSync(folder, { recursive: true });
  }
}

test('without the libraries, each is named with its package', () => {
  const { missing } = loadFromFolderWith([]);
  assert.match(missing, /libvo-amrwbenc\.so\.0.*IWF_AMR_LIBRARIES.*package libvo-amrwbenc0/);
  assert.match(missing, /libopencore-amrwb\.so\.0.*package libopencore-amrwb0/);
});

withAmr('only the library that is missing is named', () => {
  const { missing } = loadFromFolderWith(['libvo-amrwbenc.so.0']);
  assert.match(missing, 'libopencore-amrwb0');
  assert.not.match(missing, 'libvo-amrwbenc');
});

withAmr("an installer's own libraries are used", () => {
  const encoder = loadFromFolderWith(AMR_LIBRARIES).encoder();
  assert.is(encoder.encode(new Int16Array(320), 2).type, 2);
  encoder.close();
});

withAmr('the libraries are loaded once', () => assert.is(loadAmr(), loadAmr()));

[17, 23, 32, 36, 40, 46, 50, 58, 60].forEach((bytes, mode) => {
  withAmr(`a tone survives mode ${mode} and the wire`, () => {
    const frames = encodedTone(mode).flatMap((frame) => parseAmr(buildAmr([frame], false), false));
    assert.ok(frames.every(({ type, good, bits }) => type === mode && good && bits.length === bytes));
    const heard = joined(decoded(frames)).subarray(8000);
    const level = levelAt(heard, 440, 16000);
    assert.ok(Math.abs(level + 20) < 3, `${level} dBFS`);
    assert.ok(levelDb(heard) - level < 1, 'the tone is most of what is heard');
  });
});

withAmr('silence is sent as speech, and odd lengths and modes are made to fit', () => {
  const encoder = loadAmr().encoder();
  for (let n = 0; n < 30; n++) assert.is(encoder.encode(new Int16Array(320), 2).type, 2);
  const odd = [
    [0, -1],
    [5000, 9],
    [7, NaN],
  ];
  assert.equal(
    odd.map(([length, mode]) => encoder.encode(new Int16Array(length), mode).type),
    [0, 8, 0],
  );
  encoder.close();
});

for (const type of [14, 15]) {
  withAmr(`frames of type ${type} are concealed, then fade`, () => {
    const levels = decoded([...encodedTone(2), ...Array(25).fill(empty(type))]).map(levelDb);
    assert.ok(levels[50] > -30 && levels.at(-1) < -50, `${levels[50]}, then ${levels.at(-1)} dBFS`);
  });
}

withAmr('a damaged, cut or unknown frame is treated as lost', () => {
  const frames = encodedTone(2);
  const after = (frame) => decoded([...frames, frame]).at(-1);
  const bits = new Uint8Array(32).fill(0xa7);
  assert.not.equal(after({ type: 2, good: true, bits }), after(empty(14)));
  for (const frame of [{ type: 2, good: false, bits }, { type: 8, good: true, bits }, empty(11)])
    assert.equal(after(frame), after(empty(14)));
});

withAmr('comfort noise holds the level it was given through the frames of no data that follow', () => {
  const levelsAfter = (energy) => {
    // 28 bits of spectrum, six of energy in steps of 1.15 dB, no dithering, "update", and mode 2.
    const bits = Uint8Array.of(0x55, 0x55, 0x55, 0x50 | (energy >> 2), ((energy & 3) << 6) | 0x12);
    const pieces = decoded([...encodedTone(2), { type: 9, good: true, bits }, ...Array(45).fill(empty(15))]);
    return [pieces.slice(-20, -10), pieces.slice(-10)].map((part) => levelDb(joined(part)));
  };
  const [[, quiet], [earlier, loud]] = [24, 40].map(levelsAfter);
  assert.ok(Math.abs(loud - quiet - 16 * 1.15) < 1, `${quiet} and ${loud} dBFS`);
  assert.ok(Math.abs(loud - earlier) < 2, `${earlier}, then ${loud} dBFS`);
});

withAmr('any run of frames decodes to 20 ms each', () => {
  const type = fc.oneof(fc.nat(15), fc.nat(15), fc.constantFrom(-1, 16, 255, 2.5, NaN));
  const frame = fc
    .tuple(type, fc.nat(9), fc.uint8Array({ minLength: 200, maxLength: 200 }))
    .map(([type, flaw, bytes]) => ({
      type,
      good: flaw !== 1,
      bits: flaw === 2 ? bytes : bytes.subarray(0, frameBytes(type)),
    }));
  fc.assert(
    fc.property(fc.array(frame, { maxLength: 40, size: 'max' }), (frames) =>
      decoded(frames).every(({ length }) => length === 320),
    ),
    { seed: 26190, numRuns: 300 },
  );
});

withAmr('closing twice, and use after closing, are harmless', () => {
  const [encoder, decoder] = [loadAmr().encoder(), loadAmr().decoder()];
  for (const coder of [encoder, decoder, encoder, decoder]) coder.close();
  assert.equal(encoder.encode(tone(440, -20, 20, 16000), 2), empty(15));
  assert.equal(decoder.decode(encodedTone(2)[9]), new Int16Array(320));
});

test.run();
