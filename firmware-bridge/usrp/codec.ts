// USRP datagrams: a 32-byte header, big-endian but for its type, then a payload.
import { FRAME_SAMPLES } from '../radio.js';

const MAGIC = 'USRP';
const HEADER_BYTES = 32;
const VOICE_BYTES = FRAME_SAMPLES * 2;
const AT = { sequence: 4, keyup: 12, type: 20 };
const TYPE = { voice: 0, text: 2, ping: 3, last: 6 };
const TALKER_TAG = 0x08;
const TALKER_LEAST_BYTES = 5;

/** `other` is a ping, a command or text, of which only the sequence number matters. */
export type Datagram = { sequence: number } & (
  | { type: 'voice'; samples: Int16Array }
  | { type: 'end'; samples?: Int16Array }
  | { type: 'talker'; unit: string }
  | { type: 'other' }
);

/** A frame of voice or, with null, the end of a transmission. */
export function encode(sequence: number, samples: Int16Array | null): Buffer {
  const bytes = Buffer.alloc(HEADER_BYTES + (samples ? VOICE_BYTES : 0));
  bytes.write(MAGIC, 'latin1');
  bytes.writeUInt32BE(sequence >>> 0, AT.sequence);
  bytes.writeUInt32BE(samples ? 1 : 0, AT.keyup);
  samples?.subarray(0, FRAME_SAMPLES).forEach((sample, index) => bytes.writeInt16LE(sample, HEADER_BYTES + index * 2));
  return bytes;
}

/** Null if it is not USRP. Some bridges leave junk in the type, and in the keyup of a bare header. */
export function decode(bytes: Buffer): Datagram | null {
  if (bytes.length < HEADER_BYTES || bytes.toString('latin1', 0, MAGIC.length) !== MAGIC) return null;
  const type = bytes.readUInt32LE(AT.type);
  const payload = bytes.subarray(HEADER_BYTES);
  const sequence = bytes.readUInt32BE(AT.sequence);
  if (payload.length === 0) return { sequence, type: type === TYPE.ping ? 'other' : 'end' };
  if (type === TYPE.text && payload[0] === TALKER_TAG && payload.length >= TALKER_LEAST_BYTES) {
    const source = payload.readUIntBE(2, 3);
    return source === 0 ? { sequence, type: 'other' } : { sequence, type: 'talker', unit: String(source) };
  }
  if (payload.length !== VOICE_BYTES || (type !== TYPE.voice && type <= TYPE.last)) return { sequence, type: 'other' };
  const samples = Int16Array.from({ length: FRAME_SAMPLES }, (_, index) => payload.readInt16LE(index * 2));
  return { sequence, type: bytes.readUInt32BE(AT.keyup) === 0 ? 'end' : 'voice', samples };
}
