import { once } from 'node:events';
import { copyFileSync } from 'node:fs';
import { connect } from 'node:net';
import * as assert from 'uvu/assert';
import { EmulatedClock } from '../../hal/emulated/clock.js';
import { systemRandom as random } from '../../hal/random.js';
import { HANDSHAKE_MS, LIMITS } from '../../src/sip/limits.js';
import { Sockets } from '../../src/sip/transports/sockets.js';
import { request } from '../sip/simulation.js';
import { authority, inThePast } from '../support/certificates.js';
import { afterTest, launch, liveSuite, until } from '../support/live.js';
import { needing, peerPath } from '../support/peers.js';
import { udp } from '../support/udp.js';
import { dial, FIRE, group, HOST, isServed, logged, RADIO, tlsKit, tlsPhone } from './tls-peers.js';

const suite = liveSuite('SIP over TLS');
const test = needing(suite, 'openssl');

async function udpSocket(port = 0) {
  const socket = Object.assign(await udp(HOST, port), { heard: [] });
  return socket.on('message', (bytes) => socket.heard.push(String(bytes)));
}

/** The transport alone, in simulated time. */
async function transport(identity, trusted = HOST) {
  const [clock, lines] = [new EmulatedClock(), []];
  const sockets = await Sockets.open({
    ...{ clock, random, log: (_, line) => lines.push(line), advertise: null, listen: { host: HOST, port: 0 } },
    tls: { ...identity, port: 0, plain: true, requireClientCert: true },
    trusted: [{ address: trusted, prefix: 32, family: 'ipv4' }],
  });
  afterTest(() => sockets.close());
  return { sockets, clock, lines, route: (hop) => new Promise((done) => sockets.route(hop, 0, done)) };
}

for (const version of ['-tls1_2', '-tls1_3']) {
  test(`openssl s_client ${version} verifies the kit and gets an answer`, async () => {
    const ca = authority();
    const [kit, ann] = [await (await tlsKit(ca.issue('kit'))).start(), ca.issue('ann')];
    const args = `s_client ${version} -quiet -verify_return_error -verify_ip ${HOST} -connect ${HOST}:${kit.tlsPort}`;
    const files = ['-CAfile', ca.file, '-cert', ann.certFile, '-key', ann.keyFile];
    const options = request('OPTIONS', { Via: 'SIP/2.0/TLS ann.example;branch=z9hG4bK1' });
    const feed = ['-c', 'exec "$@" < <(printf %s "$0")', options, peerPath('openssl')];
    const client = launch('bash', [...feed, ...args.split(' '), ...files]);
    await until('an answer', () => client.stdout || client.code !== undefined);
    assert.match(client.stdout, /^SIP\/2.0 200 /, client.stderr);
  });
}

test('a call comes in and goes out over TLS alone, and both dialogs outlive a crash', async () => {
  const ca = authority();
  const ann = await tlsPhone('ann', ca.issue('ann'));
  const bob = await tlsPhone('bob', ca.issue('bob', 'DNS:localhost'), 'localhost');
  const kit = await (await tlsKit(ca.issue('kit'), `plain = false\n${group([ann.entry, bob.entry])}`)).start();
  await udpSocket(kit.port);
  assert.is((await once(connect(kit.port, HOST), 'error'))[0].code, 'ECONNREFUSED');

  ann.connect(kit);
  const invite = ann.dial(FIRE, { uri: `sips:iwf@${HOST}:${kit.tlsPort}` });
  await until('the call', () => ann.isInCall && bob.got('ACK')[0]);
  assert.match(invite.final.header('Contact'), `<sips:iwf@${HOST}:${kit.tlsPort};gr=`);
  assert.match(bob.call.offer.header('Contact'), `<sip:iwf@${HOST}:${kit.tlsPort};transport=tls;gr=`);
  assert.match(bob.call.offer.header('Via'), `SIP/2.0/TLS ${HOST}:${kit.tlsPort};`);

  const inDialog = ann.request(ann.call, 'UPDATE');
  await until('the kit to have saved all', () => inDialog.final);
  await kit.stop('SIGKILL');
  await kit.start();
  await kit.iwf('release', 'fire');
  for (const phone of [ann, bob]) {
    assert.match((await until('the BYE', () => phone.got('BYE')[0])).header('Via'), 'SIP/2.0/TLS');
  }
});

test('a dialog that began over TLS neither hears nor speaks plain SIP', async () => {
  const ca = authority();
  const ann = await tlsPhone('ann', ca.issue('ann'));
  ann.contact = `sip:ann@${HOST}:${ann.port};transport=udp`;
  const plain = await udpSocket(ann.port);
  const kit = await (await tlsKit(ca.issue('kit'), group([ann.entry]) + RADIO)).start();
  ann.connect(kit);
  ann.dial(FIRE);
  await until('the call', () => ann.isInCall);
  const { send } = ann;
  ann.send = (_, text) => plain.send(text, kit.port, HOST);
  ann.request(ann.call, 'BYE');
  ann.send = send;
  assert.match(await until('the refusal', () => plain.heard[0]), /^SIP\/2.0 481 /);
  await kit.iwf('release', 'fire');
  await until('the BYE', () => ann.got('BYE')[0]);
  assert.is(plain.heard.length, 1);
});

test('a peer with the wrong name or authority is not reached, by TLS or by a plain fall-back', async () => {
  const ca = authority();
  const { route } = await transport(ca.issue('kit'));
  for (const [identity, host, reason] of [
    [ca.issue('other', 'IP:127.0.0.9'), HOST, 'is for IP Address:127.0.0.9, not 127.0.0.1'],
    [ca.issue('unnamed', 'DNS:other.example'), 'localhost', 'not localhost'],
    [authority().issue('stranger'), HOST, 'not from an authority in ca_file'],
  ]) {
    const { port } = await tlsPhone('ann', identity);
    const result = await route({ uri: `sips:${host}:${port}`, fallback: { transport: 'udp', host: HOST, port } });
    assert.match(result.message, reason);
  }
});

test('a connection, ours or theirs, is reused only for a name that it has proved', async () => {
  const ca = authority();
  const { sockets, route } = await transport(ca.issue('kit'));
  const identity = ca.issue('ann');
  const { port } = await tlsPhone('ann', identity);
  assert.is((await route({ uri: `sips:${HOST}:${port}` })).transport, 'tls');
  assert.match((await route({ uri: `sips:localhost:${port}` })).message, 'not localhost');

  const other = await tlsPhone('bob', identity);
  const arrived = new Promise((done) => (sockets.receive = (_, source) => done(source)));
  dial(sockets.tlsPort, identity).write(request('OPTIONS'));
  const source = await arrived;
  sockets.reuse({ ...source, port: other.port });
  assert.is((await route({ uri: `sips:${HOST}:${other.port}` })).connection, source.connection);
  assert.match((await route({ uri: `sips:localhost:${other.port}` })).message, 'not localhost');
});

test('a caller needs a certificate from the authority, unless that is turned off', async () => {
  const ca = authority();
  const own = ca.issue('kit');
  const kit = await (await tlsKit(own)).start();
  assert.not.ok(await isServed(dial(kit.tlsPort, { ca: own.ca })));
  await logged(kit, /refused TLS from 127.0.0.1: it showed no certificate/);
  assert.not.ok(await isServed(dial(kit.tlsPort, { ...authority().issue('stranger'), ca: own.ca })));
  await logged(kit, /refused TLS from 127.0.0.1: its certificate is not from an authority in ca_file/);
  kit.secure(own, 'require_client_cert = false');
  await kit.iwf('reload');
  assert.ok(await isServed(dial(kit.tlsPort, { ca: own.ca })));
});

test('the kit outlives many refused, abandoned and half-finished handshakes', async () => {
  const own = authority().issue('kit');
  const [kit, stranger] = [await (await tlsKit(own)).start(), { ...authority().issue('stranger'), ca: own.ca }];
  for (let round = 0; round < 15; round++) {
    for (const maxVersion of ['TLSv1.2', 'TLSv1.3']) {
      const quitter = dial(kit.tlsPort, own, { maxVersion }).once('keylog', () =>
        setImmediate(() => quitter.destroy()),
      );
      const refused = [stranger, { ca: own.ca }, {}].map((who) => isServed(dial(kit.tlsPort, who, { maxVersion })));
      assert.equal(await Promise.all(refused), [false, false, false]);
    }
  }
  assert.ok(await isServed(dial(kit.tlsPort, own)));
  assert.is(await kit.stop(), 0);
});

test('an untrusted address gets no handshake, whatever its certificate', async () => {
  const ca = authority();
  const { sockets, lines } = await transport(ca.issue('kit'), '127.0.0.2');
  assert.not.ok(await isServed(dial(sockets.tlsPort, ca.issue('ann'))));
  assert.equal(lines, ['ignored SIP from 127.0.0.1, which is outside sip.trusted and sip.registrar.networks']);
});

test('handshakes are bounded in number and in time', async () => {
  const ca = authority();
  const [{ sockets, clock, lines }, ann] = [await transport(ca.issue('kit')), ca.issue('ann')];
  const established = dial(sockets.tlsPort, ann);
  assert.ok(await isServed(established));
  const silent = Array.from({ length: LIMITS.handshakesPerHost + 1 }, () =>
    connect(sockets.tlsPort, HOST).on('error', () => undefined),
  );
  await until('one to be refused', () => silent.some(({ destroyed }) => destroyed));
  assert.equal(lines, ['refused TLS from 127.0.0.1: too many handshakes are under way']);
  clock.advance(HANDSHAKE_MS);
  await until('all to be closed', () => silent.every(({ destroyed }) => destroyed));
  assert.equal([await isServed(established), await isServed(dial(sockets.tlsPort, ann))], [true, true]);
});

test('a reload takes a renewed certificate, refuses half of one, and drops the peers of a former authority', async () => {
  const [ca, next] = [authority(), authority()];
  const [own, renewed, ann] = [ca.issue('kit'), ca.issue('renewed'), ca.issue('ann')];
  const kit = await (await tlsKit(own)).start();
  const shown = async () => {
    const socket = dial(kit.tlsPort, ann);
    return (await isServed(socket)) && socket.getPeerCertificate().subject.CN;
  };
  const old = dial(kit.tlsPort, ann);
  assert.ok(await isServed(old));

  copyFileSync(renewed.certFile, own.certFile);
  assert.match((await kit.iwf('reload')).stderr, 'the key does not match');
  assert.is(await shown(), 'kit');
  copyFileSync(renewed.keyFile, own.keyFile);
  await kit.iwf('reload');
  assert.equal([await shown(), await isServed(old)], ['renewed', true]);
  copyFileSync(next.file, own.caFile);
  await kit.iwf('reload');
  assert.equal([await shown(), await isServed(old)], [false, false]);
});

needing(
  suite,
  'openssl',
  'faketime',
)('a kit that is in the past blames its clock, in and out', async () => {
  const ca = authority();
  const ann = await tlsPhone('ann', ca.issue('ann'));
  const kit = await (await tlsKit(ca.issue('kit'), group([ann.entry]) + RADIO)).start(inThePast());
  assert.match(kit.process.stderr, /sip.tls.cert_file: the certificate is not valid until .* clock says/);
  await kit.iwf('radio', 'vhf', 'press');
  await logged(kit, /cannot send INVITE .*not valid yet: this machine's clock says \d{4}-/);
  ann.connect(kit);
  await logged(kit, /refused TLS .*not valid yet: this machine's clock says \d{4}-/);
});

test('two kits merge over TLS alone, and split after both have been restarted', async () => {
  const [ca, EMS] = [authority(), 'sip:ems@kit-2.example'];
  const [ann, cat] = [await tlsPhone('ann', ca.issue('ann')), await tlsPhone('cat', ca.issue('cat'))];
  const other = await tlsKit(ca.issue('kit-2'), `plain = false\n${group([cat.entry], EMS)}`, {
    id: 'kit-2',
    domain: 'kit-2.example',
  });
  const remote = `[[group]]\nuri = "${EMS}"\nhosted_by = "sips:${HOST}:${other.tlsPort}"`;
  const host = await tlsKit(ca.issue('kit-1'), `plain = false\n${group([ann.entry])}${remote}`);
  await Promise.all([host.start(), other.start()]);
  const ems = async () => (await other.status()).groups.find(({ uri }) => uri === EMS);

  assert.is((await host.iwf('merge', 'incident', 'fire', 'ems')).code, 0, host.process.stderr);
  ann.connect(host);
  ann.dial('sip:incident@iwf.example');
  await until('the call to cross the kits', () => ann.isInCall && cat.got('ACK')[0]);
  for (const kit of [host, other]) await kit.stop().then(() => kit.start());
  const merged = await ems();
  assert.equal([merged.mergedInto, merged.call.links], ['sip:incident@iwf.example', ['sip:incident@iwf.example']]);
  await host.iwf('split', 'incident');
  await until('the split to reach the other kit', async () => (await ems()).mergedInto === null);
});

suite.run();
