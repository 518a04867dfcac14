// Run by usrp-names.test.ts, inside its network and mount namespaces. Sockets are real, and time is simulated.
import * as assert from 'uvu/assert';
import { doctor } from '../cli/doctor-support.js';
import { FIRE } from '../cli/wired.js';
import { dns } from '../support/dns.js';
import { afterTest, liveSuite, prepareKit, until } from '../support/live.js';
import { raiseLoopback } from '../support/namespace.js';
import { udp } from '../support/udp.js';
import { UsrpPeer } from '../support/usrp.js';
import { audible, benchOf, joined, speech, USRP } from './bench.js';

raiseLoopback();
const test = liveSuite('USRP by name');

const NAME = 'bridge.test';
const [OLD, NEW] = ['127.0.0.2', '127.0.0.3'];

async function bridgeAt(address) {
  const socket = await udp(address, 34_001);
  const bridge = new UsrpPeer((bytes) => socket.send(bytes, 32_001, '127.0.0.1'));
  socket.on('message', (bytes) => bridge.receive(bytes));
  return bridge;
}

async function named(address, port = 34_001) {
  const zone = { [NAME]: address };
  const asked = await dns(zone);
  const bridges = { [OLD]: await bridgeAt(OLD), [NEW]: await bridgeAt(NEW) };
  const bench = await benchOf({ keys: USRP.keys, wire: () => ({}) }, `peer = "${NAME}:${port}"\nhang = "1m"`).start();
  afterTest(bench.stop);
  const passUntil = (what, done) => until(what, async () => (await bench.pass(20), done()));
  await passUntil('the opening', () => bench.events.length > 0 || bridges[address]?.datagrams.length > 0);
  return {
    zone,
    asked,
    bench,
    bridges,
    passUntil,
    async isSentTo(address) {
      const { transmissions } = bridges[address];
      bench.send(speech(10));
      await passUntil('speech', () => transmissions.at(-1)?.ended);
      assert.equal(audible(transmissions.pop().samples), joined(speech(10)));
    },
    async isHeardFrom(address) {
      bench.heard.length = 0;
      for (const frame of speech(10)) bridges[address].voice(frame);
      bridges[address].end();
      await passUntil('a talker', () => bench.heard.length >= 1600 && bench.types().at(-1) === 'released');
      assert.equal(bench.heard, joined(speech(10)));
    },
  };
}

test('speech passes both ways, and a stranger is not heard', async () => {
  const { bridges, isSentTo, isHeardFrom } = await named(OLD);
  bridges[NEW].voice(speech(1, 9000)[0]);
  await isHeardFrom(OLD);
  await isSentTo(OLD);
});

test('a bridge that has moved is heard from its first word', async () => {
  const { zone, isSentTo, isHeardFrom } = await named(OLD);
  zone[NAME] = NEW;
  await isHeardFrom(NEW);
  await isSentTo(NEW);
});

test('a silent bridge that has moved is sent the next transmission', async () => {
  const { zone, bench, isSentTo } = await named(OLD);
  zone[NAME] = NEW;
  await bench.pass(2000);
  await isSentTo(NEW);
});

test('an idle radio follows the name, and keeps the last address while DNS is silent', async () => {
  const { zone, asked, bench, passUntil, isSentTo, isHeardFrom } = await named(OLD);
  zone[NAME] = NEW;
  await bench.pass(30_000);
  await passUntil('a look-up', () => asked.length === 2);
  await isHeardFrom(NEW);
  delete zone[NAME];
  await bench.pass(60_000);
  await isSentTo(NEW);
  await isHeardFrom(NEW);
});

test('a name that leads to the radio itself is a fault, and is looked up until it is mended', async () => {
  const { zone, bench, passUntil } = await named('127.0.0.1', 32_001);
  assert.match(bench.events[0].cause, 'would hear itself');
  zone[NAME] = NEW;
  await passUntil('the radio', () => bench.types().at(-1) === 'available');
});

test('iwf doctor looks each name up', async () => {
  await dns({ [NAME]: OLD, 'far.test': '192.0.2.1' });
  const radios = [NAME, 'far.test', 'silent.test'].map(
    (name, index) =>
      `[[radio]]\nname = "r${index}"\ngroup = "fire"\n${USRP.keys}\nlisten = "127.0.0.1:3200${index}"\npeer = "${name}"\n`,
  );
  const { finds } = await doctor(await prepareKit(FIRE + radios.join('')));
  finds('bridges', /^ok.*bridge.test is 127.0.0.2/, /^failure.*listen is on loopback/, /^failure.*silent.test/);
});

test.run();
