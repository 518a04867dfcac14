import { connect, type Socket } from 'node:net';

/** How a connection is set up: all that differs between TCP and TLS. */
export interface StreamTransport {
  readonly transport: 'tcp' | 'tls';
  /** Calls `ready` once the peer has shown that it is `name`. Otherwise the socket emits an error. */
  dial(address: { host: string; port: number; localAddress?: string }, name: string, ready: () => void): Socket;
  /** Calls `ready` with the socket to speak SIP on, or closes the connection. */
  accept(socket: Socket, host: string, ready: (socket: Socket) => void): void;
  /** Whether a peer that connected to us has shown that it is `name`. */
  proves(socket: Socket, name: string): boolean;
  explain(error: Error): Error;
  /** Closes the connections from these hosts that are not ready yet. */
  abandon(picks: (host: string) => boolean): void;
}

export const TCP: StreamTransport = {
  transport: 'tcp',
  dial: (address, _, ready) => connect(address, ready),
  accept: (socket, _, ready) => ready(socket),
  proves: () => true,
  explain: (error) => error,
  abandon: () => undefined,
};
