// The far end of a USRP link, as a bridge program is. It shares no code with the driver.
import { createSocket } from 'node:dgram';
import { once } from 'node:events';

export class UsrpPeer {
  /** Each is `{ samples, ended }`. */
  transmissions = [];
  /** Every datagram that came. */
  datagrams = [];
  onDatagram = (bytes) => void bytes;
  /** Set by `listening`. */
  port = 0;
  close = () => undefined;
  /** The number of the next datagram. */
  sequence = 0;
  #send;

  constructor(send) {
    this.#send = send;
  }

  /** A peer on a free loopback port, which sends to the kit's. */
  static async listening(kitPort) {
    const socket = createSocket('udp4');
    await once(socket.bind(0, '127.0.0.1'), 'listening');
    const peer = new UsrpPeer((bytes) => socket.send(bytes, kitPort, '127.0.0.1'));
    socket.on('message', (bytes) => peer.receive(bytes));
    return Object.assign(peer, { port: socket.address().port, close: () => socket.close() });
  }

  get keyed() {
    return this.transmissions.at(-1)?.ended === false;
  }

  receive(bytes) {
    if (bytes.toString('latin1', 0, 4) !== 'USRP' || bytes[20] !== 0) throw new Error('not a USRP voice datagram');
    const keyup = bytes.readUInt32BE(12);
    if (bytes.length !== (keyup === 1 ? 352 : 32)) throw new Error(`${bytes.length} bytes with keyup ${keyup}`);
    this.datagrams.push(bytes);
    if (keyup && !this.keyed) this.transmissions.push({ samples: [], ended: false });
    for (let at = 32; at < bytes.length; at += 2) this.transmissions.at(-1).samples.push(bytes.readInt16LE(at));
    if (!keyup && this.keyed) this.transmissions.at(-1).ended = true;
    this.onDatagram(bytes);
  }

  send({ keyup = 0, type = 0, payload = Buffer.alloc(0) }) {
    const header = Buffer.alloc(32);
    header.write('USRP');
    header.writeUInt32BE(this.sequence++, 4);
    header.writeUInt32BE(keyup, 12);
    header.writeUInt32LE(type, 20);
    this.#send(Buffer.concat([header, payload]));
  }

  /** One frame of 160 samples. The caller does the pacing. */
  voice(samples, header = {}) {
    const payload = Buffer.alloc(320);
    samples.forEach((sample, index) => payload.writeInt16LE(sample, index * 2));
    this.send({ keyup: 1, payload, ...header });
  }

  /** Names the next talker. */
  talker(id) {
    const payload = Buffer.from('0812000000000000000010680101554e49543100', 'hex');
    payload.writeUIntBE(id, 2, 3);
    this.send({ type: 2, payload });
  }

  end() {
    this.send({});
  }
}
