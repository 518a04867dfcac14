// Run by addresses.test.ts, inside its network and mount namespaces: a kit with several addresses, and host names.
import * as assert from 'uvu/assert';
import { EmulatedClock } from '../../hal/emulated/clock.js';
import { Names } from '../../hal/names.js';
import { dns, replaceFile } from '../support/dns.js';
import { afterTest, liveSuite, runningKit, until } from '../support/live.js';
import { ip, raiseLoopback } from '../support/namespace.js';
import { Phone } from '../support/phone.js';
import { FIRE, fireTables } from '../support/talkers.js';
import { udp, udpPhone } from '../support/udp.js';

raiseLoopback();
const test = liveSuite('addresses and names');

/** A phone at `host` that notes which of the kit's addresses its SIP and its floor messages come from. */
async function phoneAt(name, host, kitHost) {
  const [sip, control] = [await udp(host), await udp(host)];
  const send = (to, text) => sip.send(text.replaceAll('127.0.0.1', host), to, kitHost);
  const phone = Object.assign(new Phone(name, sip.address().port, send, Date.now), { sources: new Set(), floor: [] });
  phone.media.control = control.address().port;
  sip.on('message', (bytes, from) => (phone.sources.add(from.address), phone.receive(String(bytes), from.port)));
  control.on('message', (bytes, from) => (phone.sources.add(from.address), phone.floor.push(bytes)));
  return phone;
}

/** Every address of the kit's that a phone has seen packets from, or has been told of. */
function kitAddresses({ sources, heard }) {
  const { header, body } = heard.find((message) => message.body.includes('c=IN'));
  return [...new Set([...sources, /@([\d.]+)/.exec(header('Contact'))[1], /c=IN IP4 (\S+)/.exec(body)[1]])];
}

for (const wildcard of ['0.0.0.0', '[::]']) {
  test(`listening on ${wildcard}, each peer is served from the address that it used, or that the routing table gives`, async () => {
    ip('link add first type veth peer name second');
    afterTest(() => ip('link delete first'));
    // Addresses of the same length as 127.0.0.1, so that the scripted phone's Content-Length stays right.
    for (const words of ['10.11.0.1/24 dev first', '10.11.0.2/24 dev first', '10.22.0.1/24 dev second'])
      ip(`address add ${words}`);
    for (const name of ['first', 'second']) ip(`link set ${name} up`);
    // The peers are on this machine too, but have no address of an interface's, and are routed as if from afar.
    ip('route add local 10.11.0.9 dev first src 10.11.0.1');
    ip('route add local 10.99.0.9 dev second src 10.22.0.1');
    const [ann, bob] = [await phoneAt('ann', '10.11.0.9', '10.11.0.2'), await phoneAt('bob', '10.99.0.9', '10.22.0.1')];
    const members = [`"${ann.uri}"`, `{ uri = "${bob.uri}", contact = "sip:10.99.0.9:${bob.port};transport=udp" }`];
    const kit = await runningKit(`trusted = ["10.0.0.0/8"]${await fireTables(members)}`, { host: wildcard });
    ann.dial(FIRE, { kit: kit.port });
    await until(
      () => `floor messages\n${kit.process.stderr}`,
      () => ann.floor.length > 0 && bob.floor.length > 0,
    );
    await kit.iwf('release', 'fire');
    await until('the BYEs', () => !ann.isInCall && !bob.isInCall);
    assert.equal([ann, bob].map(kitAddresses), [['10.11.0.2'], ['10.22.0.1']]);
  });
}

test('a name that has moved is followed once its answer has expired, which serves only while look-ups fail', async () => {
  const zone = { 'bob.example': '127.0.0.7' };
  await dns(zone);
  const clock = new EmulatedClock();
  const names = new Names(clock, [4]);
  assert.equal(await names.addressesOf('bob.example'), ['127.0.0.7']);
  zone['bob.example'] = '127.0.0.8';
  clock.advance(29_000);
  assert.equal(await names.addressesOf('bob.example'), ['127.0.0.7']);
  clock.advance(2000);
  assert.equal(await names.addressesOf('bob.example'), ['127.0.0.8']);

  delete zone['bob.example'];
  clock.advance(31_000);
  const waiting = names.addressesOf('bob.example');
  clock.advance(2000);
  assert.equal([await waiting, await names.addressesOf('bob.example')], [['127.0.0.8'], ['127.0.0.8']]);
  // The look-up that is still out must end before the test does.
  zone['bob.example'] = '127.0.0.9';
  await until('the new address', () => names.lastKnown('bob.example')[0] === '127.0.0.9');
});

test("names that hang in DNS hold up neither the other members' invitations nor the database", async () => {
  const asked = await dns({ 'cid.example': '127.0.0.1' });
  replaceFile('/etc/hosts', '127.0.0.1 localhost Bob.Example # a comment\n');
  const [ann, bob, cid] = [await udpPhone('ann'), await udpPhone('bob'), await udpPhone('cid')];
  const hanging = ['a.example', 'b.example', 'c.example', 'd.example', 'e', 'f', 'g', 'h'];
  const members = [
    ...hanging.map((name) => `{ uri = "sip:${name}@mc.example", contact = "sip:${name}" }`),
    ...[bob, cid].map((phone) => phone.member().replace('127.0.0.1', `${phone.name}.example`)),
  ];
  const kit = await runningKit(await fireTables([ann, ...members]));
  ann.dial(FIRE, { kit: kit.port });
  await until(
    'the call',
    () => ann.isInCall && bob.isInCall && cid.isInCall && hanging.every((name) => asked.includes(name)),
  );
  assert.equal(
    (await kit.events()).filter(({ type }) => type === 'member/unreachable'),
    [],
    'a look-up had to fail first',
  );
  assert.not.ok(asked.includes('bob.example'));
});

test.run();
