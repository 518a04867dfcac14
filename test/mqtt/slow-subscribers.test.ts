// The embedded broker on real sockets. Its clock moves only when a test moves it, so nothing here depends on speed.
import { connectAsync } from 'mqtt';
import * as assert from 'uvu/assert';
import { EmulatedClock } from '../../hal/emulated/clock.js';
import { startBroker } from '../../src/mqtt/broker.js';
import { afterTest, freePort, liveSuite, until } from '../support/live.js';
import { subscribe } from '../support/mosquitto.js';

const test = liveSuite("the embedded broker's slow subscribers");

const PADDING = 'x'.repeat(16_000);
/** With that padding, more than the kernel's buffers and the broker's bound together. */
const FLOOD = 1500;
const LOOK_MS = 4000;

/** A broker with a subscriber that keeps up, and a `slow` one that reads only when it is told to. */
async function withSlowSubscriber() {
  const [clock, url] = [new EmulatedClock(), `mqtt://127.0.0.1:${await freePort()}`];
  afterTest(await startBroker(url, clock));
  const [quick, slow, publisher] = [await subscribe(url), await subscribe(url), await connectAsync(url)];
  afterTest(() => publisher.endAsync(true));
  let [sent, allowed, connections] = [0, 0, 1];
  let resume;
  slow.client.stream.setNoDelay(true);
  slow.client.on('connect', () => connections++);
  slow.client.handleMessage = (_, done) => (slow.messages.length < allowed ? done() : (resume = done));
  const read = (count) => {
    allowed = slow.messages.length + count;
    const done = resume;
    resume = undefined;
    done?.();
  };
  /** Publishes, and waits until the subscriber that keeps up has it all. */
  const publish = async (count) => {
    for (const end = sent + count; sent < end;) {
      await publisher.publishAsync('iwf/kit-1/event/a/b', JSON.stringify({ seq: ++sent, PADDING }), { qos: 1 });
    }
    await until('the quick subscriber', () => quick.messages.length === sent);
  };
  return {
    clock,
    publish,
    /** Reads a few messages, and gives their acknowledgements time to reach the broker. */
    async trickle() {
      read(3);
      await until('a few messages', () => resume);
      await publisher.publishAsync('other', '', { qos: 1 });
    },
    /** Reads on to the end, and tells how many connections that took. */
    async catchUp() {
      read(Infinity);
      await until('every message', () => new Set(slow.events().map(({ seq }) => seq)).size === sent);
      return connections;
    },
  };
}

test('one that is frozen holds up nobody, is dropped within 8 s, and gets the rest when it is back', async () => {
  const { clock, publish, catchUp } = await withSlowSubscriber();
  await publish(FLOOD);
  clock.advance(2 * LOOK_MS);
  assert.is(await catchUp(), 2);
});

test('one that is far behind keeps its connection while it goes on reading', async () => {
  const { clock, publish, trickle, catchUp } = await withSlowSubscriber();
  await publish(FLOOD);
  for (let look = 0; look < 10; look++) {
    await trickle();
    clock.advance(LOOK_MS);
  }
  assert.is(await catchUp(), 1);
});

test('one that is far behind and losing ground is dropped, and gets the rest when it is back', async () => {
  const { clock, publish, trickle, catchUp } = await withSlowSubscriber();
  await publish(FLOOD);
  for (let look = 0; look < 2; look++) {
    await publish(200);
    await trickle();
    clock.advance(LOOK_MS);
  }
  assert.is(await catchUp(), 2);
});

test.run();
