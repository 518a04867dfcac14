/** Binding the SIP ports: all of them, or none. */
import { createSocket, type Socket as UdpSocket } from 'node:dgram';
import { once } from 'node:events';
import { createServer, isIPv6, type Server, type Socket } from 'node:net';
import { codeOf, messageOf } from '../../../hal/log.js';
import { formatHostPort } from '../messages/fields.js';

const RECEIVE_BUFFER_BYTES = 4 * 1024 * 1024;

/** A port is undefined where that kind of SIP is off. */
export interface Ports {
  plain: number | undefined;
  tls: number | undefined;
}

export interface Listeners {
  ports: Ports;
  udp: UdpSocket | undefined;
  close(): void;
}

interface Handlers {
  datagram: (bytes: Buffer, from: { address: string; port: number }) => void;
  connection: (socket: Socket, transport: 'tcp' | 'tls') => void;
  error: (error: Error) => void;
}

/** Its error has the system's as its cause. */
export async function listen(host: string, wanted: Ports, handlers: Handlers): Promise<Listeners> {
  for (let attempt = 1; ; attempt++) {
    const opened: (Server | UdpSocket)[] = [];
    const close = (): void => opened.splice(0).forEach((one) => one.close());
    let trying = 0;
    const serve = async (port: number, transport: 'tcp' | 'tls'): Promise<number> => {
      trying = port;
      const server = createServer((socket) => handlers.connection(socket, transport));
      opened.push(server);
      await once(server.listen({ host, port }), 'listening');
      const address = server.on('error', handlers.error).address();
      return typeof address === 'object' && address ? address.port : port;
    };
    const bind = async (port: number): Promise<UdpSocket> => {
      const family = isIPv6(host) ? 6 : 4;
      const udp = createSocket({ type: `udp${family}`, lookup: (address, _, done) => done(null, address, family) });
      opened.push(udp);
      const listening = once(udp, 'listening');
      udp.bind(port, host);
      await listening;
      udp.setRecvBufferSize(RECEIVE_BUFFER_BYTES);
      return udp.on('message', handlers.datagram).on('error', handlers.error);
    };

    try {
      const plain = wanted.plain === undefined ? undefined : await serve(wanted.plain, 'tcp');
      const udp = plain === undefined ? undefined : await bind(plain);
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
