import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import * as assert from 'uvu/assert';
import { EmulatedClock } from '../../hal/emulated/clock.js';
import { Access, admit, receipt, stillHolds, watchToken } from '../../src/console/access.js';
import { liveSuite, prepareKit, until } from '../support/live.js';
import { bearing, consoleKit, TOKEN, VIEWER_TOKEN } from './stage.js';

const test = liveSuite('access');

/** `admit` in simulated time. `ask` resolves to a role, or to the status of a refusal. */
function gate() {
  const clock = new EmulatedClock();
  const tokens = { dispatcher: TOKEN, viewer: VIEWER_TOKEN };
  const access = new Access({ dispatcher: () => tokens.dispatcher, viewer: () => tokens.viewer }, [], clock);
  const request = (headers, remoteAddress = '127.0.0.1') => ({
    url: `/?token=${TOKEN}&access_token=${TOKEN}`,
    headers: { host: 'localhost', ...headers },
    socket: { remoteAddress, localPort: 8080 },
  });
  const ask = (...args) => admit(request(...args), access).catch(({ status }) => status);
  return { clock, tokens, access, request, ask };
}
const bearer = (token) => ({ authorization: `Bearer ${token}` });
const times = (count, ask) => Promise.all(Array.from({ length: count }, (_, n) => ask(n)));

test('a token comes from the header or an offered subprotocol, never from the URL', async () => {
  const { ask } = gate();
  const offer = (token) => ({ 'sec-websocket-protocol': `iwf, bearer.${Buffer.from(token).toString('base64url')}` });
  assert.equal(await Promise.all([TOKEN, VIEWER_TOKEN, 'wrong', ''].map((token) => ask(offer(token)))), [
    'dispatcher',
    'viewer',
    401,
    401,
  ]);
  assert.equal([await ask({}), await ask({ ...offer(TOKEN), origin: 'http://other.example' })], [401, 403]);
});

test('ten guesses are checked, then one in 2 s; meanwhile a right one is answered like a wrong one', async () => {
  const { ask, clock } = gate();
  assert.equal(new Set(await times(50, () => ask({}))), new Set([401]), 'no token is no guess');
  assert.equal(new Set(await times(50, () => ask(bearer(TOKEN)))), new Set(['dispatcher']));
  assert.equal(await times(12, (n) => ask(bearer(`guess${n}`))), [...Array(10).fill(401), 429, 429]);
  assert.equal(
    [await ask(bearer(TOKEN)), await ask({}), await ask(bearer(TOKEN), '127.0.0.2')],
    [429, 401, 'dispatcher'],
  );
  clock.advance(2000);
  assert.equal([await ask(bearer(VIEWER_TOKEN)), await ask(bearer('a')), await ask(bearer('b'))], ['viewer', 401, 429]);
});

test('the cookie keeps its holder in beside a guesser, but admits nobody and buys no guess', async () => {
  const { ask, request, access } = gate();
  const cookieFor = (token) => receipt(request(bearer(token)), access)['Set-Cookie'].split(';')[0];
  await times(10, () => ask(bearer('guess')));
  assert.is(await ask({ ...bearer(TOKEN), cookie: `other=1; ${cookieFor(TOKEN)}` }), 'dispatcher');
  assert.is(await ask({ cookie: cookieFor(TOKEN) }), 401);
  assert.is(await ask({ ...bearer(TOKEN), cookie: cookieFor(VIEWER_TOKEN) }), 429);
});

test("an open connection's token is checked each second, which is no guess", async () => {
  const { ask, request, access, tokens, clock } = gate();
  const open = request(bearer(TOKEN));
  let losses = 0;
  watchToken(open, access, 'dispatcher', () => losses++);
  clock.advance(5000);
  assert.is(losses, 0);
  tokens.dispatcher = 'another';
  clock.advance(1000);
  assert.is(losses, 1);
  for (let n = 0; n < 50; n++) assert.not.ok(stillHolds(open, access, 'dispatcher'));
  assert.is(await ask(bearer('another')), 'dispatcher');
});

test('a viewer sees and gives no command; a replaced token loses its stream; a guesser locks nobody out', async () => {
  const { kit, send } = await consoleKit({ token: true, viewer: true });
  const [dispatcher, viewer] = [{ headers: bearing(TOKEN) }, { headers: bearing(VIEWER_TOKEN) }];
  for (const path of ['/', '/api/status', '/api/history', '/api/history?format=csv', '/metrics', '/healthz'])
    assert.is((await send(path, viewer)).status, 200, path);
  assert.is((await send('/api/users', { ...viewer, json: {} })).status, 200);
  const refused = await send('/api/emergency', { ...viewer, json: { group: 'fire', on: true } });
  assert.is(refused.status, 403);
  assert.match((await refused.json()).error, 'only watches');
  assert.equal(await kit.events(), []);

  const [watching, working] = [await send('/api/events?views', viewer), await send('/api/events?views', dispatcher)];
  await until(
    'the roles',
    () => watching.text.includes('"role":"viewer"') && working.text.includes('"role":"dispatcher"'),
  );
  writeFileSync(join(kit.folder, 'viewer'), 'a-new-token-for-viewers');
  await watching.whole;

  const guesses = await times(40, (n) => send('/api/status', { headers: bearing(`guess${n}`) }));
  assert.is(guesses.find(({ status }) => status === 429).headers['retry-after'], '2');
  const Cookie = working.headers['set-cookie'][0].split(';')[0];
  assert.is((await send('/api/status', { ...dispatcher, localAddress: '127.0.0.2' })).status, 200);
  assert.is((await send('/api/reload', { json: {}, headers: { ...dispatcher.headers, Cookie } })).status, 200);
  await until("the dispatcher's stream to go on", () => working.text.includes('command/received'));
});

test("a viewer's token needs a dispatcher's, and a different one", async () => {
  const kit = await prepareKit('[http]\nviewer_token_file = "token"');
  writeFileSync(join(kit.folder, 'token'), TOKEN);
  assert.match((await kit.iwf('check')).stdout, /error: .*http.token_file: missing; without it a viewer/);
  kit.configure('[http]\nviewer_token_file = "token"\ntoken_file = "token"');
  assert.match((await kit.iwf('check')).stdout, /warning: .*holds the token of token_file/);
});

test('a kit with no [http] loads nothing of the console', async () => {
  const loadedBy = async (kit) => {
    const list = join(kit.folder, 'loaded');
    const hooks = `import { appendFileSync } from 'node:fs';
      export const load = (url, context, next) => (appendFileSync(${JSON.stringify(list)}, url + '\\n'), next(url, context));`;
    writeFileSync(join(kit.folder, 'hooks.mjs'), hooks);
    writeFileSync(
      join(kit.folder, 'spy.mjs'),
      `(await import('node:module')).register('./hooks.mjs', import.meta.url);`,
    );
    await kit.start({ env: { ...process.env, NODE_OPTIONS: `--import=${join(kit.folder, 'spy.mjs')}` } });
    const ours = /dist\/src\/(console\/|kit\/front-ends\/console)|node_modules\/(ws|@valibot)\/|json-schema/;
    return readFileSync(list, 'utf8')
      .split('\n')
      .filter((url) => ours.test(url));
  };
  assert.equal(await loadedBy(await prepareKit('')), []);
  const { kit } = await consoleKit();
  await kit.stop();
  const withHttp = (await loadedBy(kit)).join();
  assert.match(withHttp, 'console/server.js');
  assert.not.match(withHttp, /openapi|json-schema/);
});

test.run();
