import { writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { loadConfig } from '../../../src/config/load.js';
import { MOST_USERS } from '../../../src/config/users/roster.js';
import { fileWith, FIRE, KIT } from '../files.js';

const GROUPS = `${FIRE}[[group]]\nuri = "sip:ems@iwf.example"\n[[group]]\nuri = "sip:t@iwf.example"\nname = "Tac 1, North"\n`;

function load(roster, tables = GROUPS) {
  const file = fileWith(`${KIT}roster = "roster.csv"\n${tables}`);
  const path = join(dirname(file), 'roster.csv');
  if (roster !== undefined) writeFileSync(path, roster);
  const loaded = loadConfig(file);
  const own = (lines = []) =>
    lines.filter((line) => line.includes('roster')).map((line) => line.replace(`${path}: `, ''));
  return { errors: own(loaded.errors), warnings: own(loaded.warnings), settings: loaded.config?.settings };
}

const ROWS = [
  ['id', 'name', 'sip', 'groups', 'priority', 'receive_only'],
  ['sip:ann@mc.example', 'Renée O’Neil – “E1”', 'sip:1001@mc.example', 'fire, ems', '9', 'no'],
  ['tel:+15550100', 'Smith; Bob', '', 'fire', '', 'yes'],
];
const quoted = (cell) => (/[,;"\n]/.test(cell) ? `"${cell.replaceAll('"', '""')}"` : cell);
const csv = (rows = ROWS, separator = ',', end = '\r\n') =>
  rows.map((row) => row.map(quoted).join(separator) + end).join('');
const changed = (from, to) => csv(ROWS.map((row) => row.map((cell) => (cell === from ? to : cell))));
const utf16 = (text) => Buffer.from(text, 'utf16le');
const WINDOWS = { '’': '\x92', '–': '\x96', '“': '\x93', '”': '\x94' };

for (const [how, roster] of Object.entries({
  'with commas': csv(),
  'with semicolons': csv(ROWS, ';'),
  'with tabs, in UTF-16': utf16(`\uFEFF${csv(ROWS, '\t')}`),
  'in big-endian UTF-16 with no mark': utf16(csv()).swap16(),
  'with a byte-order mark and bare carriage returns': `\uFEFF${csv(ROWS, ',', '\r')}`,
  'in Windows-1252': Buffer.from(
    csv(ROWS, ';').replace(/[’–“”]/g, (mark) => WINDOWS[mark]),
    'latin1',
  ),
  'with a sep= line': `sep=;\n${csv(ROWS, ';')}`,
  'under a title': `Station 4, "B" shift; name list\n\n;;;\n${csv(ROWS, ';')}`,
  'under a title that is a column name': `Groups\n${csv()}`,
  'with empty rows and columns': csv(
    [ROWS[0], [], ['', ''], ROWS[1], [' '], ROWS[2], []].map((row) => ['', ...row, '', '']),
  ),
  'with its columns in another order and case': csv(
    [['ID', 'Name', 'SIP', 'Groups', 'PRIORITY', 'Receive Only'], ...ROWS.slice(1)].map((row) => row.toReversed()),
  ),
  'with padding': csv(ROWS.map((row) => row.map((cell) => ` \u00a0${cell}\u200b\t`))),
  'with spaces around its quotes': csv(ROWS, ' , '),
  'with its header repeated': csv([ROWS[0], ROWS[1], ROWS[0], ROWS[2]]),
  'with TRUE': changed('yes', 'TRUE'),
  'with x': changed('yes', 'X'),
  'with FALSE': changed('no', 'FALSE'),
  'with an empty cell for no': changed('no', ''),
  'with a decimal priority': changed('9', '9,0'),
  'with a priority in scientific form': changed('9', '9.00E+00'),
  'with | between groups': changed('fire, ems', 'Fire|EMS'),
  'with groups by URI': changed('fire, ems', 'sip:fire@iwf.example;ems;'),
  'with a line break in a cell': changed('Smith; Bob', 'Smith;\nBob'),
})) {
  test(`a roster reads alike ${how}`, () => {
    const { errors, warnings, settings } = load(roster);
    assert.equal([errors, warnings], [[], []]);
    assert.equal(settings.users, [
      { uri: 'sip:ann@mc.example', name: 'Renée O’Neil – “E1”', sip: 'sip:1001@mc.example', videoId: null },
      { uri: 'tel:+15550100', name: 'Smith; Bob', sip: null, videoId: null },
    ]);
    assert.equal(
      settings.groups.map(({ members }) =>
        members.map(({ uri, priority, receiveOnly }) => `${uri} ${priority} ${receiveOnly}`),
      ),
      [['sip:ann@mc.example 9 false', 'tel:+15550100 0 true'], ['sip:ann@mc.example 9 false'], []],
    );
  });
}

test('a group whose name has a comma can be named', () => {
  assert.is(load(changed('fire', 'Tac 1, North')).settings.groups[2].members.length, 1);
});

for (const [roster, error] of [
  [changed('fire', 'frie'), 'row 3, column D (groups): there is no group "frie"; did you mean "fire"?'],
  [changed('groups', 'Grups'), 'row 1, column D: unknown column "Grups"; did you mean "groups"?'],
  [changed('sip', 'Name'), 'row 1, column C: column B is "name" too; remove one'],
  [`Title\n\n${changed('9', 'high')}`, 'row 4, column E (priority): expected a whole number from 0 to 255, not "high"'],
  [changed('9', '1,000'), 'row 2, column E (priority): expected a whole number from 0 to 255, not "1,000"'],
  [changed('yes', 'maybe'), 'row 3, column F (receive_only): expected yes, no or an empty cell, not "maybe"'],
  [
    changed('tel:+15550100', 'bob'),
    'row 3, column A (id): expected a sip: or tel: URI, such as "sip:ann@mc.example", not "bob"',
  ],
  [changed('tel:+15550100', ''), 'row 3, column A (id): is empty; give the user an ID, or empty the whole row'],
  [
    changed('tel:+15550100', 'SIP:ann@MC.example'),
    'row 3, column A (id): duplicate: sip:ann@mc.example already belongs to row 2; give each its own',
  ],
  [
    csv([...ROWS.slice(0, 2), ['tel:2', 'Bob', 'sip:1001@mc.example']]),
    'row 3, column C (sip): duplicate: sip:1001@mc.example already belongs to row 2; give each its own',
  ],
  [
    'id,groups\ntel:1,fire,ems',
    'row 2, column C: "ems" is under no heading; if it belongs in a list of groups, part them with |',
  ],
  [
    'id,name\ntel:1,a\ntel:2,"Ann\ntel:3,Bob\n',
    'row 3: a quotation mark (") opens a cell and is never closed; remove it',
  ],
  [csv(ROWS.slice(1)), 'row 1: no column is headed "id"; begin with a row such as: id, name, groups'],
  ['', 'row 1: no column is headed "id"; begin with a row such as: id, name, groups'],
  [
    Buffer.concat([Buffer.from(csv()), Buffer.from('tel:2,Ren\xe9e', 'latin1')]),
    'row 4: not valid UTF-8; save the file as UTF-8',
  ],
  ['PK\x03\x04', /kit.roster: .* is in a spreadsheet program's own format; save it as CSV$/],
  [undefined, /kit.roster: .*roster.csv was not found/],
]) {
  test(`refused: ${error}`, () => {
    const { errors } = load(roster);
    assert.is(errors.length, 1, errors.join('\n'));
    (typeof error === 'string' ? assert.is : assert.match)(errors[0], error);
  });
}

test('a column of another kind, and a number that a spreadsheet has rounded, draw warnings', () => {
  const { warnings, settings } = load('id,Rank\ntel:1.55501E+10,Captain');
  assert.is(warnings[0], 'row 1, column B: unknown column "Rank" is ignored');
  assert.match(warnings[1], /^row 2, column A \(id\): .* a spreadsheet has rounded/);
  assert.is(settings.users.length, 1);
});

test('a short column that is near one of ours is only a warning, unless its letters are swapped', () => {
  assert.equal(load('id,Zip,Plan\ntel:1,1000,A').warnings, [
    'row 1, column B: unknown column "Zip" is ignored; did you mean "sip"?',
    'row 1, column C: unknown column "Plan" is ignored; did you mean "plain"?',
  ]);
  assert.equal(load('id,Nmae\ntel:1,Ann').errors, ['row 1, column B: unknown column "Nmae"; did you mean "name"?']);
});

test('two users of one name draw a warning', () => {
  const { warnings } = loadConfig(
    fileWith(`${KIT}${['1', '2'].map((n) => `[[user]]\nuri = "tel:${n}"\nname = "Ann"\n`).join('')}`),
  );
  assert.match(warnings.join(), 'users: tel:1 and tel:2 are both named "Ann"');
});

test('a roster in another code page draws a warning', () => {
  // "Иван" in Windows-1251, and "Łukasz" in Windows-1250.
  for (const name of ['\xc8\xe2\xe0\xed', '\xa3ukasz']) {
    assert.equal(load(Buffer.from(`id,name\ntel:1,J\xe4\xe4skel\ntel:2,${name}\ntel:3,${name}2`, 'latin1')).warnings, [
      `row 3, column B (name): "${name}" looks garbled as Windows-1252; save the file as UTF-8`,
    ]);
  }
});

test('a slip that is in every row is not reported for every row', () => {
  const rows = Array.from({ length: 300 }, (_, n) => `tel:${n},frie`);
  assert.is(load(['id,groups', ...rows].join('\n')).errors.length, 26);
});

test('the limit is 100,000 users', () => {
  const rows = ['id', ...Array.from({ length: MOST_USERS }, (_, n) => `tel:${n}`)].join('\n');
  assert.is(load(rows).settings.users.length, 100_000);
  assert.equal(load(`${rows}\ntel:x`).errors, ['row 100002: a roster holds at most 100000 users']);
});

test.run();
