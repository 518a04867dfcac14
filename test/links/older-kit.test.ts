// Today's kit merged with one of the first release, which is built here from the repository's history.
import { execFileSync, spawnSync } from 'node:child_process';
import { existsSync, mkdtempSync, rmSync, symlinkSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import * as assert from 'uvu/assert';
import { announcements } from '../support/bodies.js';
import { liveSuite } from '../support/live.js';
import {
  accepted,
  ALERT,
  awaiting,
  callUp,
  command,
  EMERGENCY,
  kitPair,
  merge,
  phonesOf,
  shown,
  told,
} from './pair.js';

const RELEASE = '4695d6f';
const ROOT = join(import.meta.dirname, '../..');
const folder = mkdtempSync(join(tmpdir(), 'iwf-test-'));
const OLDER = { binary: join(folder, 'dist/src/cli/main.js') };

const test = liveSuite(`a kit of ${RELEASE}`);

/** Each test calls this, since uvu hides a failure in a `before` hook. */
function buildOlder() {
  if (existsSync(OLDER.binary)) return;
  const archive = spawnSync('git', ['-C', ROOT, 'archive', RELEASE], { maxBuffer: 2 ** 28 });
  const cause = archive.error?.message ?? archive.stderr;
  assert.is(
    archive.status,
    0,
    `commit ${RELEASE} is needed: use a full clone, or \`git fetch --unshallow\`.\n${cause}`,
  );
  execFileSync('tar', ['-x', '-C', folder], { input: archive.stdout });
  symlinkSync(join(ROOT, 'node_modules'), join(folder, 'node_modules'));
  execFileSync(process.execPath, [join(ROOT, 'node_modules/typescript/bin/tsc'), '--noCheck', '-p', folder]);
}

test.after(() => rmSync(folder, { recursive: true }));

const not = (indicators) => Object.fromEntries(Object.keys(indicators).map((name) => [name, false]));
const PERIL = { 'imminentperil-ind': true };

/** One phone declares by re-INVITE and then cancels, and the other kit's phones learn of both. */
async function declaresAndCancels(patch, from, to, indicators, field) {
  await accepted(patch, from.phones[0].reinvite(indicators));
  await told(patch, to.phones, indicators);
  await shown(patch, field, (view) => view[field]);
  await accepted(patch, from.phones[0].reinvite(not(indicators)));
  await told(patch, to.phones, not(indicators));
  await shown(patch, `no ${field}`, (view) => !view[field]);
}

async function alertsAndCancels(patch, from, to) {
  for (const indicators of [ALERT, not(ALERT)]) {
    await accepted(patch, from.message(indicators));
    await told(patch, to.phones, indicators);
  }
}

async function declaresSecond(patch, first, second) {
  const [starter, joiner] = [first.phones[0], second.phones[0]];
  await accepted(patch, starter.reinvite(EMERGENCY));
  await told(patch, second.phones, EMERGENCY);
  const known = first.phones[1].heard.length;
  await accepted(patch, joiner.reinvite(EMERGENCY));
  await awaiting(patch, `news of ${joiner.name}`, () =>
    first.phones[1].heard
      .slice(known)
      .some(({ info }) => info('emergency-ind') === 'true' && info('calling-user-id') === joiner.uri),
  );
  await command(patch.near.kit, 'emergency', patch.name, 'off');
  await told(patch, phonesOf(patch), not(EMERGENCY));
  await shown(patch, 'no emergency', ({ emergency }) => !emergency);
}

for (const [role, options] of [
  ['host', [OLDER, {}]],
  ['far kit', [{}, OLDER]],
]) {
  for (const isAnnounced of [false, true]) {
    test(`as the ${role} of ${isAnnounced ? 'an announced regroup' : 'a plain merge'}, it shares a call and its news`, async () => {
      buildOlder();
      const [patch] = (await kitPair({ options })).patches;
      const { near, far } = patch;
      const phones = phonesOf(patch);
      const announced = (actions) =>
        awaiting(patch, `the notices ${actions}`, () =>
          phones.every((phone) => String(announcements(phone)) === (isAnnounced ? actions : '')),
        );
      await merge(patch, ...(isAnnounced ? ['--preconfigured', 'template'] : []));
      await announced('create');
      await callUp(patch);
      await shown(patch, 'the link', ({ call }) => call?.links.length === 1);

      for (const [from, to] of [
        [near, far],
        [far, near],
      ]) {
        await declaresAndCancels(patch, from, to, EMERGENCY, 'emergency');
        await declaresAndCancels(patch, from, to, PERIL, 'peril');
        await alertsAndCancels(patch, from, to);
        await declaresSecond(patch, from, to);
      }

      await command(near.kit, 'split', patch.name);
      await announced('create,remove');
      for (const { kit, uri } of [near, far]) {
        await awaiting(patch, `${uri} to be on its own`, async () => {
          const { mergedInto, call, timers } = (await kit.status()).groups.find((group) => group.uri === uri);
          return mergedInto === null && call?.links.length === 0 && timers[0]?.timer === 'TNG3';
        });
        assert.equal((await kit.status()).faults, []);
      }
      for (const phone of phones) assert.equal([phone.calls.length, phone.isInCall], [1, true]);
    });
  }
}

test.run();
