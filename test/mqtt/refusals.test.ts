import { once } from 'node:events';
import { writeFileSync } from 'node:fs';
import { connect, createServer } from 'node:net';
import { join } from 'node:path';
import { Aedes } from 'aedes';
import * as assert from 'uvu/assert';
import { afterTest, freePort, liveSuite, runningKit, until } from '../support/live.js';
import { prepareMosquitto, runningMosquitto, subscribe } from '../support/mosquitto.js';
import { needing } from '../support/peers.js';
import { assertHeardAll, faultOf, FIRE, online, stopWithBacklog, tables } from './kit.js';

const suite = liveSuite('a broker that refuses');
const test = needing(suite, 'mosquitto');

/** A kit that may use only these of its topics, until `mend`. */
async function restricted(topics, mostQueued = 1_000_000) {
  const broker = await prepareMosquitto();
  const acl = join(broker.folder, 'acl');
  const allow = (names) => {
    const lines = ['topic iwf/#', 'user kit', ...names.map((name) => `topic iwf/kit-1/${name}`)];
    writeFileSync(acl, `${lines.join('\n')}\n`, { mode: 0o644 });
  };
  allow(topics);
  await broker.start(`allow_anonymous true\nacl_file ${acl}`, `max_queued_messages ${mostQueued}`);
  const subscriber = await subscribe(broker.url);
  const kit = await runningKit(tables(broker.url, 'username = "kit"\ncommands = true'));
  return { kit, subscriber, mend: () => (allow(['#']), broker.process.signal('SIGHUP')) };
}

const faultSays = (kit, cause) =>
  until(`a fault that says ${cause}`, async () => cause.test((await faultOf(kit))?.detail ?? ''));

async function assertOneFault(kit, subscriber) {
  await subscriber.event({ type: 'fault/cleared', fault: 'mqtt' });
  const faults = (await kit.events()).filter(({ fault }) => fault === 'mqtt').map(({ type }) => type);
  assert.equal(faults, ['fault/raised', 'fault/cleared']);
}

async function serve(accept) {
  const port = await freePort();
  const server = createServer((socket) => {
    afterTest(() => socket.destroy());
    accept(socket.on('error', () => undefined));
  });
  await once(server.listen(port, '127.0.0.1'), 'listening');
  afterTest(() => server.close());
  return `mqtt://127.0.0.1:${port}`;
}

/** A way to the broker that hangs up on a CONNECT if `dislikes` its protocol level. `levels` has those that it passed. */
async function choosyRelay(broker, dislikes) {
  const levels = [];
  const url = await serve((near) =>
    near.once('data', (bytes) => {
      const level = bytes[bytes.indexOf('MQTT') + 4];
      if (dislikes(level)) return near.destroy();
      levels.push(level);
      const far = connect(broker.port, '127.0.0.1').on('error', () => undefined);
      far.write(bytes);
      near.pipe(far).pipe(near);
    }),
  );
  return { url, levels };
}

// With no limit on its queues, Mosquitto before 2.0.22 may hang up as well as refuse.
for (const [mostQueued, cause] of [
  [1_000_000, /refuses messages to iwf\/kit-1\/.*Not authorized/],
  [0, /refuse.* iwf\/kit-1\//],
]) {
  test(`an ACL that leaves the kit out is one fault, and loses nothing (max_queued_messages ${mostQueued})`, async () => {
    const { kit, subscriber, mend } = await restricted([], mostQueued);
    await faultSays(kit, cause);
    await kit.iwf('emergency', 'fire', 'on');
    await stopWithBacklog(kit);
    await kit.start();
    await faultSays(kit, cause);
    assert.equal(subscriber.messages, []);
    mend();
    await subscriber.event({ type: 'fault/cleared', fault: 'mqtt' });
    const history = await kit.events();
    const heard = new Map(subscriber.events().map((event) => [event.seq, event]));
    assert.equal(
      history.map(({ seq }) => heard.get(seq)),
      history,
    );
    await online(subscriber);
    assert.is(subscriber.latest(FIRE).emergency, true);
    await assertOneFault(kit, subscriber);
  });
}

test('a refused type of event is kept, and does not hold up an emergency', async () => {
  const { kit, subscriber, mend } = await restricted(['state', 'group/#', 'radio/#', 'event/emergency/#']);
  await online(subscriber);
  await kit.iwf('emergency', 'fire', 'on');
  await faultSays(kit, /refuses messages to iwf\/kit-1\/event\/command\/received/);
  await kit.iwf('emergency', 'fire', 'off');
  await subscriber.event({ type: 'emergency/ended' });
  subscriber.messages.length = 0;
  mend();
  await assertOneFault(kit, subscriber);
  await assertHeardAll(subscriber, kit);
});

test('a refused view is a fault that holds up nothing else, and is sent once it is allowed', async () => {
  const { kit, subscriber, mend } = await restricted(['state', 'radio/#', 'event/#']);
  await faultSays(kit, /refuses messages to iwf\/kit-1\/group\/fire/);
  await kit.iwf('emergency', 'fire', 'on');
  await assertHeardAll(subscriber, kit);
  mend();
  await assertOneFault(kit, subscriber);
  assert.is(subscriber.latest(FIRE).emergency, true);
});

test('a refused answer to a command is a fault, and is sent once it is allowed', async () => {
  const { kit, subscriber, mend } = await restricted(['state', 'group/#', 'radio/#', 'event/#', 'request/+']);
  await online(subscriber);
  await subscriber.client.publishAsync('iwf/kit-1/request/reload', '{"id": 1}', { qos: 1 });
  await faultSays(kit, /refuses messages to iwf\/kit-1\/response\/reload/);
  mend();
  await assertOneFault(kit, subscriber);
  assert.is(subscriber.latest('iwf/kit-1/response/reload').ok, true);
});

suite('a 3.1.1 broker that hangs up at each event and refuses the subscription is one fault', async () => {
  const refusing = { events: true, requests: false };
  let tries = 0;
  const broker = await Aedes.createBroker({
    authorizePublish: (_, { topic }, done) =>
      done(refusing.events && topic.includes('/event/') ? new Error('not allowed') : null),
    authorizeSubscribe: (_, wish, done) =>
      done(null, refusing.requests && wish.topic.includes('/request/') ? null : wish),
  });
  broker.on('client', ({ id }) => (tries += Number(id === 'iwf-kit-1')));
  afterTest(() => new Promise((done) => broker.close(done)));
  const url = await serve((socket) => broker.handle(socket));
  const subscriber = await subscribe(url);
  const kit = await runningKit(tables(url, 'commands = true'));
  await kit.iwf('emergency', 'fire', 'on');
  await until('several tries', () => tries >= 4);
  await faultSays(kit, /may have refused iwf\/kit-1\//);
  Object.assign(refusing, { events: false, requests: true });
  await subscriber.event({ type: 'emergency/started' });
  await faultSays(kit, /refuses our subscription/);
  refusing.requests = false;
  await assertOneFault(kit, subscriber);
  await assertHeardAll(subscriber, kit);
});

for (const [what, dislikes, level] of [
  ['a broker that always hangs up on MQTT 5 is spoken to in 3.1.1', () => (level) => level === 5, 4],
  [
    'one hang-up does not make the kit give up MQTT 5',
    (count = 0) =>
      () =>
        count++ === 0,
    5,
  ],
]) {
  test(`${what}, with no fault`, async () => {
    const broker = await runningMosquitto();
    const subscriber = await subscribe(broker.url);
    const relay = await choosyRelay(broker, dislikes());
    const kit = await runningKit(tables(relay.url));
    await kit.iwf('emergency', 'fire', 'on');
    await assertHeardAll(subscriber, kit);
    assert.equal([relay.levels, subscriber.matching({ fault: 'mqtt' })], [[level], []]);
  });
}

suite.run();
