import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { accepted, FIRE, KIT, refused } from './files.js';

const radio = (keys) => `[[radio]]\nname = "r"\ngroup = "fire"\ndriver = "usrp"\n${keys}`;

for (const [tables, message] of [
  [radio('tail_trim = 120'), /tail_trim.*as in "120ms"/],
  [radio('rx_gain = 3'), /rx_gain.*receive_gain, transmit_gain, tail_trim/],
  [radio('parrot = true'), /parrot.*for the driver "emulated"/],
  [radio('receive_gain = 41'), /receive_gain.*from -40 to 40/],
  ['[media]\nmin_buffer = "800ms"', /min_buffer.*max_buffer, which is 500 ms/],
  ['[media]\nmax_buffer = "off"', /max_buffer.*cannot be off/],
  ['[media]\ndscp = 184', /dscp.*from 0 to 63/],
]) {
  test(`${tables.split('\n').at(-1)} is refused with what to write`, () => {
    assert.match(String(refused(KIT + FIRE + tables)), message);
  });
}

test('a gain is a number, or text with its unit', () => {
  const [{ receiveGainDb, transmitGainDb }] = accepted(
    KIT + FIRE + radio('receive_gain = "+6 dB"\ntransmit_gain = -1.5'),
  ).config.radios;
  assert.equal([receiveGainDb, transmitGainDb], [6, -1.5]);
});

test.run();
