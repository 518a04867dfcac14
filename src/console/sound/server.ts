/** The sound socket: a WebSocket for each page that is a dispatcher's position. */
import { IncomingMessage, STATUS_CODES } from 'node:http';
import type { Duplex } from 'node:stream';
import type { WebSocket, WebSocketServer } from 'ws';
import { type Log, messageOf } from '../../../hal/log.js';
import type { Positions } from '../../operator/positions.js';
import { type Access, admit, watchToken } from '../access.js';
import type { Role } from '../frames.js';
import { Refused } from '../replies.js';
import { SoundConnection } from './connection.js';
import { CLOSED, SOUND_PATH, SOUND_PROTOCOL } from './messages.js';

/** Enough to name some thousands of groups. */
const LONGEST_MESSAGE = 262_144;
/** Sockets that may be open beyond the positions: those that are about to be refused, or to take a position back. */
const SPARE_SOCKETS = 8;
/** A page's beats keep far less than this waiting, unless it answers them without reading. */
const MOST_UNSENT = 4_194_304;

/**
 * A request that counts as an upgrade only on the sound socket's path. Some HTTP clients, such as Java's, offer an upgrade
 * to HTTP/2 with every request, and Node would not answer those as ordinary ones.
 */
export class SoundAwareRequest extends IncomingMessage {
  declare private offersUpgrade: boolean;

  get upgrade(): boolean {
    return this.offersUpgrade && this.url?.split('?')[0] === SOUND_PATH;
  }

  set upgrade(offers: boolean) {
    this.offersUpgrade = offers;
  }
}

/** The answer to a request for the sound socket's path that is not a WebSocket's. */
export function wantUpgrade(role: Role): never {
  refuseViewer(role);
  throw new Refused(426, 'this route is a WebSocket', { Upgrade: 'websocket' });
}

function refuseViewer(role: Role): void {
  if (role === 'viewer') throw new Refused(403, "a viewer's token gives no sound");
}

export class SoundServer {
  private readonly connections = new Set<SoundConnection>();
  /** `ws` is loaded when the first page asks for sound. */
  private sockets: Promise<WebSocketServer> | undefined;
  private isStopped = false;

  constructor(
    private readonly positions: Positions,
    private readonly access: Access,
    private readonly log: Log,
  ) {}

  upgrade(request: IncomingMessage, stream: Duplex, head: Buffer): void {
    stream.on('error', () => stream.destroy());
    this.accept(request, stream, head).catch((error: unknown) => {
      if (!(error instanceof Refused)) this.log('error', `console: ${messageOf(error)}`);
      refuse(stream, error instanceof Refused ? error : new Refused(500, 'internal error'));
    });
  }

  stop(): void {
    this.isStopped = true;
    for (const connection of this.connections) connection.close(1001, 'the kit is stopping');
  }

  private async accept(request: IncomingMessage, stream: Duplex, head: Buffer): Promise<void> {
    refuseViewer(await admit(request, this.access));
    const sockets = await (this.sockets ??= loadServer());
    if (this.isStopped) throw new Refused(503, 'the kit is stopping');
    if (this.connections.size >= this.positions.limit + SPARE_SOCKETS)
      throw new Refused(503, 'too many sound sockets are open', { 'Retry-After': '5' });
    sockets.handleUpgrade(request, stream, head, (socket) => this.serve(socket, request));
  }

  private serve(socket: WebSocket, request: IncomingMessage): void {
    const { access, positions, connections } = this;
    const send = (message: string | Uint8Array): void =>
      socket.bufferedAmount > MOST_UNSENT ? socket.terminate() : socket.send(message);
    const close = (code: number, reason: string): void => {
      unwatch();
      socket.close(code, reason);
    };
    const connection = new SoundConnection({ send, close }, positions, access.clock, connections);
    const unwatch = watchToken(request, access, 'dispatcher', () =>
      connection.close(CLOSED.tokenReplaced, 'the token has been replaced'),
    );
    socket.on('close', () => connection.close(1000, ''));
    socket.on('error', () => connection.close(CLOSED.badMessage, 'the WebSocket is broken'));
    socket.on('message', (data, isBinary) => {
      try {
        if (Buffer.isBuffer(data)) connection.receive(isBinary ? data : data.toString());
      } catch (error) {
        this.log('error', `console: ${messageOf(error)}`);
        connection.close(1011, 'internal error');
      }
    });
  }
}

async function loadServer(): Promise<WebSocketServer> {
  const { WebSocketServer } = await import('ws');
  // The token is offered as a subprotocol too, and must not be the one that is sent back.
  const handleProtocols = (offered: Set<string>): string | false => offered.has(SOUND_PROTOCOL) && SOUND_PROTOCOL;
  const options = { noServer: true, clientTracking: false, maxPayload: LONGEST_MESSAGE, closeTimeout: 1000 };
  return new WebSocketServer({ ...options, handleProtocols });
}

function refuse(stream: Duplex, { status, message, headers }: Refused): void {
  const body = `${JSON.stringify({ ok: false, error: message })}\n`;
  const fields = { ...headers, 'Content-Type': 'application/json', 'Content-Length': Buffer.byteLength(body) };
  const head = Object.entries({ ...fields, Connection: 'close' }).map(([name, value]) => `${name}: ${value}\r\n`);
  stream.end(`HTTP/1.1 ${status} ${STATUS_CODES[status] ?? ''}\r\n${head.join('')}\r\n${body}`, () => stream.destroy());
}
