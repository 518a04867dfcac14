// Who gets the sound socket of a built kit.
import { once } from 'node:events';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import * as assert from 'uvu/assert';
import { WebSocket } from 'ws';
import { afterTest, liveSuite } from '../support/live.js';
import { consoleKit, TOKEN } from './stage.js';

const test = liveSuite('sound socket');
const VIEWER = 'fedcba9876543210fedcba9876543210';

test('it has the checks of every route, and its token is neither taken from a URL nor sent back', async () => {
  const { kit, port, send } = await consoleKit({ token: true, http: 'viewer_token_file = "viewer"' });
  writeFileSync(join(kit.folder, 'viewer'), VIEWER);
  /** Resolves to the socket, or to the status that refuses it. */
  const open = (token, { query = '', ...options } = {}) => {
    const bearer = token ? [`bearer.${Buffer.from(token).toString('base64url')}`] : [];
    const socket = new WebSocket(`ws://127.0.0.1:${port}/api/sound${query}`, [...bearer, 'iwf-sound'], options);
    afterTest(() => socket.terminate());
    return new Promise((resolve) => {
      socket.on('error', () => undefined).on('open', () => resolve(socket));
      socket.on('unexpected-response', (_, { statusCode }) => resolve(statusCode));
    });
  };
  assert.equal(
    {
      none: await open(),
      wrong: await open('wrong'),
      inUrl: await open(undefined, { query: `?token=${TOKEN}` }),
      viewer: await open(VIEWER),
      origin: await open(TOKEN, { origin: 'http://evil.example' }),
      host: await open(TOKEN, { headers: { Host: 'evil.example' } }),
    },
    { none: 401, wrong: 401, inUrl: 401, viewer: 403, origin: 403, host: 403 },
  );
  const headers = { Authorization: `Bearer ${TOKEN}` };
  assert.is((await send('/api/sound', { headers })).status, 426);

  const offer = { Connection: 'Upgrade, HTTP2-Settings', Upgrade: 'h2c', 'HTTP2-Settings': '' };
  const answer = await send('/api/users', { json: {}, headers: { ...headers, ...offer } });
  assert.is(answer.status, 200, 'a request that offers HTTP/2 is an ordinary one');
  answer.close();

  const socket = await open(TOKEN);
  assert.is(socket.protocol, 'iwf-sound');
  socket.send(JSON.stringify({ type: 'hello', name: 'Dispatch', tab: '1' }));
  assert.equal(JSON.parse((await once(socket, 'message'))[0]), { type: 'welcome', name: 'Dispatch' });
  writeFileSync(join(kit.folder, 'token'), 'another-token-of-some-length');
  assert.is(String((await once(socket, 'close'))[1]), 'the token has been replaced');
});

test.run();
