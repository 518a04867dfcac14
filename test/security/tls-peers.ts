// A kit with TLS, and peers for it that share no code with it.
import { once } from 'node:events';
import { connect, createServer } from 'node:tls';
import { fileKeys } from '../support/certificates.js';
import { afterTest, freePort, prepareKit, until } from '../support/live.js';
import { Phone } from '../support/phone.js';
import { eachMessage } from '../support/udp.js';

export const HOST = '127.0.0.1';
export const FIRE = 'sip:fire@iwf.example';

export const group = (members, uri = FIRE) =>
  `[[group]]\nuri = "${uri}"\ntng2 = "30m"\ntng3 = "10m"\nhang_time = "off"\nmembers = [${members.join(', ')}]\n`;
export const RADIO = '[[radio]]\nname = "vhf"\ngroup = "fire"\ndriver = "emulated"\n';

/** `tables` may begin with more keys for `[sip.tls]`. */
export async function tlsKit(identity, tables = '', options = {}) {
  const [kit, tlsPort] = [await prepareKit('', options), await freePort()];
  const secure = (files, text, sipKeys = '') =>
    kit.configure(`${sipKeys}\n[sip.tls]\nlisten = "${HOST}:${tlsPort}"\n${fileKeys(files)}${text}`);
  secure(identity, tables);
  return Object.assign(kit, { tlsPort, secure });
}

export const logged = (kit, pattern) =>
  until(
    () => `${pattern} in:\n${kit.process.stderr}`,
    () => pattern.exec(kit.process.stderr),
  );

export function dial(port, { ca, cert, key }, options = {}) {
  const socket = connect({ host: HOST, port, ca, cert, key, ...options }).on('error', () => undefined);
  afterTest(() => socket.destroy());
  return socket;
}

/** Whether the kit answers a keep-alive on this connection, as against closing it. */
export function isServed(socket) {
  if (socket.destroyed) return false;
  socket.write('\r\n\r\n');
  return new Promise((done) => socket.once('data', () => done(true)).once('close', () => done(false)));
}

/** A phone that takes TLS connections from its own authority, and speaks on its latest one. */
export async function tlsPhone(name, identity, host = HOST) {
  let line;
  const port = await freePort();
  const send = (_, text) => line.write(text.replace(`SIP/2.0/UDP ${HOST}:${port}`, `SIP/2.0/TLS ${HOST}:${port}`));
  const phone = new Phone(name, port, send, Date.now);
  const use = (socket) => {
    line = socket;
    afterTest(() => socket.destroy());
    eachMessage(socket, (text) => phone.receive(text, 0));
  };
  const server = createServer({ ...identity, requestCert: true }, use);
  await once(server.listen(port, HOST), 'listening');
  afterTest(() => server.close());
  return Object.assign(phone, {
    contact: `sip:${name}@${host}:${port};transport=tls`,
    entry: `{ uri = "${phone.uri}", contact = "sips:${host}:${port}" }`,
    connect: (kit) => use(dial(kit.tlsPort, identity)),
  });
}
