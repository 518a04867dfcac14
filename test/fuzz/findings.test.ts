// Inputs on which `npm run fuzz` found needless work.
import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { byFormat, parseSdp } from '../../src/signalling/bodies/sdp.js';
import { agree } from '../../src/signalling/calls/negotiation.js';
import { SERVICE_ROWS } from '../../src/signalling/services.js';
import { splitOutside } from '../../src/sip/messages/fields.js';
import { sdp } from '../support/phone.js';

test('a run of separators in a header makes no run of empty parts', () => {
  assert.equal(splitOutside(`a${';'.repeat(60_000)}b`, ';'), ['a', 'b']);
  assert.equal(splitOutside(';;a;;', ';'), ['', 'a', '']);
});

test("an SDP attribute's value is taken whole, not word by word", () => {
  assert.equal(
    [...byFormat({ attributes: ['fmtp:97 \t a  b\tc', 'fmtp:X'] }, 'fmtp')],
    [
      ['97', 'a  b c'],
      ['x', ''],
    ],
  );
});

test('a video format that is listed many times is not examined each time', () => {
  const streams = parseSdp(sdp('mcvideo').replace('AVP 98', `AVP${' 98'.repeat(1000)}`));
  let examined = 0;
  streams[1].formats.fill(Object.assign(Object('98'), { toString: () => (examined++, '98') }));
  agree(SERVICE_ROWS.mcvideo, streams);
  assert.ok(examined > 0 && examined < 10, `${examined} looks`);
});

test.run();
