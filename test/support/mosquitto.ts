import { once } from 'node:events';
import { chmodSync, writeFileSync } from 'node:fs';
import { connect } from 'node:net';
import { join } from 'node:path';
import { connectAsync } from 'mqtt';
import { afterTest, freePort, launch, scratch, until } from './live.js';
import { peerPath } from './peers.js';

async function accepts(port) {
  const socket = connect(port, '127.0.0.1');
  const open = await once(socket, 'connect').then(Boolean, () => false);
  socket.destroy();
  return open;
}

/** A Mosquitto that is not running yet. Stopped with SIGTERM, it keeps its subscribers' sessions for its next start. */
export async function prepareMosquitto(fixedPort) {
  const folder = scratch();
  // Started by root, Mosquitto becomes a user of its own.
  chmodSync(folder, 0o777);
  const port = fixedPort ?? (await freePort());
  const broker = {
    folder,
    port,
    url: `mqtt://127.0.0.1:${port}`,
    process: undefined,
    /** `keeping` is how it keeps messages for those who are away. */
    async start(settings = 'allow_anonymous true', keeping = 'persistence true\nmax_queued_messages 0') {
      const file = join(folder, 'mosquitto.conf');
      const persistence = `${keeping}\npersistence_location ${folder}/`;
      writeFileSync(file, `${persistence}\nlistener ${port} 127.0.0.1\n${settings}\n`);
      broker.process = launch(peerPath('mosquitto'), ['-c', file]);
      await until(
        () => `Mosquitto to start: ${broker.process.stderr}`,
        () => accepts(port),
      );
      return broker;
    },
    stop: (signal) => broker.process.stop(signal),
  };
  return broker;
}

export async function runningMosquitto() {
  return (await prepareMosquitto()).start();
}

/** A subscriber with a lasting session, which reconnects by itself. */
export async function subscribe(url, options = {}) {
  const clientId = `subscriber-${Math.random().toString(36).slice(2)}`;
  const client = await connectAsync(url, { clientId, clean: false, reconnectPeriod: 100, ...options });
  afterTest(() => client.endAsync(true));
  const messages = [];
  client.on('error', () => undefined);
  client.on('message', (topic, payload, { retain, qos }) => {
    messages.push({ topic, retain, qos, text: payload.toString(), body: payload.length ? JSON.parse(payload) : null });
  });
  await client.subscribeAsync('iwf/#', { qos: 1 });

  const events = () => messages.filter(({ topic }) => topic.split('/')[2] === 'event').map(({ body }) => body);
  const matching = (fields) =>
    events().filter((event) => Object.entries(fields).every(([key, value]) => event[key] === value));
  return {
    client,
    messages,
    events,
    matching,
    /** Waits for the `nth` event that has these fields. */
    event: (fields, nth = 1) =>
      until(
        () => `${JSON.stringify(fields)} among ${JSON.stringify(events().slice(-40))}`,
        () => matching(fields)[nth - 1],
      ),
    latest: (topic) => messages.findLast((message) => message.topic === topic)?.body,
  };
}
