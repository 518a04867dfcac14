import { writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { findConfig, loadConfig, stateDirOf } from '../../../src/config/load.js';
import { accepted, emptyFolder, fileWith, FIRE, KIT, refused } from '../files.js';

const TEXT = `${KIT}${FIRE}name = "Löschzug 消防"\ntng3 = "10m"\n`;
const utf16 = (text: string) => Buffer.from(text, 'utf16le');

for (const [form, content] of Object.entries({
  'a byte-order mark': `\uFEFF${TEXT}`,
  CRLF: TEXT.replaceAll('\n', '\r\n'),
  'UTF-16LE': utf16(TEXT),
  'UTF-16BE': utf16(TEXT).swap16(),
  'UTF-16LE and a mark': utf16(`\uFEFF${TEXT}`),
  'UTF-16BE and a mark': utf16(`\uFEFF${TEXT}`).swap16(),
})) {
  test(`a file saved with ${form} reads the same`, () => {
    assert.equal(accepted(content).config.settings, accepted(TEXT).config.settings);
  });
}

test('bytes that are no text are refused by their line', () => {
  assert.equal(refused(Buffer.from(`${KIT}# Löschzug\n`, 'latin1')), [
    'line 4: not valid UTF-8; save the file as UTF-8',
  ]);
  assert.match(refused(utf16(`${KIT}# \uD800\n`))[0], /^line 4: not valid UTF-16LE/);
});

test('a missing file points to iwf init, and a folder is refused', () => {
  assert.match(JSON.stringify(loadConfig(join(emptyFolder(), 'iwf.toml'))), '`iwf init`');
  assert.match(JSON.stringify(loadConfig(emptyFolder())), 'not a regular file');
});

test('the flag comes before the environment, and that before the working directory', () => {
  const before = process.cwd();
  process.chdir(emptyFolder());
  writeFileSync('iwf.toml', KIT);
  assert.is(findConfig(undefined), 'iwf.toml');
  process.env.IWF_CONFIG = 'env.toml';
  assert.equal([findConfig('flag.toml'), findConfig(undefined)], ['flag.toml', 'env.toml']);
  delete process.env.IWF_CONFIG;
  process.chdir(before);
});

test('the state directory is found however broken the rest of the file is', () => {
  for (const content of [
    `${KIT}state_dir = "var"\n${FIRE}tng3 = 0`,
    `${KIT}# state_dir = "old"\nstate_dir = "var" # here\n[[group`,
    'kit.state_dir = "var"\nnot TOML',
    Buffer.from(`${KIT}state_dir = "var"\n# ö`, 'latin1'),
  ]) {
    const file = fileWith(content);
    assert.is(stateDirOf(file), join(dirname(file), 'var'));
  }
});

test('the state directory is unknown if its own line, or the file, cannot be read', () => {
  assert.is(stateDirOf(fileWith(`${KIT}state_dir = "var`)), null);
  assert.is(stateDirOf(fileWith(`${KIT}state_dir = 1`)), null);
  assert.is(stateDirOf(join(emptyFolder(), 'iwf.toml')), null);
});

test('$STATE_DIRECTORY is the default state directory, below state_dir', () => {
  process.env.STATE_DIRECTORY = '/var/lib/iwf:/var/lib/other';
  const found = [
    accepted(KIT).config.kit.stateDir,
    stateDirOf(fileWith(`${KIT}[[`)),
    accepted(`${KIT}state_dir = "/srv/iwf"`).config.kit.stateDir,
  ];
  delete process.env.STATE_DIRECTORY;
  assert.equal(found, ['/var/lib/iwf', '/var/lib/iwf', '/srv/iwf']);
});

test.run();
