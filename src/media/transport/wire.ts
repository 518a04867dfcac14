import type { Address } from '../../core/calls/media.js';

export interface MediaSocket {
  send(datagram: Buffer, to: Address): void;
  close(): void;
}

export type Receiver = (datagram: Buffer, from: { address: string; port: number }) => void;

/** UDP, as the media plane needs it, so that it can run on a simulated network. */
export interface Wire {
  /** `hopeless`: no other port would do better. Packets leave from `from`, if that is an address that we listen on. */
  bind(port: number, receive: Receiver, from: string): MediaSocket | 'busy' | 'hopeless';
  /** A host as datagrams from it will be labelled; null if none can be exchanged with it. It may call back at once. */
  resolve(host: string, done: (address: string | null) => void): void;
}
