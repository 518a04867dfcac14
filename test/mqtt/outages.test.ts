import { execFileSync } from 'node:child_process';
import { once } from 'node:events';
import { chmodSync, readFileSync, writeFileSync } from 'node:fs';
import { connect, createServer } from 'node:net';
import { join } from 'node:path';
import * as assert from 'uvu/assert';
import { LinuxClock } from '../../hal/linux/clock.js';
import { startBroker } from '../../src/mqtt/broker.js';
import { afterTest, freePort, liveSuite, runningKit, scratch, until } from '../support/live.js';
import { prepareMosquitto, runningMosquitto, subscribe } from '../support/mosquitto.js';
import { needing, peerPath } from '../support/peers.js';
import { assertHeardAll, faultOf, FIRE, online, stopWithBacklog, tables, VHF } from './kit.js';

const suite = liveSuite('MQTT outages');
const test = needing(suite, 'mosquitto');

const CONNACK = 0x20;

/** A stopped Mosquitto that holds a subscriber's session. */
async function absentBroker() {
  const broker = await runningMosquitto();
  const subscriber = await subscribe(broker.url);
  await broker.stop();
  return { broker, subscriber };
}

/** A way to the broker that, while `deaf`, passes back nothing but the acceptance of a connection. */
async function relayTo(broker) {
  const port = await freePort();
  const relay = { url: `mqtt://127.0.0.1:${port}`, deaf: true, connections: 0 };
  const sockets = [];
  const server = createServer((near) => {
    const far = connect(broker.port, '127.0.0.1');
    const { deaf } = relay;
    relay.connections++;
    sockets.push(near, far);
    near.pipe(far).on('data', (bytes) => (!deaf || bytes[0] === CONNACK) && near.write(bytes));
    for (const socket of [near, far]) socket.on('error', () => undefined);
  });
  await once(server.listen(port, '127.0.0.1'), 'listening');
  afterTest(() => (server.close(), sockets.forEach((socket) => socket.destroy())));
  return relay;
}

async function assertWorksWithout(kit, cause) {
  await until(`a fault that says ${cause}`, async () => cause.test((await faultOf(kit))?.detail ?? ''));
  assert.is((await kit.iwf('radio', 'vhf', 'emergency')).code, 0);
  assert.is((await kit.status()).groups[0].emergency, true);
}

async function assertRecovers(kit, subscriber) {
  await subscriber.event({ type: 'emergency/started', user: 'sip:vhf@iwf.example' });
  await subscriber.event({ type: 'fault/cleared', fault: 'mqtt' });
  await assertHeardAll(subscriber, kit);
  await online(subscriber);
}

test('field fault 15: the broker is absent at the start', async () => {
  const { broker, subscriber } = await absentBroker();
  const kit = await runningKit(tables(broker.url));
  await assertWorksWithout(kit, /ECONNREFUSED/);
  await broker.start();
  await assertRecovers(kit, subscriber);
});

test('events raised while the broker was down arrive later, in order, with no gap in seq', async () => {
  const broker = await runningMosquitto();
  const subscriber = await subscribe(broker.url);
  const kit = await runningKit(tables(broker.url));
  await kit.iwf('emergency', 'fire', 'on');
  await subscriber.event({ type: 'emergency/started' });
  await broker.stop();
  await kit.iwf('emergency', 'fire', 'off');
  await assertWorksWithout(kit, /no connection/);
  await broker.start();
  await assertRecovers(kit, subscriber);
});

test('field fault 15: the broker refuses the password, until its file is mended', async () => {
  const broker = await prepareMosquitto();
  const [passwords, secret] = [join(broker.folder, 'passwords'), join(scratch(), 'secret')];
  execFileSync(peerPath('mosquitto_passwd'), ['-c', '-b', passwords, 'kit', 'right'], { stdio: 'ignore' });
  chmodSync(passwords, 0o644);
  await broker.start(`password_file ${passwords}`);
  const subscriber = await subscribe(broker.url, { username: 'kit', password: 'right' });
  writeFileSync(secret, 'wrong\n');
  const kit = await runningKit(tables(broker.url, `username = "kit"\npassword_file = "${secret}"`));
  await assertWorksWithout(kit, /not authorized/i);
  writeFileSync(secret, '\ufeffright\r\n');
  await assertRecovers(kit, subscriber);
});

test('field fault 15: the broker goes silent, and takes connections without answering', async () => {
  const broker = await runningMosquitto();
  const subscriber = await subscribe(broker.url);
  const kit = await runningKit(tables(broker.url, 'keepalive = "1s"'));
  await online(subscriber);
  broker.process.signal('SIGSTOP');
  // The link dies with messages in flight.
  await kit.iwf('radio', 'vhf', 'press');
  await assertWorksWithout(kit, /connack timeout/);
  broker.process.signal('SIGCONT');
  await assertRecovers(kit, subscriber);
});

test('field fault 15: a broker that connects but acknowledges nothing is one fault, not one for each try', async () => {
  const broker = await runningMosquitto();
  const relay = await relayTo(broker);
  const kit = await runningKit(tables(relay.url, 'keepalive = "1s"'));
  await until('a third try', () => relay.connections >= 3);
  const faults = (await kit.events()).filter(({ fault }) => fault === 'mqtt').map(({ type }) => type);
  assert.equal(faults, ['fault/raised']);
  relay.deaf = false;
  await until('the fault to clear', async () => !(await faultOf(kit)));
});

for (const signal of ['SIGKILL', 'SIGTERM']) {
  test(`field fault 16: an emergency raised with the broker down arrives after ${signal} and both restart`, async () => {
    const { broker, subscriber } = await absentBroker();
    const kit = await runningKit(tables(broker.url));
    await assertWorksWithout(kit, /ECONNREFUSED/);
    await kit.stop(signal);
    await broker.start();
    await kit.start();
    await assertRecovers(kit, subscriber);
  });
}

test('field fault 16: a long backlog is sent in bounded batches, and not again after a clean stop', async () => {
  const broker = await (await prepareMosquitto()).start('allow_anonymous true\nmax_inflight_messages 1000');
  const relay = await relayTo(broker);
  const subscriber = await subscribe(broker.url);
  const kit = await runningKit(tables(relay.url, 'keepalive = "1s"'));
  await stopWithBacklog(kit);
  await kit.start();
  await subscriber.event({ seq: 256 }, 2);
  assert.is(Math.max(...subscriber.events().map(({ seq }) => seq)), 256);
  relay.deaf = false;
  await subscriber.event({ type: 'fault/cleared' });
  await assertHeardAll(subscriber, kit);

  await kit.stop();
  const repeats = subscriber.matching({ seq: 1000 }).length;
  await kit.start();
  await kit.iwf('emergency', 'fire', 'on');
  await subscriber.event({ type: 'emergency/started' });
  assert.is(subscriber.matching({ seq: 1000 }).length, repeats);
});

test('no more messages are in flight than the broker allows', async () => {
  const broker = await (await prepareMosquitto()).start('allow_anonymous true\nmax_inflight_messages 10');
  const relay = await relayTo(broker);
  const subscriber = await subscribe(broker.url);
  const kit = await runningKit(tables(relay.url, 'keepalive = "1s"'));
  await stopWithBacklog(kit);
  const before = subscriber.events().length;
  await kit.start();
  await until('a second try', () => subscriber.events().length > before + 7);
  // The state and two views take three of the ten places.
  assert.is(Math.max(...subscriber.events().map(({ seq }) => seq)), 7);
});

test('with the example bridge and hub, 2,000 events and an emergency outlast an outage and restarts', async () => {
  const example = (name) => readFileSync(join(import.meta.dirname, '../../examples/fleet', name), 'utf8');
  const [hub, local] = [await prepareMosquitto(), await prepareMosquitto()];
  const startHub = () => hub.start(undefined, example('hub.conf'));
  const bridge = example('bridge.conf').replace('hub.example:1883', `127.0.0.1:${hub.port}`);
  const startLocal = () => local.start(`allow_anonymous true\n${bridge}`, '');
  await startHub();
  await startLocal();
  const room = await subscribe(hub.url);
  const kit = await runningKit(tables(local.url));
  await online(room);
  await room.client.endAsync();
  await hub.stop();

  const vehicle = await subscribe(local.url);
  await stopWithBacklog(kit);
  await kit.start();
  await kit.iwf('emergency', 'fire', 'on');
  await assertHeardAll(vehicle, kit);
  await local.stop();
  await startHub();
  const wallboard = await subscribe(hub.url);
  await startLocal();
  await wallboard.event({ type: 'emergency/started' });
  room.client.reconnect();
  await room.event({ type: 'emergency/started' });
  // The kit's own order was checked above. A Mosquitto that restarts may swap the messages that it had in flight.
  const history = await kit.events();
  const heard = () => new Map(room.events().map((event) => [event.seq, event]));
  await until('every event', () => heard().size >= history.length);
  assert.equal([...heard().values()].sort((a, b) => a.seq - b.seq).slice(0, history.length), history);
});

suite('the embedded broker passes on a backlog whole and in order, and the views sent with it', async () => {
  const url = `mqtt://127.0.0.1:${await freePort()}`;
  const kit = await runningKit(tables(url));
  await stopWithBacklog(kit);
  afterTest(await startBroker(url, new LinuxClock()));
  const subscriber = await subscribe(url);
  await kit.start();
  await assertHeardAll(subscriber, kit);
  await online(subscriber);
  await until('the views', () => subscriber.latest(FIRE) && subscriber.latest(VHF));
});

suite.run();
