// Real UDP sockets, each closed after the test that opened it.
import { createSocket } from 'node:dgram';
import { once } from 'node:events';
import { afterTest } from './live.js';
import { Phone } from './phone.js';

const LOOPBACK = '127.0.0.1';

export async function udp(host = LOOPBACK, port = 0) {
  const socket = createSocket('udp4');
  afterTest(() => socket.close());
  await once(socket.bind(port, host), 'listening');
  return socket;
}

/** A phone on loopback that has SIP and no media. It sends to `kitHost`. */
export async function udpPhone(name, { port = 0, kitHost = LOOPBACK } = {}) {
  const socket = await udp(LOOPBACK, port);
  const phone = new Phone(name, socket.address().port, (to, text) => socket.send(text, to, kitHost), Date.now);
  socket.on('message', (bytes, from) => phone.receive(String(bytes), from.port));
  return phone;
}

/** Hands over each whole SIP message that comes on a connection. */
export function eachMessage(socket, take) {
  let text = '';
  socket
    .on('error', () => undefined)
    .on('data', (chunk) => {
      text += chunk;
      for (let head; (head = /^.*?Content-Length: (\d+)\r\n(?:[^\r]+\r\n)*\r\n/s.exec(text));) {
        const end = head[0].length + Number(head[1]);
        if (text.length < end) return;
        const message = text.slice(0, end);
        text = text.slice(end);
        take(message);
      }
    });
}
