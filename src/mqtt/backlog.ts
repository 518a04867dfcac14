import type { Socket } from 'node:net';
import { Duplex } from 'node:stream';
import { after, type Alarm, type Clock } from '../../hal/clock.js';

/** How often a client that has a backlog is judged. */
const LOOK_MS = 4000;
/** A backlog may be longer than this only while it shrinks, as when a subscriber is sent what it has missed. */
const MOST_BYTES = 4 * 2 ** 20;

/**
 * A client's socket, as a stream that takes every write at once. The broker waits for each subscriber to take a message,
 * so without this the slowest would set the pace for all. What the socket cannot take yet waits here. A client is
 * dropped if it shows no sign of life from one look to the next, or is far behind and still losing ground.
 */
export function withBacklog(socket: Socket, clock: Clock): Duplex {
  const backlog: Buffer[] = [];
  let bytes = 0;
  let look: Alarm | undefined;
  let isAlive = false;

  const watch = (bytesBefore: number): void => {
    isAlive = false;
    look = after(clock, LOOK_MS, () => {
      if (!isAlive || bytes > Math.max(bytesBefore, MOST_BYTES)) stream.destroy();
      else watch(bytes);
    });
  };
  const flush = (): void => {
    while (!socket.writableNeedDrain) {
      const chunk = backlog.shift();
      if (!chunk) {
        look?.cancel();
        look = undefined;
        return;
      }
      bytes -= chunk.length;
      socket.write(chunk);
    }
    if (!look) watch(Infinity);
  };
  const stream = new Duplex({
    read: () => socket.resume(),
    writev(writes, done) {
      const chunk = Buffer.concat(writes.map((write: { chunk: Buffer }) => write.chunk));
      backlog.push(chunk);
      bytes += chunk.length;
      flush();
      done();
    },
    destroy(error, done) {
      look?.cancel();
      socket.destroy();
      done(error);
    },
  });

  // The kernel makes room in large steps, so on a slow link a client's acknowledgements are the earlier sign of life.
  socket.on('data', (chunk) => {
    isAlive = true;
    if (!stream.push(chunk)) socket.pause();
  });
  socket.on('drain', () => {
    isAlive = true;
    flush();
  });
  // The broker still reads what a client sent before it hung up, and then destroys the stream.
  socket.on('close', () => stream.push(null));
  socket.on('error', () => undefined);
  return stream;
}
