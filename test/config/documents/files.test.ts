import { symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { loadConfig } from '../../../src/config/load.js';
import { FIRE, KIT, refused } from '../files.js';
import {
  ANN,
  BOTH,
  configWith,
  entry,
  errorsOf,
  g,
  group,
  list,
  nest,
  profile,
  read,
  rule,
  rules,
  serviceConfig,
  services,
  timeLimit,
  TNG1_ACTION,
  TNG3,
} from './documents.js';

const ACCENTED = group(g(TNG3, 'PT1M'), 'sip:œuf-é@iwf.example');
const declared = (encoding, xml = ACCENTED) => `<?xml version="1.0" encoding="${encoding}"?>\n${xml}`;
const utf16 = (text) => Buffer.from(text, 'utf16le');
const singleBytes = (encoding, oe) => Buffer.from(declared(encoding).replace('œ', oe), 'latin1');

for (const [form, content] of Object.entries({
  'UTF-8 with a BOM': `\uFEFF${declared('UTF-8')}`,
  'UTF-8 that declares UTF-16': declared('UTF-16'),
  'UTF-16LE with a BOM': utf16(`\uFEFF${declared('UTF-16')}`),
  'UTF-16BE without a BOM': utf16(declared('UTF-16')).swap16(),
  'windows-1252': singleBytes('windows-1252', '\x9c'),
  'ISO 8859-15': singleBytes('ISO-8859-15', '\xbd'),
  CRLF: declared('UTF-8').replaceAll('\n', '\r\n'),
  'other prefixes': ACCENTED.replace('xmlns=', 'xmlns:o=')
    .replace(/<(\/?)(group|list-service)/g, '<$1o:$2')
    .replaceAll('g:on', 'q:on')
    .replace('xmlns:g', 'xmlns:q'),
  'a comment first, and CDATA': `<!-- <note> -->${ACCENTED.replace('PT1M', ' <![CDATA[PT1M]]>\n')}`,
})) {
  test(`reads alike: ${form}`, () => {
    const { first, said } = read({ 'deep/er/index': content });
    assert.equal([first.name, first.tng3Ms, said], ['œuf-é', 60_000, []]);
  });
}

test('other files, hidden files and links in a circle do not disturb loading', () => {
  const { file, folder } = configWith({
    'a.xml': group(),
    '.a.xml.swp': group(),
    'b.xsd': '<!DOCTYPE schema [<!ENTITY a "b">]><xs:schema xmlns:xs="http://www.w3.org/2001/XMLSchema"/>',
    'c.html': '<html><br></html>',
    'd.bin': Buffer.from([0xd4, 0xc3, 0, 0xff]),
  });
  symlinkSync(folder, join(folder, 'again'));
  assert.equal(
    loadConfig(file).files.map(({ file, kind }) => `${file} ${kind}`),
    ['a.xml group document', 'b.xsd null', 'c.html null', 'd.bin null'],
  );
});

test('a documents folder that is missing, or is a file, is an error', () => {
  assert.match(refused(`${KIT}documents = "lost"`)[0], /^kit.documents: .*lost does not exist/);
  assert.match(refused(`${KIT}documents = "iwf.toml"`)[0], /^kit.documents: .*is not a folder/);
});

const tng3 = (text) => [group(g(TNG3, text))];
const FAULTS = [
  [tng3('P1M'), /^0.xml: line 3, list-service\/on-network-maximum-duration: "P1M" counts months/],
  [tng3('600'), /duration: "600" has no unit; .*"PT600S"/],
  [tng3('-PT1S'), /"-PT1S" is negative/],
  ...['', 'P', 'PT', 'PTS', 'PT4', '4S', 'P1H', 'PT1.5M', '10m'].map((text) => [
    tng3(text),
    new RegExp(`"${text}" is not an XML duration`),
  ]),
  [[group(g(TNG3, 'PT1S') + g(TNG3, 'PT2S'))], /duration: is "PT1S" here and "PT2S" on line 3/],
  [[group(g('on-network-invite-members', 'yes'))], /invite-members: expected true or false, not "yes"/],
  [[group(g('on-network-disabled', 'no'))], /disabled: expected an empty element/],
  [[group(list(entry(ANN, g('user-priority', '256'))))], /entry\/user-priority: expected a whole number from 0 to 255/],
  [[group(list(entry('ann')))], /list\/entry: expected a sip: or tel: URI in the attribute uri/],
  [[group(list('<entry/>'))], /list\/entry: the attribute uri is missing/],
  [[group(list(entry(ANN), entry(ANN)))], /list\/entry: duplicate: sip:ann@/],
  [[group(), group()], /^1.xml: line 2, list-service: duplicate: the group sip:fire@iwf.example is already in 0.xml/],
  [[group(), group('', 'sip:fire@b.example')], /^1.xml: .*both named "fire"; add a \[\[group\]\]/],
  [[profile(ANN, ''), profile(ANN, '')], /^1.xml: .*the profile of sip:ann@mc.example is already in 0.xml/],
  [[serviceConfig(''), serviceConfig('')], /^1.xml: .*service configuration is already in 0.xml/],
  [
    [serviceConfig(nest('normal-resource-priority/resource-priority-priority', '1'))],
    /normal-resource-priority: needs one/,
  ],
  [
    [
      serviceConfig(
        nest(
          'normal-resource-priority',
          nest('resource-priority-namespace', 'a, b') + nest('resource-priority-priority', '1'),
        ),
      ),
    ],
    /not a Resource-Priority value/,
  ],
  [[group('<list>')], /^0.xml: malformed XML: line 4, in <list/],
  [[''], /^0.xml: malformed XML: /],
  [[`<!DOCTYPE group>${group()}`], /DOCTYPE is not allowed/],
  [[group().replace('poc:list-service', 'poc:lists')], /^0.xml: line 1, group: its namespace is .*; set xmlns/],
  [['<group xmlns="urn:oma:xml:poc:list-service"/>'], /has no list-service/],
  [[singleBytes('UTF-8', '\x9c')], /^0.xml: line 3: not valid UTF-8; .*declare its encoding/],
  [[declared('klingon')], /^0.xml: line 1: the encoding "klingon" is not known/],
];
for (const [files, error] of FAULTS) {
  test(`one error: ${error.source}`, () => {
    const errors = errorsOf(files);
    assert.is(errors.length, 1, errors.join('\n'));
    assert.match(errors[0], error);
  });
}

test('[floor] and minimum_affiliated refuse what cannot work', () => {
  assert.match(refused(`${KIT}[floor]\nt1 = "off"`)[0], /^floor.t1: this timer cannot be off/);
  assert.match(refused(`${KIT}[floor]\nt8 = "0s"`)[0], /^floor.t8: "0s" is zero/);
  assert.match(refused(`${KIT}${FIRE}minimum_affiliated = 1`)[0], /minimum_affiliated: needs 1 .* has 0/);
});

const WARNINGS = [
  [group(g('on-network-maximum-duraton', 'PT1S')), /duraton: is ignored: did you mean on-network-maximum-duration\?/],
  [group(rules(rule(g('allow-mcptt-emergency-call', 'false')))), /did you mean allow-MCPTT-emergency-call\?/],
  [group(nest(TNG3, 'PT1S')), /is ignored: its namespace is "urn:oma:xml:poc:list-service", not "urn:3gpp/],
  [serviceConfig(nest('group-time-limit', 'PT1S')), /is ignored: it is read only in .*on-network\/emergency-call$/],
  [serviceConfig('', { beside: timeLimit('PT1S') }), /emergency-call: is ignored: it is read only in .*on-network$/],
  [group(g(TNG1_ACTION, 'continue')), /"continue" is neither .* read as "abandon"/],
  [group(g('on-network-disabled', 'false')), /disabled: is read as false/],
  [group(g('on-network-max-participant-count', '0')), /is zero, which is read as no limit/],
  [group(list('<external anchor="x"/>')), /external: is not followed/],
  [group(services('mcdata.sds')), /is left out/],
  [group(g(`mcvideo-${TNG3}`, 'PT1S')), /duration has no effect, since MCVideo is not among/],
  [profile(ANN, nest('Status', 'false')), /Status: is false/],
  [declared('ISO-8859-1', `<!-- é -->${group()}`), /looks like UTF-8/],
  ['<groups/>', /groups: the file is not read/],
];
for (const [xml, warning] of WARNINGS) {
  test(`one warning: ${warning.source}`, () => {
    const { said } = read([xml]);
    assert.is(said.length, 1, said.join('\n'));
    assert.match(said[0], warning);
  });
}

test("a document's minimum that cannot be met draws a warning that names it", () => {
  const { warnings } = read([group(g('on-network-minimum-number-to-start', '2'))]);
  assert.match(
    warnings[0],
    /minimum_to_start \(from 0.xml: list-service\/on-network-minimum-number-to-start\): needs 2/,
  );
});

test('protection is warned of when it is asked for or not declined, in a group hosted here', () => {
  const asked = (xml, toml = '') => read([group(xml)], toml).protection.map((line) => /\((.*)\)/.exec(line)[1]);
  const declined = g('protect-media', 'false') + g('protect-floor-control-signalling', 'false');
  assert.equal(asked(g('protect-media', 'true')), [
    'protect-media is true; protect-floor-control-signalling is absent, which means true',
  ]);
  assert.equal(asked(BOTH + declined), []);
  assert.equal(asked(BOTH + declined + g('mcvideo-protect-media', 'true')), ['mcvideo-protect-media is true']);
  assert.equal(asked('', `${FIRE}hosted_by = "sip:127.0.0.1"`), []);
});

test.run();
