import { readFileSync } from 'node:fs';
import { parse } from 'smol-toml';
import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { keysOf } from '../../src/config/reading/table.js';
import { DRIVERS } from '../../src/config/schema.js';
import { accepted, FIRE, KIT, refused } from '../config/files.js';
import { LINES, TETRA, USRP } from './bench.js';

const radios = (...all) =>
  KIT + FIRE + all.map((keys, index) => `[[radio]]\nname = "${'ab'[index]}"\ngroup = "fire"\n${keys}\n`).join('');
const lines = (ptt, cor, rest = '') => `driver = "lines"\naudio = "default"\nptt = "${ptt}"\ncor = "${cor}"\n${rest}`;
const gpio = (rest = '') => lines('gpio:GPIO17', 'gpio:GPIO27', rest);
const usrp = (rest) => `${USRP.keys}\n${rest}`;

for (const [keys, message] of [
  [[lines('17', 'gpio:GPIO27')], /ptt: expected "gpio:NAME"/],
  [[lines('serial:cts', 'gpio:GPIO27')], /ptt: expected .*"serial:rts"/],
  [[lines('serial:rts', 'gpio:GPIO27')], /port: missing/],
  [[lines('cm108:3', 'gpio:GPIO27')], /hidraw: missing/],
  [[lines('gpio:GPIO17', 'rpio:GPIO17')], /cor: duplicate: GPIO17 .* radio "a", ptt/],
  [[gpio('port = "/dev/ttyUSB0"')], /port: no line is on "serial:"/],
  [[gpio('lead = "300s"')], /lead: too long/],
  [[gpio('transmit_timeout = "off"')], /transmit_timeout: this timer cannot be off/],
  [[gpio('deaf = "off"')], /deaf: this timer cannot be off/],
  [[gpio('debounse = "20ms"')], /did you mean "debounce"/],
  [[gpio('urii = "sip:a@b"')], /did you mean "uri"/],
  [[`${LINES.serial.keys}\nhold_high = "rts"`], /hold_high: duplicate/],
  [[`${LINES.cm108.keys}\ncor_bias = "pull-up"`], /cor_bias: only a GPIO line/],
  [[gpio(), lines('gpio:GPIO17', 'gpio:GPIO5')], /^radio "b", ptt: duplicate: GPIO17 .* radio "a", ptt/],
  [[LINES.serial.keys, TETRA.keys.replace('Device', 'Other')], /^radio "b", port: duplicate/],
  [[LINES.gpio.keys, TETRA.keys], /^radio "b", audio: duplicate/],
  [[TETRA.keys.replace('talkgroup = 4200', '')], /talkgroup: missing; add talkgroup = 4200/],
  [[`${TETRA.keys}\nrouting = ["AT\\rATD1"]`], /routing: expected an AT command/],
  [[`${TETRA.keys}\ncall_priority = 15`], /call_priority: every call/],
  [[usrp('peer = "127.0.0.1:32001"')], /peer: the radio would hear itself/],
  [[usrp('peer = "[::1]:34001"')], /peer: .*IPv6/],
  [[usrp('listen = "127.0.0.1:0"')], /listen: .*other than 0/],
  [[usrp(''), usrp('listen = "0.0.0.0:32001"')], /^radio "b", listen: duplicate/],
]) {
  test(`a radio is refused with ${message}`, () => {
    const errors = refused(radios(...keys));
    assert.is(errors.length, 1, errors.join('\n'));
    assert.match(errors[0], message);
  });
}

test('an inverted serial PTT is warned of, since it fails keyed', () => {
  assert.match(
    accepted(radios(`${LINES.serial.keys}\nptt_invert = true`)).warnings.join(),
    'ptt_invert: the line is active',
  );
});

const page = readFileSync(new URL('../../docs/radios.md', import.meta.url), 'utf8');

for (const driver of ['lines', 'tetra-pei', 'usrp']) {
  test(`the page has the keys and defaults of ${driver}`, () => {
    const table = DRIVERS[driver];
    const section = page.split(/^## /m).find((text) => text.startsWith(`\`${driver}\`\n`));
    const rows = [...section.matchAll(/^\| `([a-z_]+)` +\|([^|]*)\|/gm)].map(([, key, cell]) => [key, cell.trim()]);
    assert.equal(rows.map(([key]) => key).sort(), keysOf(table).sort());
    for (const [key, cell] of rows) {
      assert.is(cell === 'required', key in table.required, key);
      const written = cell.startsWith('`') ? parse(`value = ${cell.replaceAll('`', '')}`).value : undefined;
      assert.equal(written, table.schema.entries[key].default, key);
    }
  });
}

test('the examples of the page, and of the wiring drawings, are accepted', () => {
  const wiring = readFileSync(new URL('../../docs/wiring.md', import.meta.url), 'utf8');
  const examples = [...(page + wiring).matchAll(/```toml\n([^`]*)```/g)].map(([, text]) => text);
  assert.equal(
    examples.map((text) => accepted(KIT + FIRE + text).config.radios[0].driver),
    ['lines', 'lines', 'tetra-pei', 'usrp', 'lines', 'lines', 'lines'],
  );
});

test.run();
