import { readFileSync } from 'node:fs';
import { parse } from 'csv-parse/sync';
import * as assert from 'uvu/assert';
import { csvCell } from '../../src/operator/history/csv.js';
import { matcher } from '../../src/operator/history/filter.js';
import { parseTime } from '../../src/operator/history/times.js';
import { BINARY, launch, liveSuite, until } from '../support/live.js';
import { openConsole } from './browser.js';
import { bearing, consoleKit, EMS, TOKEN, VIEWER_TOKEN } from './stage.js';

const test = liveSuite('history');

const rowsOf = (csv) => parse(csv, { columns: true, bom: true });
const seqs = (events) => events.map(({ seq }) => Number(seq));
const lines = (text) => text.split('\n').flatMap((line) => (line ? [JSON.parse(line)] : []));

test('no cell can be taken for a formula, whichever separator a spreadsheet splits at', () => {
  const starts = [
    '',
    ' ',
    '\t',
    '\r',
    '\n',
    '\u00a0\u3000',
    '\u200b',
    '"',
    'a,',
    'a; ',
    'a;"',
    'a\t',
    'a\r\n',
    'a|',
    ';;',
  ];
  for (const text of starts.flatMap((start) => [...'=+-@＝＋－＠'].map((sign) => `${start}${sign}1+1`))) {
    const cell = csvCell(text);
    assert.is(parse(`${cell}\r\n`).flat().length, 1, cell);
    for (const piece of cell.split(/[,;|\t\r\n]/))
      assert.not.match(piece.normalize('NFKC').replace(/^[\s\u200b"]+/, ''), /^[=+\-@]/, cell);
  }
  assert.equal(['sip:a-b@c', 'Zoë "Z", 1', '=1'].map(csvCell), ['sip:a-b@c', '"Zoë ""Z"", 1"', "'=1"]);
});

test('a time is ISO 8601, in UTC unless it says otherwise, or a duration ago', () => {
  const noon = Date.UTC(2026, 2, 1, 12);
  for (const text of [
    '2026-03-01T12:00Z',
    '2026-03-01 12:00:00.000',
    '2026-03-01T13:00+01:00',
    '2026-03-01T13:00 0100',
    '2026-03-01T07:00-05',
    '2h',
    '120 min ago',
  ])
    assert.is(parseTime(text, noon + 7_200_000), noon, text);
  for (const text of ['', '2', '-2h', 'yesterday', '2026-02-30', '2026-13-01', '2026-03-01T25:00', '1/3/2026'])
    assert.is(parseTime(text, noon), undefined, text);
});

test('a user is found by ID or name, as the subject or the canceller, and a radio by its name', () => {
  const events = [
    { seq: 1, user: 'sip:e1@mc.example', name: 'Engine 1' },
    { seq: 2, user: 'sip:e10@mc.example', name: 'Engine 10', by: 'sip:e1@mc.example', byName: 'Engine 1' },
    { seq: 3, radio: 'vhf' },
    { seq: 4, user: 'sip:position-7@iwf.example', name: 'Desk' },
    { seq: 5, user: null },
  ];
  const about = (user) => seqs(events.filter(matcher({ users: [user] })));
  for (const user of ['engine 1', 'e1', 'e1@mc.example', 'SIP:e1@MC.example']) assert.equal(about(user), [1, 2], user);
  assert.equal(['VHF', 'desk', 'Engine', 'null'].map(about), [[3], [4], [], []]);
});

test('the API and `iwf events` agree on each filter, following too, and with the kit stopped', async () => {
  const more = '[[user]]\nuri = "sip:ann@mc.example"\nname = "=Engine 1"';
  const { kit, send, callBoth } = await consoleKit({ more, ems: 'name = "Medics"' });
  await callBoth();
  for (const group of ['fire', 'Medics']) await kit.iwf('release', group);
  for (const action of ['press', 'release']) await kit.iwf('radio', 'vhf', action);
  await kit.iwf('release', 'fire');
  const all = await kit.events();
  const { time: middle } = all.find(({ type }) => type === 'call/released');
  const cases = [
    [{ group: 'medics' }, ({ group }) => group === EMS],
    [{ user: '=engine 1' }, ({ user }) => user === 'sip:ann@mc.example'],
    [{ user: 'vhf', since: '2h' }, ({ user, radio }) => user?.startsWith('sip:vhf@') || radio === 'vhf'],
    [{ group: EMS, since: middle }, ({ group, time }) => group === EMS && time >= middle],
    [{ until: middle }, ({ time }) => time <= middle],
  ];
  const flagsOf = (query) => Object.entries(query).map(([name, value]) => `--${name}=${value}`);
  for (const [query, matches] of cases) {
    const wanted = all.filter(matches);
    assert.ok(wanted.length > 0 && wanted.length < all.length, JSON.stringify(query));
    assert.equal(await (await send(`/api/history?${new URLSearchParams(query)}`)).json(), wanted);
    assert.equal(lines((await kit.iwf('events', '--json', ...flagsOf(query))).stdout), wanted);
  }
  for (const [query, status] of [
    ['since=soon', 400],
    ['since=1h&until=2h', 400],
    ['user=', 400],
    ['format=xls', 400],
    ['merged=yes', 400],
    ['format=csv&last=1001', 400],
    ['group=nobody', 404],
  ])
    assert.is((await send(`/api/history?${query}`)).status, status, query);
  assert.match((await kit.iwf('events', '--since', 'soon')).stderr, '--since takes a time');
  assert.match((await kit.iwf('events', '--group', 'nobody')).stderr, 'there is no group "nobody"');
  assert.equal(await kit.iwf('events', '--follow', '--until', '1h'), { code: 0, stdout: '', stderr: '' });

  const follower = launch(process.execPath, [
    BINARY,
    'events',
    '-f',
    '--json',
    '--group=Medics',
    '--last=2',
    '-c',
    kit.file,
  ]);
  await until('the last two', () => follower.stdout.split('\n').length === 3);
  for (const group of ['fire', 'Medics']) await send('/api/peril', { json: { group, on: true } });
  await until('the peril', () => follower.stdout.includes('peril/started') && follower.stdout.endsWith('\n'));
  assert.equal(lines(follower.stdout).slice(0, 2), all.filter(cases[0][1]).slice(-2));
  assert.ok(lines(follower.stdout).every(({ group }) => group === EMS));

  const csv = await (await send('/api/history?format=csv&user=ann')).whole;
  assert.equal(new Set(rowsOf(csv).map(({ name }) => name)), new Set(["'=Engine 1"]));
  await kit.stop();
  assert.is((await kit.iwf('events', '--csv', '--user', 'ann')).stdout, csv);
});

test("a group's history has what happened while it was patched, and nothing of a later patch of that name", async () => {
  const { kit, url, send } = await consoleKit({ more: '[[group]]\nuri = "sip:police@iwf.example"' });
  for (const [other, alarm] of [
    ['fire', 'emergency'],
    ['police', 'peril'],
  ]) {
    await kit.iwf('merge', 'patch', other, 'ems');
    for (const state of ['on', 'off']) await kit.iwf(alarm, 'patch', state);
    await kit.iwf('split', 'patch');
  }
  const alarms = (events) => events.map(({ type }) => type).filter((type) => /(emergency|peril)\/started/.test(type));
  const listed = lines((await kit.iwf('events', '--json', '--group=fire')).stdout);
  assert.equal(alarms(listed), ['emergency/started']);
  assert.equal(await (await send('/api/history?group=fire&merged=true')).json(), listed);
  assert.equal(alarms(await (await send('/api/history?group=fire')).json()), []);

  const { page } = await openConsole(url);
  const log = page.getByRole('list', { name: 'Events, newest first' });
  await page.getByLabel('Events of group').selectOption('sip:fire@iwf.example');
  await until("fire's events", async () => (await log.locator('li span').count()) === listed.length);
  assert.match(await log.innerText(), 'patch: the operator declared an emergency');
});

test("a viewer's page finds events older than it holds, and exports all of them with no token in a URL", async () => {
  const { kit, url, send } = await consoleKit({ token: true, viewer: true });
  const headers = bearing(TOKEN);
  const emergency = (group, on) => send('/api/emergency', { headers, json: { group, on } });
  for (const on of [true, false]) await emergency('ems', on);
  for (let round = 0; round < 30; round++)
    await Promise.all(Array.from({ length: 40 }, (_, n) => emergency('fire', n % 2 === 1)));
  await emergency('fire', false);
  const all = await kit.events();
  assert.ok(all.length > 1200);
  assert.equal(seqs(rowsOf(await (await send('/api/history?format=csv', { headers })).whole)), seqs(all));

  const urls = [];
  const { page, button, isClean } = await openConsole(url, {
    before: (each) => each.on('request', (request) => urls.push(request.url())),
  });
  await page.getByLabel('Token').fill(VIEWER_TOKEN);
  await page.keyboard.press('Enter');
  const exported = async () => {
    const [download] = await Promise.all([page.waitForEvent('download'), button(page, 'Export CSV').click()]);
    return seqs(rowsOf(readFileSync(await download.path())));
  };
  assert.equal(await exported(), seqs(all));
  const log = page.getByRole('list', { name: 'Events, newest first' });
  const showsEms = async () => {
    const wanted = (await kit.events()).filter(({ group }) => group === EMS);
    await until('the events of ems', async () => (await log.locator('li span').count()) === wanted.length);
    return seqs(wanted);
  };
  await page.getByLabel('Events of group').selectOption(EMS);
  await page.getByLabel('Period').selectOption('1h');
  assert.equal(await exported(), await showsEms());
  for (const group of ['fire', 'ems']) await emergency(group, true);
  await showsEms();
  await page.getByLabel('Period').selectOption('between');
  await page.getByLabel('To', { exact: true }).fill('2020-01-01T00:00');
  await log.getByText('No event matches.').waitFor();
  await page.getByLabel('Period').selectOption('');
  await showsEms();
  await page.getByLabel('Events about').fill('cid');
  await log.getByText('No event matches.').waitFor();
  assert.not.match(urls.join(), VIEWER_TOKEN);
  isClean();
});

test.run();
