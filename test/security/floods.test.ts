import { randomBytes } from 'node:crypto';
import { statSync } from 'node:fs';
import { connect } from 'node:net';
import { join } from 'node:path';
import * as assert from 'uvu/assert';
import { authority } from '../support/certificates.js';
import { liveSuite, until } from '../support/live.js';
import { needing } from '../support/peers.js';
import { udp, udpPhone } from '../support/udp.js';
import { FIRE, HOST, RADIO, tlsKit } from './tls-peers.js';

const test = liveSuite('floods');
const ROUNDS = 300;

needing(test, 'openssl')('F9: bad SIP, TLS and media write a few lines and no data, and refusals little', async () => {
  const [ann, eve, media, stranger] = [
    await udpPhone('ann'),
    await udpPhone('eve'),
    await udp(),
    await udp('127.0.0.2'),
  ];
  ann.media = { audio: media.address().port, control: media.address().port };
  const own = authority().issue('kit');
  const kit = await tlsKit(own);
  // With no timer running, the kit has no checkpoints to write.
  const chat = `[[group]]\nuri = "${FIRE}"\ntype = "chat"\ntng2 = "30m"\nmembers = [${ann.member()}]\n`;
  kit.secure(own, `${chat}${RADIO}[floor]\nt7 = "off"`, `trusted = ["${HOST}"]`);
  await kit.start({ env: { ...process.env, JOURNAL_STREAM: '8:1' } });
  const answered = async (transaction) => (await until('an answer', () => transaction.final)).status;
  const invite = ann.dial(FIRE, { kit: kit.port });
  assert.is(await answered(invite), 200);
  assert.is(await answered(ann.request(ann.call, 'UPDATE')), 200);
  const mediaPort = Number(/m=audio (\d+)/.exec(invite.final.body)[1]);
  const written = () => ['iwf.db', 'iwf.db-wal'].map((name) => statSync(join(kit.folder, 'state', name)).size);
  const [events, sizes, logLength] = [await kit.events(), written(), kit.process.stderr.length];

  const began = performance.now();
  for (let round = 0; round < ROUNDS; round++) {
    for (const port of [kit.port, mediaPort, mediaPort + 1]) {
      for (const from of [media, stranger]) from.send(Buffer.concat([Buffer.from('!'), randomBytes(99)]), port, HOST);
    }
    const tls = connect(kit.tlsPort, HOST).on('error', () => undefined);
    await new Promise((done) => tls.end('not a handshake\r\n').resume().on('close', done));
    assert.is(await answered(eve.ask('OPTIONS', [], { kit: kit.port })), 200);
  }

  assert.equal([await kit.events(), written()], [events, sizes]);
  const lines = kit.process.stderr.slice(logLength).trimEnd().split('\n');
  const periods = Math.ceil((performance.now() - began) / 10_000) + 1;
  assert.ok(lines.length <= 2 * 11 * periods, `${lines.length} lines`);
  for (const kind of ['<4>malformed SIP', '<4>ignored SIP', '<4>refused TLS', '<6>ready']) {
    assert.match(kit.process.stderr, kind);
  }

  for (let round = 0; round < ROUNDS; round++) {
    const refused = [
      eve.dial(FIRE, { kit: kit.port }),
      eve.dial(`sip:none-${round}@iwf.example`, { kit: kit.port }),
      eve.message(FIRE, { 'alert-ind': true }, { kit: kit.port }),
    ];
    for (const transaction of refused) assert.ok((await answered(transaction)) >= 400);
  }
  const added = (await kit.events()).slice(events.length);
  assert.equal(
    added
      .filter(({ group }) => group === FIRE)
      .slice(0, 2)
      .map(({ type, emergency }) => [type, emergency]),
    [
      ['call/refused', false],
      ['call/refused', true],
    ],
  );
  // 100 at once; then, in each 10 s, two more, one repeat of the alert, and a summary.
  assert.ok(added.length <= 100 + 4 * Math.ceil((performance.now() - began) / 10_000), `${added.length} events`);
  for (const line of kit.process.stderr.trimEnd().split('\n')) assert.match(line, /^<[346]>/);
  assert.is(await answered(ann.hangUp()), 200);
});

test.run();
