/** The command socket. A client sends one line of JSON, `{command, args}`, and reads lines of JSON until the end. */
import { once } from 'node:events';
import { chmodSync, rmSync } from 'node:fs';
import { createServer, type Socket } from 'node:net';
import * as v from 'valibot';
import { messageOf } from '../../../hal/log.js';
import { follow, type Operator } from '../../operator/operator.js';
import { controlPath } from './control-path.js';

const LONGEST_REQUEST = 65_536;
const MOST_CLIENTS = 256;

const REQUEST = v.pipe(v.string(), v.parseJson(), v.object({ command: v.string(), args: v.optional(v.unknown(), {}) }));
const EVENTS = v.object({ after: v.number(), last: v.nullable(v.number()), follow: v.boolean() });

export type EventsQuery = v.InferOutput<typeof EVENTS>;

/** Returns what stops it. The caller holds the state directory's lock, so a socket that is there is a dead kit's. */
export async function serveControl(stateDir: string, operator: Operator): Promise<() => void> {
  const address = controlPath(stateDir);
  const clients = new Set<Socket>();
  const server = createServer((socket) => {
    clients.add(socket.on('close', () => clients.delete(socket)).on('error', () => socket.destroy()));
    let text = '';
    socket.setEncoding('utf8').on('data', function read(chunk: string) {
      text += chunk;
      if (!chunk.includes('\n') && text.length <= LONGEST_REQUEST) return;
      socket.off('data', read);
      answer(socket, text, operator).then(
        () => socket.end(),
        (error: unknown) => socket.end(`${JSON.stringify({ ok: false, error: messageOf(error) })}\n`),
      );
    });
  });
  server.maxConnections = MOST_CLIENTS;
  rmSync(address.path, { force: true });
  await once(server.listen(address.path), 'listening');
  chmodSync(address.path, 0o660);
  server.on('error', () => undefined);
  return () => {
    server.close();
    address.release();
    for (const client of clients) client.destroy();
  };
}

async function answer(socket: Socket, line: string, operator: Operator): Promise<void> {
  const { command, args } = v.parse(REQUEST, line);
  if (command !== 'events') {
    socket.write(
      `${JSON.stringify(command === 'status' ? operator.status() : await operator.run(command, args, { source: 'cli' }))}\n`,
    );
    return;
  }
  const query = v.parse(EVENTS, args);
  const gone = new AbortController();
  socket.on('close', () => gone.abort());
  const from = Math.max(query.after, operator.events.lastSeq - (query.last ?? Infinity));
  for await (const events of follow(operator.events, from, query.follow ? gone.signal : undefined)) {
    if (!socket.write(events.map(({ json }) => `${json}\n`).join('')))
      await once(socket, 'drain', { signal: gone.signal });
  }
}
