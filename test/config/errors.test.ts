import fc from 'fast-check';
import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { loadConfig } from '../../src/config/load.js';
import { keysOf } from '../../src/config/reading/table.js';
import { TABLES } from '../../src/config/schema.js';
import { fileWith, FIRE, KIT, refused } from './files.js';

fc.configureGlobal({ seed: 24379 });

const radio = (name: string, rest = '') =>
  `[[radio]]\nname = "${name}"\ngroup = "fire"\ndriver = "emulated"\n${rest}\n`;
const sip = (line: string) => `${KIT}[sip]\n${line}`;
const mqtt = (url: string, line = '') => `${KIT}[mqtt]\nurl = "${url}"\n${line}`;
const fire = (lines: string) => `${KIT}${FIRE}${lines}`;
const required = (uri: string) => `{ uri = "${uri}", required = true }`;

const FAULTS: [string, RegExp][] = [
  ['[kit]\nid = "a"', /^kit.domain: missing; add domain = /],
  [KIT.replace('kit-1', 'a/b'), /^kit.id: .*topic level/],
  [KIT.replace('iwf.example', 'iwf example'), /^kit.domain: expected a host name/],
  [`${KIT}[default]`, /^default: unknown key; did you mean "defaults"/],
  [`${KIT}constructor = 1`, /^kit.constructor: unknown key/],
  [`${KIT}tng3 = "1m"`, /^kit.tng3: .*belongs in \[defaults\] or \[\[group\]\]/],
  [`${KIT}[[sip]]`, /^sip: expected a table/],
  [`${KIT}[group]\nuri = "sip:a@b"`, /^group: .*double brackets/],
  [sip('lisen = "127.0.0.1:1"'), /^sip.lisen: .*did you mean "listen"/],
  [sip('listen = "::1:5060"'), /^sip.listen: .*\[::1\]:5060/],
  [sip('listen = "127.0.0.1:65536"'), /^sip.listen: .*65536/],
  [sip('advertise = "0.0.0.0"'), /^sip.advertise: /],
  [sip('trusted = ["10.0.0.0/33"]'), /^sip.trusted: .*CIDR/],
  [sip('session_expires = "89s"'), /^sip.session_expires: .*"90s"/],
  [sip('plain_clients = "no"'), /^sip.plain_clients: expected true or false/],
  [sip('resource_priority = { normal = "a, b" }'), /^sip.resource_priority.normal: .*token/],
  [`${KIT}[media]\nports = "3000-2000"`, /^media.ports: /],
  [mqtt('http://b'), /^mqtt.url: expected "mqtt:/],
  [mqtt('mqtts://b', 'embedded = true'), /^mqtt.embedded: /],
  [mqtt('mqtt://b', 'ca_file = "ca"'), /^mqtt.ca_file: .*mqtts:/],
  [mqtt('mqtts://b', 'cert_file = "c"'), /^mqtt.key_file: missing/],
  [mqtt('mqtt://b', 'password_file = "p"'), /^mqtt.username: missing/],
  [mqtt('mqtt://b', 'keepalive = "1500ms"'), /^mqtt.keepalive: expected whole seconds/],
  [fire('tng3 = 600'), /^group "fire", tng3: 600 has no unit.*"600s"/],
  [fire('tng3 = "600"'), /^group "fire", tng3: "600" has no unit/],
  [fire('tng3 = "-1s"'), /^group "fire", tng3: .*negative/],
  [fire('tng3 = 10m'), /^line 6, .*in quotes/],
  [fire('tng3 = “10m”'), /^line 6, .*curly quotes/],
  ['```toml\n' + KIT, /^line 1, .*remove the ``` lines/],
  [fire('services = []'), /^group "fire", services: .*empty/],
  [fire('members = ["ann@mc.example"]'), /^group "fire", member "ann@mc.example", uri: expected a sip: or tel:/],
  [fire('members = [{ uri = "tel:+1", requierd = true }]'), /member "tel:\+1", requierd: .*"required"/],
  [fire('members = ["sip:a@b", "sip:a@B"]'), /member "sip:a@B": duplicate/],
  [fire('members = ["tel:+1", "tel:+2"]\nminimum_to_start = 2'), /minimum_to_start: .*at most 1 can/],
  [fire(`max_participants = 2\nmembers = [${['tel:1', 'tel:2', 'tel:3'].map(required)}]`), /3 required members/],
  [fire(`${FIRE}name = "other"`), /^group "other", uri: duplicate/],
  [fire('[[group]]\nuri = "sip:fire@other.example"'), /^group "fire", name: duplicate/],
  [fire(radio('a') + radio('a')), /^radio "a", name: duplicate/],
  [fire(radio('a') + radio('b', 'uri = "sip:a@iwf.example"')), /^radio "b", uri: duplicate.*radio "a"/],
  [fire(radio('fire')), /^radio "fire", uri: duplicate.*group "fire"/],
  [fire(radio('a', 'url = "sip:a@b"')), /^radio "a", url: .*did you mean "uri"/],
  [fire(radio('a', 'peer = "x"').replace('emulated', 'morse')), /^radio "a", driver: expected "emulated"/],
  [fire(`name = "ems"\n${radio('a')}`), /^radio "a", group: there is no group "fire".*"ems"/],
  [fire(`services = ["mcvideo"]\n${radio('a')}`), /^radio "a", group: .*add "mcptt"/],
  [fire(`hosted_by = "sip:b"\n${radio('a')}`), /^radio "a", group: .*hosted_by/],
];
for (const [text, error] of FAULTS) {
  test(`one error: ${error.source}`, () => {
    const errors = refused(text);
    assert.is(errors.length, 1, errors.join('\n'));
    assert.match(errors[0], error);
  });
}

test('a next hop must be a sip: URI that is safe to send to', () => {
  const unsafe = [
    'sips:b;transport=udp',
    'b:5060',
    'sip:b:0',
    'sip:b:70000',
    'sip:b;transport=sctp',
    'sip:b?X=1',
    'sip:b\\r\\nX: 1',
    'sip:b>',
    'sip:10.0.0.256',
  ];
  for (const uri of unsafe) assert.match(refused(sip(`next_hop = "${uri}"`))[0], /^sip.next_hop: [^\r\n]*$/);
});

test('a password is refused without being repeated', () => {
  for (const text of [
    mqtt('mqtt://kit:hunter2@b'),
    mqtt('mqtt://kit:hunter2#/@b'),
    mqtt('mqtt://b', 'password = "hunter2"'),
  ]) {
    const [error] = refused(text);
    assert.match(error, 'password_file');
    assert.not.match(error, 'hunter2');
  }
});

test('faults of keys and of cross-checks are listed together', () => {
  const errors = refused(`[kit]\nid = "#"\n${FIRE}tng3 = 5\ntng = "1s"\n${FIRE}${radio('a').replace('fire', 'ems')}`);
  assert.equal(
    errors.map((error) => error.split(': ')[0]),
    ['kit.domain', 'kit.id', 'group "fire", tng', 'group "fire", tng3', 'group "fire", uri', 'radio "a", group'],
  );
});

test('any value under any key is accepted, or refused by its key', () => {
  const value = fc.oneof(
    fc.constantFrom('1', '-1', 'nan', 'inf', 'true', '[]', '[[]]', '[1, {}]', '{}', '{ uri = 1 }', '2020-01-01', '""'),
    fc.string({ unit: 'grapheme' }).map((text) => JSON.stringify(text)),
  );
  const place = fc.constantFrom(...TABLES.flatMap((table) => keysOf(table).map((key) => [table.header, key])));
  fc.assert(
    fc.property(place, value, ([header, key], written) => {
      const line = `${key} = ${written}`;
      const loaded = loadConfig(
        fileWith(header.startsWith('[') ? `${header}\n${line}` : `${FIRE}members = [{ ${line} }]`),
      );
      assert.not.match(JSON.stringify(loaded), /cannot be read|Invalid (type|key)|\[object/);
    }),
    { numRuns: 1000 },
  );
});

test.run();
