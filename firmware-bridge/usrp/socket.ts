import { createSocket } from 'node:dgram';
import { once } from 'node:events';
import { isIPv6 } from 'node:net';
import type { Clock } from '../../hal/clock.js';
import type { Holder } from '../../hal/device.js';
import type { Mark } from '../../hal/dscp.js';
import { type Ends, findPeer, Peer } from './peer.js';

/** After this long with nothing sent, the next datagram starts a transmission. */
const QUIET_MS = 1000;
/** Two seconds of speech. */
const MOST_HELD = 100;

export interface Addresses extends Ends {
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
  mark?: Mark,
) => Promise<PeerSocket>;

/** A UDP socket that speaks to one peer, and hears no other. */
export const openUdp: OpenSocket = async (settings, listener, clock, mark) => {
  const { listen, anyPeerPort } = settings;
  const { port } = settings.peer;
  const addresses = await findPeer(settings, clock);
  const socket = createSocket(isIPv6(listen.host) ? 'udp6' : 'udp4');
  try {
    await once(socket.bind(listen.port, listen.host), 'listening');
  } catch (error) {
    socket.close();
    throw error;
  }
  mark?.(socket);
  const peer = new Peer(settings, clock, addresses);
  /** From strangers, one of which the look-up that is out may show to be the bridge. */
  const held: { bytes: Buffer; address: string }[] = [];
  let sentAt = -Infinity;

  function hearHeld(): void {
    for (const { bytes, address } of held.splice(0)) if (peer.heardFrom(address)) listener.datagram(bytes);
  }

  socket.on('error', (error) => listener.lost(error.message));
  socket.on('message', (bytes, from) => {
    if (!anyPeerPort && from.port !== port) return;
    if (peer.heardFrom(from.address)) return listener.datagram(bytes);
    const lookUp = peer.doubt();
    if (lookUp && held.length < MOST_HELD && held.push({ bytes, address: from.address }) === 1)
      void lookUp.then(hearHeld);
  });
  return {
    send(bytes) {
      // The first datagram of an opening has a fresh answer to go by.
      if (sentAt > -Infinity && clock.now() - sentAt >= QUIET_MS) void peer.doubt();
      sentAt = clock.now();
      return new Promise((resolve, reject) =>
        socket.send(bytes, port, peer.address, (error) => (error ? reject(error) : resolve())),
      );
    },
    close() {
      peer.close();
      held.length = 0;
      return new Promise((resolve) => socket.close(resolve));
    },
  };
};
