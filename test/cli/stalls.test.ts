// The built kit is stopped with SIGSTOP before TNG3 runs out, and continued after it.
import { once } from 'node:events';
import { connect } from 'node:net';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import * as assert from 'uvu/assert';
import { connectControl } from '../../src/kit/front-ends/control-path.js';
import { HOST, tlsKit, tlsPhone } from '../security/tls-peers.js';
import { mediaRange } from '../sipp/sockets.js';
import { authority } from '../support/certificates.js';
import { afterTest, liveSuite, until } from '../support/live.js';
import { needing } from '../support/peers.js';
import { udpPhone } from '../support/udp.js';

const test = liveSuite('a stalled process');

const TNG3_MS = 5000;
const uriOf = (name) => `sip:${name}@iwf.example`;
const upgrade = (phone) => phone.reinvite({ 'emergency-ind': true });

/** From now on, the phone sends over a new TCP connection, which the kit has yet to accept. */
async function moveToTcp(phone, kit) {
  const socket = connect(kit.port, HOST).on('error', () => undefined);
  afterTest(() => socket.destroy());
  await once(socket, 'connect');
  phone.send = (_, text) => socket.write(text.replace('SIP/2.0/UDP', 'SIP/2.0/TCP'));
}

async function sendCommand(kit, command, args) {
  const socket = await connectControl(join(kit.folder, 'state'));
  afterTest(() => socket.destroy());
  socket.write(`${JSON.stringify({ command, args })}\n`);
}

needing(test, 'openssl')('F7: an emergency that waited out SIGSTOP saves its call, however it came', async () => {
  const ca = authority();
  const phones = { tls: await tlsPhone('tls', ca.issue('tls')) };
  for (const name of ['udp', 'tcp', 'command', 'radio', 'nothing']) phones[name] = await udpPhone(name);
  const groups = Object.entries(phones).map(
    ([name, phone]) => `[[group]]\nuri = "${uriOf(name)}"\nmembers = [${phone.entry ?? phone.member()}]
      [[radio]]\nname = "vhf-${name}"\ngroup = "${name}"\ndriver = "emulated"\n`,
  );
  const timers = `[defaults]\ntng2 = "3m"\ntng3 = "${TNG3_MS}ms"\nhang_time = "off"`;
  const tables = `[media]\nports = "${await mediaRange()}"\n${timers}\n${groups.join('')}`;
  const kit = await (await tlsKit(ca.issue('kit'), tables)).start();
  phones.tls.connect(kit);
  for (const [name, phone] of Object.entries(phones)) phone.dial(uriOf(name), { kit: kit.port });
  await until('the calls', () => Object.values(phones).every(({ isInCall }) => isInCall));

  kit.process.signal('SIGSTOP');
  // Even the smallest socket buffer that Linux gives by default holds this many.
  for (let count = 0; count < 200; count++) phones.nothing.ask('OPTIONS', [], { kit: kit.port });
  await moveToTcp(phones.tcp, kit);
  const upgrades = [phones.udp, phones.tcp, phones.tls].map(upgrade);
  await sendCommand(kit, 'emergency', { group: 'command', on: true });
  await sendCommand(kit, 'radio', { radio: 'vhf-radio', action: 'emergency' });
  await sleep(TNG3_MS + 500);
  kit.process.signal('SIGCONT');

  await until('the call with no emergency to end', () => !phones.nothing.isInCall);
  await until('the answers', () => upgrades[0].final && upgrades[2].final);
  assert.equal([upgrades[0].final.status, upgrades[2].final.status], [200, 200]);
  const saved = (await kit.status()).groups.filter(({ call, emergency }) => call && emergency);
  assert.equal(saved.map(({ name }) => name).sort(), ['command', 'radio', 'tcp', 'tls', 'udp']);
  assert.equal(
    (await kit.events()).filter(({ type }) => type === 'call/released').map(({ group }) => group),
    [uriOf('nothing')],
  );
});

test.run();
