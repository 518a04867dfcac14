import { createSocket } from 'node:dgram';
import { once } from 'node:events';
import { existsSync, readFileSync, writeFileSync } from 'node:fs';
import { createServer } from 'node:net';
import { join } from 'node:path';
import * as assert from 'uvu/assert';
import { afterTest, liveSuite, prepareKit, runningKit } from '../support/live.js';
import { bare, fire, OK, radios, startWithCaller } from './kit.js';

const test = liveSuite('iwf run');

test('SIGTERM unkeys, exits 0 and leaves the call for the next start', async () => {
  const kit = await prepareKit('');
  const ann = await startWithCaller(kit);
  await kit.iwf('radio', 'vhf', 'press');
  const { call } = await fire(kit);
  assert.is(await kit.stop('SIGTERM'), 0);
  assert.is(kit.process.stdout, '');
  assert.match(kit.process.stderr, / info stopped\n$/);
  const keying = (await kit.events()).map(({ type }) => type).filter((type) => type.startsWith('radio/'));
  assert.equal(keying, ['radio/keyed', 'radio/unkeyed']);
  await kit.start();
  assert.is((await fire(kit)).call.id, call.id);
  assert.equal(ann.got('BYE'), []);
});

test('the socket that a killed kit leaves means no kit, and does not stop the next start', async () => {
  const kit = await runningKit(radios());
  await kit.stop('SIGKILL');
  assert.ok(existsSync(join(kit.folder, 'state/iwf.sock')));
  const { code, stderr } = await kit.iwf('status');
  assert.is(code, 1);
  assert.match(stderr, 'no kit is running');
  await kit.start();
  assert.is((await kit.status()).kit, 'kit-1');
});

test('a second kit on the state directory is refused, and the first stays within reach', async () => {
  const kit = await runningKit(radios());
  const { code, stderr } = await kit.iwf('run');
  assert.is(code, 1);
  assert.match(stderr, 'another kit is already running');
  assert.is((await kit.status()).kit, 'kit-1');
});

test('a state directory too deep for a socket path works, and Ctrl-C removes the socket', async () => {
  const kit = await prepareKit(radios());
  const deep = 'a-very-deep-folder/'.repeat(20);
  writeFileSync(kit.file, readFileSync(kit.file, 'utf8').replace('"state"', `"${deep}"`));
  await kit.start();
  const socket = join(kit.folder, deep, 'iwf.sock');
  assert.ok(existsSync(socket));
  assert.equal(bare(await kit.iwf('radio', 'vhf', 'press')), OK);
  assert.is(await kit.stop('SIGINT'), 0);
  assert.not.ok(existsSync(socket));
});

for (const [transport, take] of Object.entries({
  TCP: (port) => createServer().listen(port, '127.0.0.1'),
  UDP: (port) => createSocket('udp4').bind(port, '127.0.0.1'),
})) {
  test(`a SIP port that is taken for ${transport} is exit 1, with the address and the mend`, async () => {
    const kit = await prepareKit(radios());
    const holder = take(kit.port);
    afterTest(() => holder.close());
    await once(holder, 'listening');
    const { code, stderr } = await kit.iwf('run');
    assert.is(code, 1);
    assert.match(stderr, `cannot listen for SIP on 127.0.0.1:${kit.port}`);
    assert.match(stderr, 'Stop the program that holds the port');
  });
}

test('a bad configuration is exit 2, and nothing is created', async () => {
  const kit = await prepareKit(radios('soon'));
  const { code, stderr } = await kit.iwf('run');
  assert.equal([code, existsSync(join(kit.folder, 'state'))], [2, false]);
  assert.match(stderr, /iwf\.toml.*tng3/);
});

test.run();
