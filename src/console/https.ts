/** The console's HTTPS listener. */
import type { ServerOptions } from 'node:http';
import { createServer, type Server } from 'node:https';
import type { Socket } from 'node:net';

/** The first byte of every TLS connection. */
const HANDSHAKE = 0x16;

/** All in PEM form. */
export interface Credentials {
  /** The kit's certificate, and then its issuers. */
  cert: string;
  key: string;
  /** The authority for a tablet to trust, if the certificate's file ends with one. */
  authority: string | undefined;
}

/** `credentials` is asked for each connection. While there are none, no handshake succeeds. */
export function createHttpsServer(
  options: ServerOptions,
  patienceMs: number,
  credentials: () => Credentials | undefined,
): Server {
  const server = createServer({ ...options, handshakeTimeout: patienceMs });
  // Node's own listener starts the handshake. It is held back until the first byte shows that there is to be one.
  const handshakers = server.listeners('connection');
  let inUse: Credentials | undefined;
  server.removeAllListeners('connection').on('connection', (socket: Socket) => {
    const drop = (): void => void socket.destroy();
    socket.on('error', drop).setTimeout(patienceMs, drop);
    socket.once('data', (first: Buffer) => {
      const current = credentials();
      if (first[0] !== HANDSHAKE) {
        socket.end(plainAnswer(first.toString('latin1'), current !== undefined), drop);
        return;
      }
      if (current && current !== inUse) server.setSecureContext({ cert: current.cert, key: current.key });
      inUse = current;
      socket.setTimeout(0, drop).pause().unshift(first);
      for (const handshaker of handshakers) Reflect.apply(handshaker, server, [socket]);
    });
  });
  return server;
}

/** Sends a browser on to the page. A program gets an error, so that it does not go on sending its token in the clear. */
function plainAnswer(request: string, hasCertificate: boolean): string {
  const host = /\r\nHost: *([\w.:[\]-]{1,260})\r\n/i.exec(request)?.[1];
  const url = `https://${host ?? ''}${host ? '/' : ''}`;
  const [head, error] = !hasCertificate
    ? ['503 Service Unavailable', 'this port speaks HTTPS, but its certificate cannot be used; run `iwf doctor`']
    : [
        host && /^GET \/[ ?]/.test(request) ? `307 Temporary Redirect\r\nLocation: ${url}` : '400 Bad Request',
        `this port speaks HTTPS; use ${url}`,
      ];
  const body = `${JSON.stringify({ ok: false, error })}\n`;
  return `HTTP/1.1 ${head}\r\nContent-Type: application/json\r\nContent-Length: ${body.length}\r\nConnection: close\r\n\r\n${body}`;
}
