// Newer Nodes refuse short RSA keys by default. A kit that worked with them must go on working after an upgrade.
import { once } from 'node:events';
import { createServer } from 'node:tls';
import * as assert from 'uvu/assert';
import { tables } from '../mqtt/kit.js';
import { authority, fileKeys } from '../support/certificates.js';
import { afterTest, liveSuite, runningKit, until } from '../support/live.js';
import { needing } from '../support/peers.js';
import { dial, HOST, isServed, tlsKit } from './tls-peers.js';

const suite = liveSuite('1,024-bit RSA keys');
const test = needing(suite, 'openssl');
const LENIENT = { ciphers: 'DEFAULT:@SECLEVEL=1' };

test('SIP is served with them', async () => {
  const ca = authority('rsa:1024');
  const kit = await (await tlsKit(ca.issue('kit'))).start();
  assert.ok(await isServed(dial(kit.tlsPort, ca.issue('ann'), LENIENT)), kit.process.stderr);
});

test('a broker is reached with them', async () => {
  const ca = authority('rsa:1024');
  let heard = '';
  const broker = createServer({ ...ca.issue('broker'), ...LENIENT, requestCert: true }, (socket) =>
    socket.on('error', () => undefined).on('data', (bytes) => (heard += bytes)),
  );
  await once(broker.listen(0, HOST), 'listening');
  afterTest(() => broker.close());
  const kit = await runningKit(tables(`mqtts://${HOST}:${broker.address().port}`, fileKeys(ca.issue('kit'))));
  await until(
    () => `a CONNECT packet: ${kit.process.stderr}`,
    () => heard.includes('MQTT'),
  );
});

test("the installer can refuse them through Node's cipher list", async () => {
  const kit = await tlsKit(authority('rsa:1024').issue('kit'));
  const env = { ...process.env, NODE_OPTIONS: '--tls-cipher-list=DEFAULT:@SECLEVEL=2' };
  assert.match(await kit.start({ env }).then(() => 'it started', String), 'key too small');
});

suite.run();
