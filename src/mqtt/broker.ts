import { once } from 'node:events';
import { createServer, type Socket } from 'node:net';
import { Aedes } from 'aedes';
import type { Clock } from '../../hal/clock.js';
import { brokerAt } from './address.js';
import { withBacklog } from './backlog.js';

const MOST_CLIENTS = 64;

/** Runs a broker at an `mqtt://` URL, and returns what stops it. It keeps sessions and retained messages in memory. */
export async function startBroker(url: string, clock: Clock): Promise<() => Promise<void>> {
  const { host, port } = brokerAt(url);
  const broker = await Aedes.createBroker();
  const sockets = new Set<Socket>();
  const server = createServer({ noDelay: true }, (socket) => {
    sockets.add(socket.on('close', () => sockets.delete(socket)));
    broker.handle(withBacklog(socket, clock));
  });
  server.maxConnections = MOST_CLIENTS;
  const stop = async (): Promise<void> => {
    server.close();
    await new Promise<void>((resolve) => broker.close(resolve));
    for (const socket of sockets) socket.destroy();
  };
  try {
    await once(server.listen(port, host), 'listening');
  } catch (error) {
    await stop();
    throw error;
  }
  // From here on an error is a connection that could not be accepted, which its client retries.
  server.on('error', () => undefined);
  return stop;
}
