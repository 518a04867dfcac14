// Phones that register over TCP or TLS from behind a NAT, and so can be reached only over their own connection.
import { once } from 'node:events';
import { statSync } from 'node:fs';
import { connect } from 'node:net';
import { join } from 'node:path';
import { connect as connectTls } from 'node:tls';
import * as assert from 'uvu/assert';
import { FIRE, group, RADIO, tlsKit } from '../security/tls-peers.js';
import { authority } from '../support/certificates.js';
import { afterTest, liveSuite, until } from '../support/live.js';
import { needing } from '../support/peers.js';
import { Phone } from '../support/phone.js';
import { eachMessage } from '../support/udp.js';

const test = liveSuite('phones on a connection');

for (const transport of ['tcp', 'tls']) {
  needing(test, 'openssl')(
    `over ${transport}, a phone logs in and is invited, and its call follows it to a new connection`,
    async () => {
      const identity = authority().issue('kit');
      const kit = await tlsKit(identity);
      const tables = `require_client_cert = false\n[sip.registrar]\nnetworks = ["127.0.0.1"]\n${group(['"sip:ann@mc.example"'])}${RADIO}`;
      kit.secure(identity, tables, 'trusted = []');
      const login = JSON.parse((await kit.iwf('password', 'ann', '--json')).stdout);
      await kit.start();

      let line;
      const phone = new Phone(
        'ann',
        9,
        (_, text) => line.write(text.replace('SIP/2.0/UDP 127.0.0.1:9', `SIP/2.0/${transport} 10.0.0.2:9`)),
        Date.now,
      );
      const register = async () => {
        const request = phone.register({ expires: 3600 });
        return until('the registration', () => request.final);
      };
      const dialIn = async (innerPort) => {
        const host = '127.0.0.1';
        const socket = (line =
          transport === 'tcp' ? connect(kit.port, host) : connectTls({ host, port: kit.tlsPort, ca: identity.ca }));
        afterTest(() => socket.destroy());
        eachMessage(socket, (text) => phone.receive(text, 0));
        await once(socket, transport === 'tcp' ? 'connect' : 'secureConnect');
        Object.assign(phone, { login, contact: `sip:ann@10.0.0.2:${innerPort};transport=${transport}` });
        return register();
      };

      assert.match((await dialIn(40_001)).header('Contact'), /;expires=60$/);
      const written = () => statSync(join(kit.folder, 'state/iwf.db-wal')).size;
      const before = written();
      assert.equal([(await register()).status, written()], [200, before]);
      await kit.iwf('radio', 'vhf', 'press');
      await until('the invitation', () => phone.got('ACK').length === 1);
      assert.match(phone.call.offer.header('Contact'), `;transport=${transport}`);

      await kit.stop('SIGKILL');
      await kit.start();
      assert.is((await dialIn(40_002)).all('Contact').length, 1);
      await until('a new offer', () => phone.got('ACK').length === 2);

      // The call ends while the phone has no connection.
      await kit.stop('SIGKILL');
      await kit.start();
      await kit.iwf('release', FIRE);
      await until('the failure', () => kit.process.stderr.includes('cannot send BYE'));
      await dialIn(40_003);
      await until('the BYE', () => phone.got('BYE').length === 1);
      assert.is(phone.calls.length, 1);
    },
  );
}

test.run();
