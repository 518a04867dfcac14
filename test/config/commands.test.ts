import { readdirSync, readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { check } from '../../src/cli/check.js';
import { init } from '../../src/cli/init.js';
import { ANN, configWith, entry, g, group, list, TNG3 } from './documents/documents.js';
import { emptyFolder, fileWith, FIRE, KIT } from './files.js';

function run(command: typeof check, file: string, json: boolean) {
  const { write } = process.stdout;
  let output = '';
  process.stdout.write = (chunk) => Boolean((output += String(chunk)));
  try {
    return { code: command(file, json), output };
  } finally {
    process.stdout.write = write;
  }
}

const VALID = `${KIT}[defaults]\ntng2 = "30m"\n${FIRE}tng3 = "10m"\nmembers = ["sip:ann@mc.example"]`;

test('check --json gives a row for each group, and creates nothing', () => {
  const file = fileWith(VALID);
  const { code, output } = run(check, file, true);
  const { ok, errors, groups } = JSON.parse(output);
  assert.equal([code, ok, errors], [0, true, []]);
  assert.equal(groups, [
    {
      name: 'fire',
      uri: 'sip:fire@iwf.example',
      service: 'mcptt',
      type: 'prearranged',
      tng1Ms: null,
      onTng1Expiry: 'abandon',
      tng2Ms: 1_800_000,
      tng3Ms: 600_000,
      hangTimeMs: 30_000,
      members: [{ uri: 'sip:ann@mc.example', name: 'ann', required: false }],
      sources: {
        tng1: 'built-in',
        onTng1Expiry: 'built-in',
        tng2: '[defaults]',
        tng3: '[[group]]',
        hangTime: 'built-in',
      },
      values: [],
    },
  ]);
  assert.equal(readdirSync(dirname(file)), ['iwf.toml']);
});

test('check says where each timer came from', () => {
  assert.match(
    run(check, fileWith(VALID), false).output,
    /TNG1 +not set[^]*TNG2 +30m +from \[defaults\]\n +TNG3 +10m +from \[\[group\]\]/,
  );
});

test('check names the file and element of each value, and what was ignored', () => {
  const fire = group(g(TNG3, 'PT1M') + g('org-code', '7') + list(entry(ANN, g('user-priority', '9'))));
  const { file } = configWith({ 'fire.xml': fire }, '[floor]\nt2 = "off"');
  const { groups, values, documents } = JSON.parse(run(check, file, true).output);
  assert.is(groups[0].sources.tng3, `fire.xml: list-service/${TNG3}`);
  assert.equal(groups[0].values, [
    { name: 'type', value: 'chat', source: 'fire.xml: list-service/on-network-invite-members (absent)' },
    { name: 'priority', value: 9, source: 'fire.xml: list-service/list/entry/user-priority', user: ANN },
  ]);
  assert.equal(values, [{ name: 'floor.t2Ms', value: null, source: '[floor]' }]);
  assert.equal(documents, [{ file: 'fire.xml', kind: 'group document', ignored: ['list-service/org-code'] }]);
  assert.match(
    run(check, file, false).output,
    /TNG3 +1m +from fire.xml: [^]*priority +9 +from fire.xml: .*, for sip:ann@[^]*floor.t2 +off[^]*ignored: list-service\/org-code/,
  );
});

test('check shows a group hosted elsewhere apart from the rows', () => {
  const file = fileWith(`${KIT}${FIRE}hosted_by = "sip:127.0.0.1:5062"\nservices = ["mcptt"]`);
  const { groups, remoteGroups } = JSON.parse(run(check, file, true).output);
  assert.equal(groups, []);
  assert.equal(remoteGroups, [
    { name: 'fire', uri: 'sip:fire@iwf.example', service: 'mcptt', hostedBy: 'sip:127.0.0.1:5062' },
  ]);
  assert.match(run(check, file, false).output, /^Hosted elsewhere:\n {2}fire <.*>: mcptt, at sip:127.0.0.1:5062\n/);
});

test('E9: check states the default permissions', () => {
  assert.match(run(check, fileWith(VALID), false).output, /Permissions: .*may_cancel_emergency = true/);
});

test('check exits 2 on an error, with no groups', () => {
  const file = fileWith(`${VALID}\ntng1 = 5`);
  const { code, output } = run(check, file, true);
  const { ok, errors, groups } = JSON.parse(output);
  assert.equal([code, ok, errors.length, groups], [2, false, 1, []]);
  assert.match(run(check, file, false).output, `error: ${errors[0]}`);
});

test('init writes a starter that passes check with no warning', () => {
  const file = join(emptyFolder(), 'new', 'iwf.toml');
  assert.is(run(init, file, false).code, 0);
  const { ok, warnings, groups } = JSON.parse(run(check, file, true).output);
  assert.equal([ok, warnings, groups.length], [true, [], 1]);
});

test('init never overwrites', () => {
  const file = fileWith('mine');
  const { code, output } = run(init, file, true);
  assert.is(code, 1);
  assert.match(JSON.parse(output).error, 'already exists');
  assert.is(readFileSync(file, 'utf8'), 'mine');
});

test.run();
