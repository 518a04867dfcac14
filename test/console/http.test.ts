import { once } from 'node:events';
import { readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { createServer } from 'node:net';
import { dirname, join } from 'node:path';
import { gzipSync } from 'node:zlib';
import * as assert from 'uvu/assert';
import { afterTest, BINARY, liveSuite, prepareKit, until } from '../support/live.js';
import { bearing, consoleKit, TOKEN } from './stage.js';

const test = liveSuite('HTTP');

const ON = { json: { group: 'fire', on: true } };
const ids = ({ text }) =>
  [...text.matchAll(/^id: (\d+)\ndata: (.*)\n\n/gm)].map(([, id, data]) => [Number(id), JSON.parse(data).seq]);

test('status is that of the command line, and a command is carried out and recorded with its source', async () => {
  const { kit, send } = await consoleKit();
  assert.equal(await (await send('/api/status')).json(), await kit.status());
  assert.equal(await (await send('/api/emergency', ON)).json(), { ok: true });
  await kit.iwf('emergency', 'fire', 'off');
  kit.process.signal('SIGHUP');
  const recorded = await until('three commands', async () => {
    const events = (await kit.events()).filter(({ type }) => type === 'command/received');
    return events.length === 3 && events;
  });
  assert.equal(
    recorded.map(({ command, source, client }) => [command, source, client]),
    [
      ['emergency', 'http', '127.0.0.1'],
      ['emergency', 'cli', undefined],
      ['reload', 'signal', undefined],
    ],
  );
});

test('each bad request gets its status and cause, and changes nothing', async () => {
  const { kit, port, send } = await consoleKit({ http: 'hosts = ["kit-1.example"]' });
  const huge = JSON.stringify({ ...ON.json, group: 'x'.repeat(70_000) });
  const json = { 'Content-Type': 'application/json' };
  for (const [path, options, status, cause] of [
    ['/api/release', { json: { group: 'fire' } }, 409, 'has no call'],
    ['/api/emergency', { json: { group: 'fire' } }, 400, '"on" is missing'],
    ['/api/emergency', { body: '{', headers: json }, 400, 'not JSON'],
    ['/api/emergency', { ...ON, headers: { 'Content-Type': 'text/plain' } }, 415, 'application/json'],
    ['/api/emergency', { body: huge, headers: json }, 413, 'longer than'],
    ['/api/emergency', { body: huge, headers: { ...json, 'Transfer-Encoding': 'chunked' } }, 413, 'longer than'],
    ['/api/emergency', {}, 405, 'use POST'],
    ['/api/status', ON, 405, 'use GET'],
    ['/api/constructor', ON, 404, 'no such command'],
    ['/../package.json', {}, 404, 'no such route'],
    ['/api/events', { headers: { 'Last-Event-ID': 'x' } }, 400, 'whole number'],
    ['/api/emergency', { ...ON, headers: { Origin: 'http://other.example' } }, 403, 'other origins'],
    ['/api/emergency', { ...ON, headers: { Origin: 'null' } }, 403, 'other origins'],
    ['/api/emergency', { ...ON, headers: { Origin: `http://127.0.0.1:${port + 1}` } }, 403, 'other origins'],
    ['/api/status', { headers: { Host: `other.example:${port}` } }, 403, 'http.hosts'],
    ['/', { headers: { Host: '127.0.0.1.other.example' } }, 403, 'http.hosts'],
  ]) {
    const reply = await send(path, options);
    assert.is(reply.status, status, `${path} ${JSON.stringify(options).slice(0, 200)}`);
    assert.match((await reply.json()).error, cause);
  }
  assert.not.ok((await kit.status()).groups.some(({ emergency }) => emergency));
  const named = { Host: `kit-1.example:${port}`, Origin: `http://kit-1.example:${port}` };
  assert.is((await send('/api/emergency', { ...ON, headers: named })).status, 200);
});

test('with a token, every route needs it, a new one takes effect at once, and it is never shown', async () => {
  const { kit, send } = await consoleKit({ token: true });
  const statuses = async (headers) => {
    const paths = ['/', '/api/status', '/api/events', '/api/history', '/metrics', '/healthz'];
    const replies = [...paths.map((path) => send(path, { headers })), send('/api/reload', { json: {}, headers })];
    return [...new Set((await Promise.all(replies)).map(({ status }) => status))];
  };
  assert.equal(
    [await statuses({}), await statuses(bearing(TOKEN.slice(1))), await statuses(bearing(TOKEN))],
    [[401], [401], [200]],
  );
  writeFileSync(join(kit.folder, 'token'), '');
  assert.equal([await statuses(bearing(TOKEN)), await statuses(bearing(''))], [[401], [401]]);
  assert.not.match(kit.process.stderr + JSON.stringify([await kit.events(), await kit.iwf('check')]), TOKEN.slice(1));
});

test('beyond loopback, a configuration with no token is refused', async () => {
  const { code, stdout, stderr } = await (await prepareKit('[http]\nlisten = "0.0.0.0:8080"')).iwf('check');
  assert.is(code, 2);
  assert.match(stdout + stderr, 'http.token_file: missing');
});

test('the event stream follows, resumes from Last-Event-ID, and is bounded in number', async () => {
  const { send } = await consoleKit();
  await send('/api/emergency', ON);
  const fresh = await send('/api/events');
  const resumed = await send('/api/events', { headers: { 'Last-Event-ID': '1' } });
  await send('/api/reload', { method: 'POST' });
  await until('the events', () => ids(fresh).length === 1 && ids(resumed).length === 3);
  assert.equal(
    [ids(fresh), ids(resumed)],
    [
      [[4, 4]],
      [
        [2, 2],
        [3, 3],
        [4, 4],
      ],
    ],
  );

  for (let open = 2; open < 32; open++) assert.is((await send('/api/events')).status, 200);
  assert.is((await send('/api/events')).status, 503);
  fresh.close();
  await until('room for a stream', async () => (await send('/api/events')).status === 200);
});

test('metrics follow the kit', async () => {
  const { send, callBoth } = await consoleKit({ more: '[[group]]\nuri = "sip:brief@iwf.example"\ntng2 = "50ms"' });
  await callBoth();
  for (const group of ['fire', 'brief']) await send('/api/emergency', { json: { group, on: true } });
  const text = await until('TNG2 to expire', async () => {
    const scraped = await (await send('/metrics')).whole;
    return scraped.includes('iwf_timers_expired_total{timer="TNG2"} 1') && scraped;
  });
  const lines = text.trim().split('\n');
  for (const line of lines) assert.match(line, /^(# (HELP|TYPE) \w+ .+|\w+(\{(\w+="[^"]*",?)+\})? \d[\d.e-]*)$/);
  for (const line of [
    'iwf_calls{service="mcptt"} 2',
    'iwf_emergencies{service="mcptt"} 1',
    ...[0, 1, 1].map((count, index) => `iwf_timers{timer="TNG${index + 1}"} ${count}`),
    'iwf_call_setup_seconds_bucket{le="32"} 2',
    'iwf_timer_lateness_seconds_count 1',
    'iwf_radio_available{radio="vhf"} 1',
    'iwf_outbox_depth 0',
  ]) {
    assert.ok(lines.includes(line), line);
  }
  assert.match(text, /^iwf_commit_seconds_count [1-9]/m);
  assert.match(text, 'iwf_event_loop_delay_seconds{quantile="0.99"}');
});

test('a fault shows in /healthz, with its mend, and the outbox in the metrics', async () => {
  assert.equal(await (await (await consoleKit()).send('/healthz')).json(), { ok: true, faults: [] });
  const closing = createServer((socket) => socket.destroy());
  await once(closing.listen(0, '127.0.0.1'), 'listening');
  afterTest(() => closing.close());
  const { send } = await consoleKit({ more: `[mqtt]\nurl = "mqtt://127.0.0.1:${closing.address().port}"` });
  const reply = await until('the fault', () => send('/healthz').then((each) => each.status === 503 && each));
  assert.match((await reply.json()).faults[0].mend, 'broker');
  await until('the outbox', async () => (await (await send('/metrics')).whole).includes('iwf_outbox_depth 1\n'));
});

test('a console whose port is taken is a fault, and comes up when the port is free', async () => {
  const { kit, port, send } = await consoleKit();
  await kit.stop();
  const squatter = createServer();
  await once(squatter.listen(port, '127.0.0.1'), 'listening');
  await kit.start();
  const { faults } = await kit.status();
  squatter.close();
  assert.equal(
    faults.map(({ fault }) => fault),
    ['http'],
  );
  await until('the console', () =>
    send('/healthz').then(
      ({ status }) => status === 200,
      () => false,
    ),
  );
});

test('the page is under 150 KB compressed, and may load nothing from outside', async () => {
  const folder = join(dirname(BINARY), '../console/page');
  const files = readdirSync(folder, { recursive: true, withFileTypes: true }).filter((entry) => entry.isFile());
  const sizes = files.map(({ parentPath, name }) => gzipSync(readFileSync(join(parentPath, name))).length);
  assert.ok(sizes.length >= 4 && sizes.reduce((a, b) => a + b) < 150_000, String(sizes));
  const { headers } = await (await consoleKit()).send('/');
  assert.match(headers['content-security-policy'], /^default-src 'none'(; [\w-]+ '(self|none)')+$/);
});

test.run();
