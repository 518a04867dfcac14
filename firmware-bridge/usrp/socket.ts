import { createSocket } from 'node:dgram';
import { once } from 'node:events';
import { isIPv6, SocketAddress } from 'node:net';
import type { Clock } from '../../hal/clock.js';
import type { Holder } from '../../hal/device.js';

export interface Addresses {
  listen: { host: string; port: number };
  peer: { host: string; port: number };
  /** Hear the peer's host whichever port it sends from. */
  anyPeerPort: boolean;
}

export interface PeerSocket {
  send(bytes: Buffer): Promise<void>;
  close(): Promise<void>;
}

export type OpenSocket = (
  addresses: Addresses,
  listener: Holder & { datagram(bytes: Buffer): void },
  clock: Clock,
) => Promise<PeerSocket>;

/** A UDP socket that speaks to one peer, and hears no other. */
export const openUdp: OpenSocket = async ({ listen, peer, anyPeerPort }, listener) => {
  const six = isIPv6(listen.host);
  const peerAddress = new SocketAddress({ address: peer.host, family: six ? 'ipv6' : 'ipv4' }).address;
  const socket = createSocket(six ? 'udp6' : 'udp4');
  try {
    await once(socket.bind(listen.port, listen.host), 'listening');
  } catch (error) {
    socket.close();
    throw error;
  }
  socket.on('error', (error) => listener.lost(error.message));
  socket.on('message', (bytes, from) => {
    if (from.address === peerAddress && (anyPeerPort || from.port === peer.port)) listener.datagram(bytes);
  });
  return {
    send: (bytes) =>
      new Promise((resolve, reject) =>
        socket.send(bytes, peer.port, peerAddress, (error) => (error ? reject(error) : resolve())),
      ),
    close: () => new Promise((resolve) => socket.close(resolve)),
  };
};
