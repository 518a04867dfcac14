import { execFileSync } from 'node:child_process';
import { once } from 'node:events';
import { chmodSync, readdirSync, writeFileSync } from 'node:fs';
import { createServer } from 'node:net';
import { join } from 'node:path';
import * as assert from 'uvu/assert';
import { cardFor } from '../support/card.js';
import { afterTest, freePort, iwf, liveSuite, prepareKit, runningKit, scratch, until } from '../support/live.js';
import { prepareMosquitto, runningMosquitto, subscribe } from '../support/mosquitto.js';
import { AMR_LIBRARIES, needing, peerPath } from '../support/peers.js';
import { udp } from '../support/udp.js';
import { doctor, tree } from './doctor-support.js';
import { DESK, FIRE } from './wired.js';

const test = liveSuite('iwf doctor');
const withPeers = needing(test, 'mosquitto', 'gcc', ...AMR_LIBRARIES);

const hosted = (name, port) => `[[group]]\nuri = "sip:${name}@kit-2.example"\nhosted_by = "sip:127.0.0.1:${port}"\n`;

const udpAt = (port) => udp('127.0.0.1', port);

async function tcpAt(port) {
  const server = createServer((socket) => socket.on('error', () => undefined).resume());
  afterTest(() => server.close());
  await once(server.listen(port, '127.0.0.1'), 'listening');
}

withPeers('beside a running kit all is well, and neither it nor its broker is disturbed', async () => {
  const [broker, hop] = await Promise.all([runningMosquitto(), runningKit('', { id: 'kit-2' })]);
  const watcher = await subscribe(broker.url);
  const kit = await runningKit(`next_hop = "sip:127.0.0.1:${hop.port}"\n[mqtt]\nurl = "${broker.url}"\n${FIRE}${DESK}`);
  await until('the kit to be online', () => watcher.latest('iwf/kit-1/state')?.state === 'online');
  const { code, finds } = await doctor(kit);
  finds('ports', /^ok: UDP.*running kit/, /^ok: TCP.*running kit/, /^ok: media/, /^ok: the running kit's open-file/);
  finds('kit', /^ok/);
  finds('broker', /^ok/);
  finds('peers', /^ok.*200/);
  finds('codec', /^ok/);
  finds('power', /^not-applicable/);
  assert.is(code, 0);
  await until('a clean end', () => /Client doctor-\w+ disconnected/.test(broker.process.stderr));
  assert.is(broker.process.stderr.match(/ as iwf-kit-1 /g).length, 1);
  assert.not(readdirSync(join(kit.folder, 'state')).some((name) => name.includes('doctor')));
});

test("it shows the kit's faults, a port that is not the kit's, and a kit that hangs", async () => {
  const kit = await runningKit(`[mqtt]\nurl = "mqtt://127.0.0.1:${await freePort()}"`);
  await until('the fault', async () => (await kit.status()).faults.length > 0);
  const [taken, peer] = [await freePort(), await freePort()];
  await udpAt(taken);
  const usrp = `[[radio]]\nname = "p25"\ngroup = "fire"\ndriver = "usrp"\nlisten = "127.0.0.1:${taken}"\npeer = "127.0.0.1:${peer}"`;
  kit.configure(FIRE + usrp);
  const { finds } = await doctor(kit);
  finds('kit', /^failure.*fault mqtt/);
  finds('ports', /^ok/, /^ok/, /^failure.*radio p25.*in use/, /^ok/, /^ok/);
  kit.process.signal('SIGSTOP');
  (await doctor(kit)).finds('kit', /^failure.*does not answer/);
});

test('taken ports fail, and so do peers and a broker that are silent', async () => {
  const [silent, busy, free] = [await freePort(), await freePort(), await freePort()];
  const kit = await prepareKit(
    `next_hop = "sip:127.0.0.1:${silent}"\n[media]\nports = "${free}-${free + 3}"\n` +
      `[mqtt]\nurl = "mqtt://127.0.0.1:${silent}"\n${hosted('ems', busy)}${hosted('police', busy)}`,
  );
  await Promise.all([udpAt(silent), tcpAt(silent), udpAt(kit.port), tcpAt(kit.port), udpAt(free), udpAt(free + 3)]);
  const refuser = await udpAt(busy);
  refuser.on('message', (request, { port }) =>
    refuser.send(String(request).replace(/.*/, 'SIP/2.0 503 Busy'), port, '127.0.0.1'),
  );
  const { finds } = await doctor(kit);
  finds('ports', /^failure: UDP.*in use/, /^failure: TCP.*in use/, /^failure.*free pairs 0/, /^ok/);
  finds('peers', /^warning.*hosted_by.*503 Busy/, /^failure.*next_hop.*no answer/);
  finds('broker', /^failure.*no answer/);
});

test('a password in a refused SIP URI is not repeated', async () => {
  const { finds, stdout } = await doctor(await prepareKit('next_hop = "sip:ann:hunter2@127.0.0.1"'));
  finds('configuration', /^failure.*sip.next_hop/);
  assert.not.match(stdout, 'hunter2');
});

withPeers("the broker's password is tried, and never shown", async () => {
  const broker = await prepareMosquitto();
  const users = join(broker.folder, 'users');
  execFileSync(peerPath('mosquitto_passwd'), ['-c', '-b', users, 'kit', 'right-secret']);
  chmodSync(users, 0o644);
  await broker.start(`password_file ${users}`);
  const kit = await prepareKit(`[mqtt]\nurl = "${broker.url}"\nusername = "kit"\npassword_file = "word"`);
  for (const [word, pattern] of [
    ['wrong-secret', /^failure.*mqtt.password_file/],
    ['right-secret', /^ok/],
  ]) {
    writeFileSync(join(kit.folder, 'word'), `${word}\n`);
    const { finds, stdout } = await doctor(kit);
    finds('broker', pattern);
    assert.not.match(stdout, word);
  }
});

test("an embedded broker needs its port, and a stopped kit's state directory is not made", async () => {
  const port = await freePort();
  const kit = await prepareKit(`[mqtt]\nurl = "mqtt://127.0.0.1:${port}"\nembedded = true`);
  const { finds } = await doctor(kit);
  finds('broker', /^ok.*is free/);
  finds('kit', /^not-applicable/);
  assert.equal(readdirSync(kit.folder), ['iwf.toml']);
  await tcpAt(port);
  (await doctor(kit)).finds('broker', /^failure.*in use/);
});

withPeers('a full, read-only or slow card, a set-aside database, and a missing codec', async () => {
  const kit = await prepareKit(FIRE + DESK);
  tree({ 'state/iwf.db.corrupt-1': 'junk' }, kit.folder);
  const card = cardFor(kit);
  for (const [mode, pattern] of Object.entries({
    full: /^failure.*ENOSPC/,
    'read-only': /^failure.*read-only/,
    slow: /^warning.*a sync takes/,
  })) {
    card.become(mode);
    (await doctor(kit, tree(), card.env)).finds('disk', /MB is free/, pattern, /^warning.*iwf.db.corrupt-1/);
  }
  (await doctor(kit, tree(), { IWF_AMR_LIBRARIES: scratch() })).finds('codec', /^failure.*apt install/);
});

withPeers('with no configuration it says so, and checks what needs none', async () => {
  const env = { ...process.env, IWF_DOCTOR_ROOT: tree() };
  const { code, stdout } = await iwf(['doctor', '--config', join(scratch(), 'iwf.toml')], { env });
  assert.is(code, 1);
  assert.match(stdout, /^FAILURE +configuration .*iwf init.*\n +mend: /);
  assert.match(stdout, /^ok +codec /m);
  assert.match(stdout, /^WARNING +disk +not checked/m);
  assert.match(stdout, /\nFailures: 1\. /);
});

test.run();
