import { execFileSync } from 'node:child_process';
import { createHash, X509Certificate } from 'node:crypto';
import { copyFileSync, existsSync, readFileSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { chromium } from 'playwright-core';
import * as assert from 'uvu/assert';
import { makeCertificates } from '../../src/cli/certificate/x509.js';
import { authority, inThePast } from '../support/certificates.js';
import { afterTest, freePort, iwf, liveSuite, prepareKit, scratch, until } from '../support/live.js';
import { peerPath } from '../support/peers.js';
import { send } from './stage.js';

const test = liveSuite('HTTPS');

const DAY_MS = 86_400_000;

async function httpsKit() {
  const port = await freePort();
  const kit = await prepareKit(`[[group]]\nuri = "sip:fire@iwf.example"\n[http]\nlisten = "127.0.0.1:${port}"
    hosts = ["kit-1.example", "2001:db8::7"]\ncert_file = "console.pem"\nkey_file = "console.key"`);
  const [certFile, keyFile] = ['console.pem', 'console.key'].map((name) => join(kit.folder, name));
  const fault = async () => (await kit.status()).faults.find(({ fault }) => fault === 'certificate')?.detail ?? '';
  /** Whether a client that trusts only `ca` gets an answer. */
  const answers = (ca) =>
    send(port, '/api/status', { ca }).then(
      ({ status }) => status === 200,
      () => false,
    );
  return { kit, port, certFile, keyFile, fault, answers };
}

test("`iwf certificate` makes a pair that meets openssl's strict rules and iPadOS's, and overwrites only if told", async () => {
  const { kit, certFile, keyFile } = await httpsKit();
  const { code, stdout } = await kit.iwf('certificate');
  assert.is(code, 0);
  const pem = readFileSync(certFile, 'utf8');
  const own = new X509Certificate(pem);
  assert.match(stdout, own.fingerprint256);
  assert.match(stdout, /https:\/\/kit-1.example:\d+\/authority.crt/);
  const verify = ['verify', '-x509_strict', '-check_ss_sig', '-purpose', 'sslserver', '-CAfile', certFile, certFile];
  assert.match(execFileSync(peerPath('openssl'), verify, { encoding: 'utf8' }), ': OK');
  assert.ok(['kit-1.example', 'localhost'].every((name) => own.checkHost(name)));
  assert.ok(['127.0.0.1', '::1', '2001:db8::7'].every((address) => own.checkIP(address)));
  assert.equal([own.ca, own.keyUsage], [false, ['1.3.6.1.5.5.7.3.1']]);
  const [from, to] = [Date.parse(own.validFrom), Date.parse(own.validTo)];
  assert.ok(from < Date.now() - 7 * DAY_MS && to > Date.now() + 730 * DAY_MS && to - from <= 825 * DAY_MS);
  assert.is(statSync(keyFile).mode & 0o027, 0);
  assert.match((await kit.iwf('check')).stdout, /https:\/\/127.0.0.1:\d+\/.*\n.*certificate for DNS:kit-1.example/);

  const again = await kit.iwf('certificate');
  assert.equal([again.code, readFileSync(certFile, 'utf8')], [1, pem]);
  assert.match(again.stderr, '--replace');
});

test('a clock that is plainly wrong makes no certificate, unless it is given the date', async () => {
  const { kit, certFile } = await httpsKit();
  const make = (...args) => iwf(['certificate', '--config', kit.file, ...args], inThePast());
  assert.match((await make()).stderr, /clock says .*--date/);
  assert.is((await make('--date', '2051-02-30')).code, 2);
  assert.not.ok(existsSync(certFile));
  assert.is(JSON.parse((await make('--date', '2051-01-31', '--json')).stdout).validFrom, '2051-01-01T00:00:00.000Z');
  assert.match(new X509Certificate(readFileSync(certFile)).validFrom, /^Jan +1 .* 2051/);
});

test('a missing, mismatched or expired certificate is a fault that stops nothing else, and a new one is taken unasked', async () => {
  const { kit, port, certFile, keyFile, fault, answers } = await httpsKit();
  await kit.start();
  assert.match(kit.process.stderr, `console on https://127.0.0.1:${port}/`);
  assert.match(await fault(), /^http.cert_file: .*was not found/);
  assert.is((await kit.iwf('emergency', 'fire', 'on')).code, 0);
  assert.is((await send(port, '/api/status')).status, 503);
  assert.not.ok(await answers(authority().issue('other').ca));
  assert.match((await kit.iwf('check')).stdout, /warning: .*http.cert_file: .*was not found.*iwf certificate/);

  await kit.iwf('certificate');
  const first = readFileSync(certFile);
  await until('the certificate', () => answers(first));
  assert.is(await fault(), '');
  const stream = await send(port, '/api/events', { ca: first });
  const offered = await (await send(port, '/authority.crt', { ca: first })).whole;
  assert.ok(new X509Certificate(offered).ca && (await answers(offered)));
  const [page, api] = [await send(port, '/'), await send(port, '/api/status')];
  assert.equal([page.status, page.headers.location, api.status], [307, `https://127.0.0.1:${port}/`, 400]);
  assert.match((await api.json()).error, 'speaks HTTPS');

  const renewed = authority().issue('kit');
  copyFileSync(renewed.certFile, certFile);
  await until('the mismatch', async () => (await fault()).includes('does not match'));
  assert.ok(await answers(first));
  copyFileSync(renewed.keyFile, keyFile);
  await until('the renewal', () => answers(renewed.ca));
  assert.is((await send(port, '/authority.crt', { ca: renewed.ca })).status, 404);

  const old = makeCertificates('kit-1', ['localhost'], new Date('2020-01-01'), new Date('2021-01-01'));
  writeFileSync(keyFile, old.key);
  writeFileSync(certFile, String(old.own));
  await until('the expiry', async () => (await fault()).includes('expired at 2021-01-01'));
  await until('the first stream to go on', () => stream.text.includes('fault/cleared'));
});

test('one of cert_file and key_file alone is an error', async () => {
  const { code, stdout } = await (await prepareKit('[http]\ncert_file = "console.pem"')).iwf('check');
  assert.is(code, 2);
  assert.match(stdout, 'http.key_file: missing');
});

test('Chromium, told to trust the authority and nothing more, finds a secure context with a microphone', async () => {
  const { kit, port, certFile } = await httpsKit();
  await kit.iwf('certificate');
  await kit.start();
  const [, signer] = readFileSync(certFile, 'utf8').split(/(?=-----BEGIN)/);
  const key = new X509Certificate(signer).publicKey.export({ type: 'spki', format: 'der' });
  const browser = await chromium.launchPersistentContext(scratch(), {
    executablePath: peerPath('chromium'),
    args: [
      '--disable-gpu',
      '--no-proxy-server',
      '--host-resolver-rules=MAP kit-1.example 127.0.0.1, MAP * ~NOTFOUND',
      `--ignore-certificate-errors-spki-list=${createHash('sha256').update(key).digest('base64')}`,
    ],
  });
  afterTest(() => browser.close());
  const page = await browser.newPage();
  await page.goto(`http://kit-1.example:${port}/`);
  await page.getByRole('article', { name: 'fire', exact: true }).waitFor();
  assert.equal(await page.evaluate('[location.origin, isSecureContext, typeof navigator.mediaDevices.getUserMedia]'), [
    `https://kit-1.example:${port}`,
    true,
    'function',
  ]);
});

test.run();
