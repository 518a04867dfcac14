import type { Socket as DatagramSocket } from 'node:dgram';
import type { Server, Socket } from 'node:net';

/**
 * Gives a DSCP to all that a bound socket sends. A listening socket passes it on to the connections that it accepts.
 * Never throws.
 */
export type Mark = (socket: DatagramSocket | Server | Socket) => void;
