import type { Socket } from 'node:net';
import { after, type Alarm, type Clock } from '../../../hal/clock.js';
import type { Mark } from '../../../hal/dscp.js';
import { codeOf, type Log } from '../../../hal/log.js';
import type { Random } from '../../../hal/random.js';
import { LIMITS, SILENCE_MS, TRANSACTION_MS } from '../limits.js';
import { formatHostPort } from '../messages/fields.js';
import { plainAddress } from './addresses.js';
import { Framer } from './framing.js';
import type { Flow } from './network.js';
import type { StreamTransport } from './stream-transport.js';

const KEEP_ALIVE_MS = 30_000;

interface Connection {
  id: string;
  socket: Socket;
  host: string;
  /** The address under which requests may reuse it. */
  name: string | null;
  heardAt: number;
}

interface Options {
  stream: StreamTransport;
  clock: Clock;
  random: Random;
  log: Log;
  localAddress: string | undefined;
  mark: Mark | undefined;
  receive: (bytes: string, source: Flow) => void;
}

type Dialled = (result: Flow | Error) => void;

interface Attempt {
  socket: Socket;
  host: string;
  waiting: Set<Dialled>;
  startedAt: number;
}

type Peer = Pick<Flow, 'host' | 'port' | 'name'>;

/** One address may serve several names, and a connection is good only for the one that was verified. */
const keyOf = ({ host, port, name }: Peer): string => formatHostPort(host, port) + (name ? ` as ${name}` : '');

/** The connections of one transport, whichever side opened them. */
export class Connections {
  private readonly byId = new Map<string, Connection>();
  private readonly byName = new Map<string, Connection>();
  private readonly dialling = new Map<string, Attempt>();
  /** No longer usable, but not yet closed: they still count against the limit. */
  private readonly ending = new Set<Connection>();

  constructor(private readonly options: Options) {}

  isOpen(id: string | undefined): boolean {
    return this.byId.has(id ?? '');
  }

  existing(peer: Peer): Flow | undefined {
    const { host, port, name = host } = peer;
    const { stream } = this.options;
    const theirs = this.byName.get(keyOf({ host, port }));
    const proven = theirs && stream.proves(theirs.socket, name) ? theirs : undefined;
    const connection = this.byName.get(keyOf(this.named(peer))) ?? proven;
    return connection && { ...this.named(peer), transport: stream.transport, connection: connection.id };
  }

  /** Lets requests for a peer's listening port use the connection that it opened to us (as in RFC 5923). */
  alias({ host, port, connection }: Flow): void {
    this.file(connection, keyOf({ host, port }));
  }

  accept(socket: Socket, host: string): void {
    const port = socket.remotePort ?? 0;
    this.options.stream.accept(socket, host, (ready) => {
      if (this.hasRoom()) this.adopt(ready, { host, port });
      else ready.destroy();
    });
  }

  dial(peer: Peer, timeoutMs: number, done: Dialled): void {
    const name = keyOf(this.named(peer));
    const open = this.existing(peer);
    if (open) return done(open);
    if (!this.dialling.has(name) && !this.hasRoom()) return done(new Error(`too many ${this.title} connections`));

    // Those who share an attempt each keep their own patience, and the last to give up ends it.
    const { waiting } = this.freshAttempt(this.named(peer));
    const timeout = after(this.options.clock, timeoutMs, () => {
      waiting.delete(waiter);
      if (waiting.size === 0) {
        this.dialling.get(name)?.socket.destroy();
        this.dialling.delete(name);
      }
      done(new Error(`no answer from ${name}`));
    });
    const waiter: Dialled = (result) => {
      timeout.cancel();
      done(result);
    };
    waiting.add(waiter);
  }

  send(flow: Flow, bytes: string): void {
    const connection = this.byId.get(flow.connection ?? '');
    if (!connection) {
      this.dial(flow, TRANSACTION_MS, (result) => {
        if (result instanceof Error) this.options.log('warning', `SIP over ${this.title}: ${result.message}`);
        else if (this.isOpen(result.connection)) this.send(result, bytes);
      });
    } else if (connection.socket.writableLength > LIMITS.backlogBytes) {
      this.options.log('warning', `closed the connection to ${flow.host}, which has stopped reading`);
      this.drop(connection);
    } else {
      connection.socket.write(bytes, 'latin1');
    }
  }

  closeIfSilent({ connection: id = '', host }: Flow, since: number): void {
    const connection = this.byId.get(id);
    if (!connection || connection.heardAt > since) return;
    this.options.log('warning', `closed the connection to ${host}, which has stopped answering`);
    this.drop(connection);
  }

  /** Closes the connections to the hosts that `picks` picks. */
  close(picks: (host: string) => boolean = () => true): void {
    this.options.stream.abandon(picks);
    for (const connection of [...this.byId.values(), ...this.ending]) if (picks(connection.host)) this.drop(connection);
    for (const { socket, host } of this.dialling.values()) if (picks(host)) socket.destroy(new Error('closed'));
  }

  private get title(): string {
    return this.options.stream.transport.toUpperCase();
  }

  /** Over TLS a peer always has a name to prove; over TCP, never. */
  private named({ host, port, name = host }: Peer): Peer {
    return this.options.stream.transport === 'tls' ? { host, port, name } : { host, port };
  }

  private file(id: string | undefined, name: string): void {
    const connection = this.byId.get(id ?? '');
    if (!connection || connection.name !== null || this.byName.has(name)) return;
    connection.name = name;
    this.byName.set(name, connection);
  }

  /** The attempt that is under way, unless the kernel has backed off from it: that one makes way for a new one. */
  private freshAttempt(peer: Peer): Attempt {
    const known = this.dialling.get(keyOf(peer));
    if (known && !(known.socket.connecting && this.options.clock.now() - known.startedAt >= SILENCE_MS)) return known;
    known?.socket.destroy();
    return this.attempt(peer, known?.waiting ?? new Set());
  }

  private attempt(peer: Peer, waiting: Set<Dialled>): Attempt {
    const { stream, mark } = this.options;
    const { host, port } = peer;
    // Only a socket that is bound first can be marked before its SYN leaves.
    const localAddress = this.options.localAddress ?? (mark && (host.includes(':') ? '::' : '0.0.0.0'));
    const name = keyOf(peer);
    const fail = (error: Error): void => finish(stream.explain(error));
    const socket = stream.dial({ host, port, localAddress }, peer.name ?? host, () => {
      socket.off('error', fail);
      const flow = this.adopt(socket, peer);
      this.file(flow.connection, name);
      finish(flow);
    });
    if (mark) socket.once('connectionAttempt', () => mark(socket));
    const attempt: Attempt = { socket, host, waiting, startedAt: this.options.clock.now() };
    this.dialling.set(name, attempt);
    const finish: Dialled = (result) => {
      if (this.dialling.get(name) === attempt) this.dialling.delete(name);
      for (const waiter of attempt.waiting) waiter(result);
    };
    socket.once('error', fail);
    return attempt;
  }

  /** At the limit, a connection that has long been silent makes way, so that idle ones cannot lock callers out. */
  private hasRoom(): boolean {
    if (this.byId.size + this.dialling.size + this.ending.size < LIMITS.connections) return true;
    let stalest: Connection | undefined;
    for (const one of this.byId.values()) if (!stalest || one.heardAt < stalest.heardAt) stalest = one;
    if (stalest && this.options.clock.now() - stalest.heardAt > TRANSACTION_MS) {
      this.drop(stalest);
      return true;
    }
    this.options.log('warning', `refused a ${this.title} connection: ${LIMITS.connections} are in use`);
    return false;
  }

  private adopt(socket: Socket, peer: Peer): Flow {
    const { host } = peer;
    const { stream, log, clock, random, localAddress, receive } = this.options;
    const connection: Connection = { id: random.token(), socket, host, name: null, heardAt: clock.now() };
    const flow: Flow = { ...peer, transport: stream.transport, connection: connection.id };
    if (localAddress === undefined && socket.localAddress) flow.local = plainAddress(socket.localAddress);
    const framer = new Framer();
    let stall: Alarm | undefined;
    this.byId.set(connection.id, connection);

    const limitStall = (): void => {
      stall ??= after(clock, TRANSACTION_MS, () => this.drop(connection));
    };
    const retire = (): void => {
      this.forget(connection);
      this.ending.add(connection);
      limitStall();
    };
    const read = (chunk: string): void => {
      connection.heardAt = clock.now();
      for (const frame of framer.push(chunk)) {
        stall?.cancel();
        stall = undefined;
        if (frame.kind === 'ping') this.send(flow, '\r\n');
        else receive(frame.bytes, flow);
        // Ending, rather than destroying, lets our refusal reach a peer that is still writing.
        if (frame.kind === 'last') socket.off('data', read).end();
      }
      if (socket.writableEnded) retire();
      else if (framer.isMidMessage) limitStall();
    };
    socket.setNoDelay(true).setKeepAlive(true, KEEP_ALIVE_MS).setEncoding('latin1').on('data', read);
    socket.on('end', retire).on('error', (error) => {
      // In TLS 1.3 a peer's refusal of our certificate comes after the handshake has seemed to succeed.
      if (codeOf(error)?.startsWith('ERR_SSL')) log('warning', `lost ${host}: ${stream.explain(error).message}`);
      this.drop(connection);
    });
    socket.on('close', () => {
      stall?.cancel();
      this.forget(connection);
    });
    return flow;
  }

  private drop(connection: Connection): void {
    this.forget(connection);
    connection.socket.destroy();
  }

  private forget(connection: Connection): void {
    this.ending.delete(connection);
    if (this.byId.delete(connection.id) && connection.name !== null) this.byName.delete(connection.name);
  }
}
