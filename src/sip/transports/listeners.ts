/** Binding the SIP ports: all of them, or none. */
import { once } from 'node:events';
import { createServer, type Server, type Socket } from 'node:net';
import type { Clock } from '../../../hal/clock.js';
import type { Mark } from '../../../hal/dscp.js';
import { codeOf, messageOf } from '../../../hal/log.js';
import { formatHostPort } from '../messages/fields.js';
import { type DatagramHandlers, Datagrams } from './datagrams.js';

/** A port is undefined where that kind of SIP is off. */
export interface Ports {
  plain: number | undefined;
  tls: number | undefined;
}

export interface Listeners {
  ports: Ports;
  udp: Datagrams | undefined;
  close(): void;
}

export interface Handlers extends DatagramHandlers {
  connection: (socket: Socket, transport: 'tcp' | 'tls') => void;
}

/** Its error has the system's as its cause. */
export async function listen(
  host: string,
  wanted: Ports,
  clock: Clock,
  handlers: Handlers,
  mark?: Mark,
): Promise<Listeners> {
  for (let attempt = 1; ; attempt++) {
    const opened: (Server | Datagrams)[] = [];
    const close = (): void => opened.splice(0).forEach((one) => one.close());
    let trying = 0;
    const serve = async (port: number, transport: 'tcp' | 'tls'): Promise<number> => {
      trying = port;
      const server = createServer((socket) => handlers.connection(socket, transport));
      opened.push(server);
      await once(server.listen({ host, port }), 'listening');
      mark?.(server);
      const address = server.on('error', handlers.error).address();
      return typeof address === 'object' && address ? address.port : port;
    };

    try {
      const plain = wanted.plain === undefined ? undefined : await serve(wanted.plain, 'tcp');
      const udp = plain === undefined ? undefined : new Datagrams(host, plain, clock, handlers, mark);
      if (udp) opened.push(udp);
      const tls = wanted.tls === undefined ? undefined : await serve(wanted.tls, 'tls');
      return { ports: { plain, tls }, udp, close };
    } catch (error) {
      close();
      // Any free TCP port may happen to be taken for UDP.
      if (trying === 0 && attempt < 20 && codeOf(error) === 'EADDRINUSE') continue;
      const cause =
        codeOf(error) === 'EADDRNOTAVAIL' ? 'this machine does not have that address yet' : messageOf(error);
      throw new Error(`cannot listen for SIP on ${formatHostPort(host, trying)}: ${cause}`, { cause: error });
    }
  }
}
