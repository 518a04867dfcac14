// What installers type: slips that draw a warning, spellings that are taken, and where an error is.
import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { loadConfig } from '../../src/config/load.js';
import { accepted, FIRE, KIT, refused } from './files.js';

const SOUND = '[sip]\nnext_hop = "sip:127.0.0.1:5070"\n[defaults]\ntng2 = "30m"\ntng3 = "1h"\n';
const USRP = `${SOUND}${FIRE}[[radio]]\nname = "vhf"\ngroup = "fire"\ndriver = "usrp"\n`;
const members = (...uris) => `${SOUND}${FIRE}members = ${JSON.stringify(uris)}`;
const REGISTRAR = '[sip.registrar]\nnetworks = ["192.168.4.0/24"]';

for (const [tables, warning] of [
  [`${USRP}deaf = "500m"`, /deaf: "500m" is 8h20m, far outside .*did you mean "500ms"\?$/],
  [`${USRP}transmit_timeout = "3s"`, /transmit_timeout: .*did you mean "3m"\?$/],
  [`${SOUND}${FIRE}tng3 = "10ms"`, /tng3: "10ms" is far outside .*did you mean "10m"\?$/],
  [`${SOUND}${FIRE}tng2 = "P30D"`, /tng2: .*check its unit$/],
  ['[floor]\nt1 = "4m"', /floor.t1: .*did you mean "4s"\?$/],
  ['[sip]\nlisten = "192.168.1.10:5060"', /sip.trusted: only this machine is heard.*"192.168.1.0\/24"/],
  ['[sip]\nlisten = "192.168.1.10"\ntrusted = ["192.168.1.0"]', /sip.trusted: .*did you mean "192.168.1.0\/24"\?$/],
  ['[sip]\nlisten = "10.0.0.1"\n[sip.registrar]\nnetworks = ["10.0.0.0"]', /networks: .*did you mean "10.0.0.0\/8"\?$/],
  ['[sip]\ntrusted = ["192.168.1.0/24"]\nnext_hop = "sip:192.168.1.5"', /next_hop: .*sip.listen, which is on loopback/],
  [REGISTRAR, /sip.listen: it is on loopback, where no phone/],
  [`[sip]\nlisten = "192.168.4.1"\ntrusted = ["192.168.0.0/16"]\n${REGISTRAR}`, /nobody there is asked for a password/],
  [members('sip:ann'), /"sip:ann" has no host.*\(line 11\)$/],
  [members('tel:1.55501E+10'), /a spreadsheet has rounded/],
  [
    members('sip:ann@mc.example', 'sip:Ann@mc.example'),
    /the IDs "sip:ann@mc.example" and "sip:Ann@mc.example" differ only in case/,
  ],
  [members('Ann <tel:1>', 'ANN <tel:2>'), /the names "Ann" and "ANN" differ only in case/],
  [
    `${SOUND}${FIRE}[[group]]\nuri = "sip:f@iwf.example"\nname = "Fire"`,
    /the names "fire" and "Fire" differ only in case/,
  ],
  ['state_dir = "~/iwf"', /kit.state_dir: neither ~ nor/],
  ['state_dir = "$HOME/iwf"', /kit.state_dir: neither ~ nor/],
  ["state_dir = 'C:\\iwf'", /kit.state_dir: Linux has no drive letters/],
]) {
  test(`warns: ${warning.source}`, () => {
    const { warnings } = accepted(KIT + tables);
    assert.is(warnings.length, 1, warnings.join('\n'));
    assert.match(warnings[0], warning);
  });
}

(process.env.IWF_SAMPLES ? test : test.skip)(
  "every sample of an installer's slip is accepted, and all but one draw a warning",
  () => {
    const folder = join(process.env.IWF_SAMPLES, 'config');
    const results = readdirSync(folder).map((name) => ({ name, ...loadConfig(join(folder, name)) }));
    assert.ok(results.length > 1);
    for (const { name, ok, warnings } of results)
      assert.equal([name, ok, warnings.length], [name, true, name === '10-min.toml' ? 0 : 1]);
  },
);

test('a duration may be written in words', () => {
  const written = {
    '10 min': 600,
    '10 minutes': 600,
    '1 Hour 30 mins': 5400,
    '45 sec.': 45,
    '2 days': 172_800,
    '1500 milliseconds': 1.5,
  };
  for (const [text, seconds] of Object.entries(written))
    assert.is(accepted(`${KIT}${FIRE}tng3 = "${text}"`).config.settings.groups[0].tng3Ms, seconds * 1000, text);
  assert.match(refused(`${KIT}${FIRE}tng3 = "10 months"`)[0], 'is not a duration');
});

test('an address with no port has the usual one', () => {
  const { sip, http, radios } = accepted(
    `${KIT}[sip]\nlisten = "::1"\n[http]\nlisten = "localhost"\n${FIRE}[[radio]]\nname = "a"\ngroup = "fire"\ndriver = "usrp"\nlisten = "127.0.0.1"\npeer = "127.0.0.2"`,
  ).config;
  assert.equal(
    [sip.listen, http.listen, radios[0].listen, radios[0].peer].map(({ port }) => port),
    [5060, 8080, 32_001, 34_001],
  );
});

test('an ID or a contact may be written as an address book shows it', () => {
  const member = '{ uri = \'"Smith, Ann" <sip:ann@mc.example>\', contact = "<sip:127.0.0.1;lr>" }';
  const { users, groups } = accepted(
    `${KIT}[[group]]\nuri = "Fire Brigade <sip:fire@iwf.example>"\nmembers = [${member}]`,
  ).config.settings;
  assert.equal(
    [users[0].uri, users[0].name, groups[0].name, groups[0].members[0].contact],
    ['sip:ann@mc.example', 'Smith, Ann', 'fire', 'sip:127.0.0.1;lr'],
  );
});

test('a bad member among 300 is given by its line, however the list is written', () => {
  const many = (write, bad) =>
    Array.from({ length: 300 }, (_, n) => (n === 200 ? bad : write(`sip:u${n}@mc.example`))).join('\n');
  const head = `${KIT}[[group]]\nuri = "sip:ems@iwf.example" # members = [\nmembers = ["tel:1", { uri = "tel:2" }]\n${FIRE}`;
  for (const list of [
    `members = [ # "a", ]\n${many((uri) => `"${uri}",`, '"BAD",')}\n]`,
    `members = [\n${many((uri) => `{ uri = '${uri}', organisation = "],[" },`, '{ priority = 1 }, # BAD')}\n]`,
    many((uri) => `[[group.members]]\nuri = "${uri}"`, '[[group.members]] # BAD\nuri = "tel:1"\npriority = 999'),
  ]) {
    const line = (head + list).split('\n').findIndex((text) => text.includes('BAD')) + 1;
    assert.match(refused(head + list).join(), new RegExp(`^group "fire", member .*\\(line ${line}\\)$`));
  }
});

test.run();
