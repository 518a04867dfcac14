// Real loopback sockets. Time is simulated, so nothing is retransmitted or given up unless a test moves the clock.
import { createSocket } from 'node:dgram';
import { once } from 'node:events';
import { connect, createServer } from 'node:net';
import * as assert from 'uvu/assert';
import { EmulatedClock } from '../../../hal/emulated/clock.js';
import { systemRandom as random } from '../../../hal/random.js';
import { Endpoint } from '../../../src/sip/endpoint.js';
import { LIMITS, T1_MS, TRANSACTION_MS } from '../../../src/sip/limits.js';
import { Sockets } from '../../../src/sip/transports/sockets.js';
import { afterTest, freePort, liveSuite, until } from '../../support/live.js';
import { reading, request, response } from '../simulation.js';

const test = liveSuite('SIP sockets');
const HOST = '127.0.0.1';
const only = (address) => ({
  address,
  prefix: address.includes(':') ? 128 : 32,
  family: address.includes(':') ? 'ipv6' : 'ipv4',
});
const OPTIONS = request('OPTIONS', { Via: 'SIP/2.0/UDP ann.example;branch=z9hG4bK1;rport' });

async function agent(host = HOST, trusted = [HOST, '::1']) {
  const [clock, logged, heard] = [new EmulatedClock(), [], []];
  const around = { clock, random, log: (_, line) => logged.push(line) };
  const network = await Sockets.open({
    ...around,
    listen: { host, port: 0 },
    advertise: null,
    trusted: trusted.map(only),
  });
  afterTest(() => network.close());
  const endpoint = new Endpoint({ ...around, network }, 'kit.example');
  network.receive = (bytes, source) => endpoint.receive(bytes, source);
  endpoint.onRequest = (transaction) => {
    heard.push(transaction.back);
    transaction.respond({ status: 200 });
  };
  const statuses = [];
  const send = (uri, bytes = 0) => {
    const addressing = { from: 'sip:kit@kit.example', to: uri, uri, via: uri };
    endpoint.send('MESSAGE', addressing, { headers: [], body: 'x'.repeat(bytes) }, ({ status }) =>
      statuses.push(status),
    );
  };
  const outcome = () => until('a response', () => (clock.advance(0), statuses.shift()));
  return { network, port: network.port, clock, logged, heard, send, outcome };
}

async function tcpClient(port, options = {}) {
  const socket = connect({ host: HOST, port, ...options });
  const client = { socket, text: '' };
  socket.on('data', (chunk) => (client.text += chunk)).on('error', () => undefined);
  afterTest(() => socket.destroy());
  await new Promise((done) => socket.once('connect', done).once('close', done));
  return client;
}

async function udpPeer(host = HOST, port = 0) {
  const socket = createSocket('udp4');
  const heard = [];
  socket.on('message', (datagram) => heard.push(reading(String(datagram))));
  await once(socket.bind(port, host), 'listening');
  afterTest(() => socket.close());
  return { socket, heard, port: socket.address().port };
}

for (const [from, to, host] of [
  [HOST, HOST, HOST],
  [HOST, HOST, 'localhost'],
  ['::1', '::1', '[::1]'],
  ['::', HOST, HOST],
  ['::', '::1', '[::1]'],
  [HOST, '::', HOST],
  ['::1', '::', '[::1]'],
]) {
  for (const transport of ['udp', 'tcp']) {
    test(`${from} reaches ${to} as ${host} over ${transport}`, async () => {
      const [kit, peer] = [await agent(from), await agent(to)];
      kit.send(`sip:${host}:${peer.port};transport=${transport}`);
      assert.is(await kit.outcome(), 200);
      assert.equal([peer.heard[0].transport, peer.heard[0].host], [transport, host === '[::1]' ? '::1' : HOST]);
    });
  }
}

test('a request over 1,300 bytes goes by TCP, and the connection then serves both ways', async () => {
  const [kit, peer] = [await agent(), await agent()];
  for (const [from, to, bytes] of [
    [kit, peer, 0],
    [kit, peer, 1300],
    [peer, kit, 0],
  ]) {
    from.send(`sip:${HOST}:${to.port}`, bytes);
    assert.is(await from.outcome(), 200);
  }
  assert.equal(
    [...peer.heard, ...kit.heard].map(({ transport }) => transport),
    ['udp', 'tcp', 'tcp'],
  );
});

test('a large request goes by UDP, with no time passing, where the peer has no TCP', async () => {
  const [kit, peer] = [await agent(), await udpPeer(HOST, await freePort())];
  kit.send(`sip:${HOST}:${peer.port}`, 2000);
  assert.match((await until('the request', () => peer.heard[0])).get('Via'), 'SIP/2.0/UDP');
});

test('a request that insists on TCP where there is none, or on TLS, fails with 503', async () => {
  const [kit, peer] = [await agent(), await udpPeer(HOST, await freePort())];
  for (const uri of [`sip:${HOST}:${peer.port};transport=tcp`, `sips:${HOST}:${peer.port}`]) {
    kit.send(uri);
    assert.is(await kit.outcome(), 503);
  }
});

test('requests that share a slow connection attempt each keep their own patience', async () => {
  const [kit, peer] = [await agent(), await agent()];
  const flows = [];
  for (const params of ['', ';transport=tcp']) {
    kit.network.route({ uri: `sip:${HOST}:${peer.port}${params}` }, 2000, (flow) => flows.push(flow.transport));
  }
  kit.clock.advance(T1_MS);
  await until('both routes', () => flows.length === 2);
  assert.equal(flows, ['udp', 'tcp']);
});

test('a request lost with its connection goes again on a new one', async () => {
  let connections = 0;
  const server = createServer((socket) => {
    const first = ++connections === 1;
    socket.on('error', () => undefined);
    socket.once('data', (bytes) => (first ? socket.destroy() : socket.end(response(reading(String(bytes)), 200))));
  });
  await once(server.listen(0, HOST), 'listening');
  afterTest(() => server.close());
  const kit = await agent();
  const uri = `sip:${HOST}:${server.address().port};transport=tcp`;
  kit.send(uri);
  const flow = await new Promise((done) => kit.network.route({ uri }, 0, done));
  await until('the break', () => !kit.network.isConnected(flow));
  kit.clock.advance(T1_MS);
  assert.equal([await kit.outcome(), connections], [200, 2]);
});

test('an untrusted source is neither heard nor spoken to', async () => {
  const kit = await agent(HOST, ['127.0.0.2']);
  const [stranger, friend] = [await udpPeer(), await udpPeer('127.0.0.2')];
  const { socket } = await tcpClient(kit.port);
  await until('the refusal', () => socket.destroyed);
  kit.network.send({ transport: 'udp', host: HOST, port: stranger.port }, OPTIONS);
  kit.send(`sip:${HOST}:${stranger.port}`);
  assert.is(await kit.outcome(), 503);
  for (const peer of [stranger, friend]) peer.socket.send(OPTIONS, kit.port, HOST);
  await until('the answer to the trusted peer', () => friend.heard[0]);
  assert.equal([kit.heard.map(({ host }) => host), stranger.heard], [['127.0.0.2'], []]);
});

test('withdrawing trust closes the connection', async () => {
  const kit = await agent();
  const client = await tcpClient(kit.port);
  client.socket.write('\r\n\r\n');
  assert.is(await until('the pong', () => client.text), '\r\n');
  kit.network.trust({ trusted: [] });
  assert.ok(await until('the close', () => client.socket.destroyed));
});

test('an answer to port 0 is dropped', async () => {
  const kit = await agent();
  assert.not.throws(() => kit.network.send({ transport: 'udp', host: HOST, port: 0 }, OPTIONS));
});

test('an oversize message gets 513 before its body is sent, and the connection ends', async () => {
  const kit = await agent();
  const client = await tcpClient(kit.port);
  client.socket.write(request('MESSAGE', { 'Content-Length': 10_000_000 }));
  await until('the close', () => client.socket.destroyed);
  assert.equal([reading(client.text).kind, kit.heard], [513, []]);
});

test('a message that stalls for 32 s loses its connection', async () => {
  const kit = await agent();
  const client = await tcpClient(kit.port);
  client.socket.write(`${OPTIONS}INVITE sip:`);
  await until('the answer', () => client.text);
  kit.clock.advance(TRANSACTION_MS);
  assert.ok(await until('the close', () => client.socket.destroyed));
});

test('past the limit, half-closed ones included, a connection is refused until another has long been silent', async () => {
  const kit = await agent();
  const served = async (bytes, options) => {
    const client = await tcpClient(kit.port, options);
    const outcome = new Promise((done) =>
      client.socket.once('data', () => done(true)).once('close', () => done(false)),
    );
    client.socket.write(bytes);
    return !client.socket.destroyed && outcome;
  };
  for (let n = 1; n < LIMITS.connections; n++) assert.ok(await served('\r\n\r\n'));
  kit.clock.advance(TRANSACTION_MS);
  assert.ok(await served(request('MESSAGE', { 'Content-Length': 'x' }), { allowHalfOpen: true }));
  assert.not.ok(await served('\r\n\r\n'));
  kit.clock.advance(1);
  assert.ok(await served('\r\n\r\n'));
});

test.run();
