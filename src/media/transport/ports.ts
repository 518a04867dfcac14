import type { MediaSocket, Receiver, Wire } from './wire.js';

/** An even port for RTP, and the odd one above it. */
export interface Pair {
  port: number;
  even: MediaSocket;
  odd: MediaSocket;
  close(): void;
}

/**
 * The UDP ports that our SDP names. A leg has an even port for audio and the odd one above it for floor control, which
 * is RTCP too: so the audio's own reports land on a port that we hold, and a leg costs two sockets. Video takes a
 * second pair.
 */
export class Ports {
  /** How many datagrams have come to them. */
  received = 0;
  private readonly inUse = new Set<number>();
  private readonly lowest: number;
  private readonly pairs: number;
  /** Going round the range gives a closed port the longest time to fall silent. */
  private turn = 0;

  constructor(
    private readonly wire: Wire,
    range: { firstPort: number; lastPort: number },
  ) {
    this.lowest = range.firstPort + (range.firstPort % 2);
    this.pairs = Math.floor((range.lastPort + 1 - this.lowest) / 2);
  }

  /** The pair at `wanted`, or else, if none is wanted, any that is free. `from` is the host in our SDP. */
  take(from: string, onEven: Receiver, onOdd: Receiver, wanted?: number): Pair | undefined {
    const tries = wanted === undefined ? this.pairs : 1;
    for (let tried = 0; tried < tries && (wanted !== undefined || this.inUse.size < this.pairs); tried++) {
      const pair = this.bind(wanted ?? this.lowest + 2 * (this.turn++ % this.pairs), from, onEven, onOdd);
      if (pair !== 'busy') return pair === 'hopeless' ? undefined : pair;
    }
    return undefined;
  }

  private listen(port: number, from: string, receive: Receiver): ReturnType<Wire['bind']> {
    const counted: Receiver = (datagram, source) => {
      this.received++;
      receive(datagram, source);
    };
    return this.wire.bind(port, counted, from);
  }

  private bind(port: number, from: string, onEven: Receiver, onOdd: Receiver): Pair | 'busy' | 'hopeless' {
    const even = this.inUse.has(port) ? 'busy' : this.listen(port, from, onEven);
    if (typeof even === 'string') return even;
    const odd = this.listen(port + 1, from, onOdd);
    if (typeof odd === 'string') {
      even.close();
      return odd;
    }
    this.inUse.add(port);
    const close = (): void => {
      this.inUse.delete(port);
      even.close();
      odd.close();
    };
    return { port, even, odd, close };
  }
}
