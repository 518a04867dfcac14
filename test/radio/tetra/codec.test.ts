import fc from 'fast-check';
import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { Decoder } from '../../../firmware-bridge/tetra/codec.js';

fc.configureGlobal({ seed: 24379 });

const decode = (text) => new Decoder().push(Buffer.from(text, 'latin1'));

test('results are read with no space, with fields missing or extra, and with padded data', () => {
  assert.equal(decode('+CTXG:1,3,0,0,1,262000100007001,9\r\n+CTCR: 0\r\n+CTSDSR: 13,4200,0,16\r\n000000\r\n'), [
    { type: 'floor', cc: 1, grant: 'other', talker: '262000100007001' },
    { type: 'released', cc: 0, cause: 0 },
    { type: 'status', from: undefined, value: 0 },
  ]);
});

test('a text message and an overlong line are not taken for an alarm', () => {
  assert.equal(decode('+CTSDSR: 12,7001,0,4200,0,16\r\n0000\r\n'), []);
  assert.equal(decode(`+CTSDSR: 13,7001,0,4200,0,16\r\n${'0'.repeat(100_000)}\r\n`), []);
});

test('noise does not hide the line after it', () => {
  fc.assert(
    fc.property(fc.uint8Array({ maxLength: 3000, size: 'max' }), (noise) => {
      assert.equal(decode(`${Buffer.from(noise).toString('latin1')}\r\n+CDTXC: 4,0\r\n`).at(-1), {
        type: 'ceased',
        cc: 4,
      });
    }),
  );
});

test.run();
