import * as assert from 'uvu/assert';
import { BINARY, launch, liveSuite, prepareKit, runningKit, until } from '../support/live.js';
import { bare, durations, fire, jsonLines, OK, radios, startWithCaller } from './kit.js';

const test = liveSuite('commands to a running kit');

test('status --json gives the public view', async () => {
  const kit = await runningKit(radios());
  const idle = { available: true, keyed: false, receiving: false };
  assert.equal(await kit.status(), {
    kit: 'kit-1',
    faults: [],
    users: [],
    radios: [
      { name: 'vhf', ...idle },
      { name: 'uhf', ...idle },
    ],
    groups: [
      {
        name: 'fire',
        uri: 'sip:fire@iwf.example',
        service: 'mcptt',
        emergency: false,
        peril: false,
        alerts: [],
        declarations: [],
        missedAlarms: [],
        mergedInto: null,
        regroup: null,
        hostedBy: null,
        preconfiguredOnly: false,
        disabled: false,
        call: null,
        timers: [],
      },
    ],
  });
});

test('radio press starts a call, which status shows and radio release ends', async () => {
  const kit = await runningKit(radios());
  assert.equal(bare(await kit.iwf('radio', 'vhf', 'press')), OK);
  const { stdout } = await kit.iwf('status');
  assert.match(stdout, /^kit kit-1: no faults\ngroup fire \(mcptt\): in a call\n {2}TNG3: \w+ left of 10m\n/);
  assert.match(stdout, 'sip:vhf@iwf.example (talking)');
  assert.match(stdout, 'radio vhf: available, receiving\nradio uhf: available, keyed\n');

  assert.equal(bare(await kit.iwf('radio', 'vhf', 'release')), OK);
  assert.is((await fire(kit)).call, null);
});

test('release hangs up on the clients', async () => {
  const kit = await prepareKit('');
  const ann = await startWithCaller(kit);
  assert.equal(await kit.iwf('release', 'sip:fire@iwf.example', '--json'), { ...OK, stdout: '{"ok":true}\n' });
  assert.is((await fire(kit)).call, null);
  assert.is((await kit.events()).find(({ type }) => type === 'call/released').reason, 'operator');
  await until('a BYE', () => ann.got('BYE').length > 0);
});

test('emergency on swaps TNG3 for TNG2, and off swaps them back', async () => {
  const kit = await runningKit(radios());
  await kit.iwf('radio', 'vhf', 'press');
  assert.equal(bare(await kit.iwf('emergency', 'fire', 'on')), OK);
  const during = await fire(kit);
  assert.equal([during.emergency, durations(during)], [true, { TNG2: 1_800_000 }]);
  assert.equal(bare(await kit.iwf('emergency', 'fire', 'off')), OK);
  const since = await fire(kit);
  assert.equal([since.emergency, durations(since)], [false, { TNG3: 600_000 }]);
});

test("a radio's emergency shows in status and in the history", async () => {
  const kit = await runningKit(radios());
  assert.equal(bare(await kit.iwf('radio', 'uhf', 'emergency')), OK);
  assert.match((await kit.iwf('status')).stdout, 'group fire (mcptt): EMERGENCY');
  assert.match((await kit.iwf('events')).stdout, /^ +\d+ {2}\S+Z {2}fire: EMERGENCY started by sip:uhf@iwf\.example$/m);
});

test('a refusal is exit 1, with the reason', async () => {
  const kit = await runningKit(radios());
  for (const [line, reason] of [
    ['release fire', 'fire has no call'],
    ['emergency fier on', 'there is no mcptt group "fier" (groups: fire)'],
    ['release fire --service mcvideo', 'there is no mcvideo group "fire" (groups: none)'],
    ['radio hf press', 'there is no radio "hf" (radios: vhf, uhf)'],
  ]) {
    assert.equal(await kit.iwf(...line.split(' ')), { code: 1, stdout: '', stderr: `iwf: ${reason}\n` });
  }
  const { code, stdout } = await kit.iwf('release', 'fire', '--json');
  assert.equal([code, JSON.parse(stdout)], [1, { ok: false, error: 'fire has no call' }]);
});

test('events are numbered from 1; --after and --last pick the same ones from a running kit and a stopped one', async () => {
  const kit = await runningKit(radios());
  await kit.iwf('radio', 'vhf', 'press');
  await kit.iwf('release', 'fire');
  const all = await kit.events();
  assert.ok(all.length > 4);
  assert.equal(
    all.map(({ seq }) => seq),
    all.map((_, index) => index + 1),
  );
  const picks = async () => {
    const pick = async (...flags) => jsonLines((await kit.iwf('events', '--json', ...flags)).stdout);
    return [await pick('--after', '3'), await pick('--last', '2'), await pick('--last', '0')];
  };
  const expected = [all.slice(3), all.slice(-2), []];
  assert.equal(await picks(), expected);
  await kit.stop();
  assert.equal(await picks(), expected);
  const { code, stderr } = await kit.iwf('events');
  assert.is(code, 0);
  assert.match(stderr, 'this is its stored history');
});

test('events --follow prints the history, then what happens, and exits 1 when the kit stops', async () => {
  const kit = await runningKit(radios());
  await kit.iwf('radio', 'vhf', 'press');
  const follower = launch(process.execPath, [BINARY, 'events', '--follow', '--json', '--config', kit.file]);
  await until('the history', () => follower.stdout.includes('call/started'));
  await kit.iwf('release', 'fire');
  const all = await kit.events();
  await until('the new events', () => jsonLines(follower.stdout).length >= all.length);
  await kit.stop();
  assert.is(await follower.exited, 1);
  assert.equal(jsonLines(follower.stdout), [...all, { ok: false, error: 'the kit has stopped' }]);
});

test.run();
