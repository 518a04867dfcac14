/** The RTCP APP packets of floor and transmission control, and their fields (TS 24.380 8.1 and 8.2.3). */

const APP = 204;
const HEADER_BYTES = 12;
/** From this ID on, a field's length takes two bytes. */
const LONG_FIELDS = 192;
const ACK_BIT = 0x10;

export const FIELD = {
  priority: 0,
  duration: 1,
  cause: 2,
  queueInfo: 3,
  party: 4,
  permission: 5,
  user: 6,
  sequence: 8,
  source: 10,
  track: 11,
  messageType: 12,
  indicator: 13,
  ssrc: 14,
  /** MCVideo only; unverified. */
  result: 15,
} as const;

export interface FloorPacket {
  /** Four letters, such as `MCPT`. */
  name: string;
  subtype: number;
  wantsAck: boolean;
  ssrc: number;
  fields: Map<number, Buffer>;
}

const padded = (bytes: number): number => (bytes + 3) & ~3;

/** The IDs from before V13.3.0, which some clients still send. */
function currentId(id: number): number {
  return id >= 102 && id <= 106 ? id - 102 : id >= 108 && id <= 116 ? id - 103 : id;
}

/** The APP packets in a datagram. Other RTCP is skipped, and so is what follows a packet that is cut short. */
export function parseFloorPackets(datagram: Buffer): FloorPacket[] {
  const packets: FloorPacket[] = [];
  for (let start = 0; start + 4 <= datagram.length;) {
    const first = datagram.readUInt8(start);
    const end = start + 4 * (datagram.readUInt16BE(start + 2) + 1);
    if (first >> 6 !== 2 || end > datagram.length) break;
    if (datagram[start + 1] === APP && end - start >= HEADER_BYTES) {
      packets.push({
        name: datagram.toString('latin1', start + 8, start + HEADER_BYTES),
        subtype: first & 0x0f,
        wantsAck: (first & ACK_BIT) !== 0,
        ssrc: datagram.readUInt32BE(start + 4),
        fields: parseFields(datagram.subarray(start + HEADER_BYTES, end)),
      });
    }
    start = end;
  }
  return packets;
}

function parseFields(bytes: Buffer): Map<number, Buffer> {
  const fields = new Map<number, Buffer>();
  for (let at = 0; at + 4 <= bytes.length;) {
    const id = currentId(bytes.readUInt8(at));
    const head = id >= LONG_FIELDS ? 3 : 2;
    const length = bytes.readUIntBE(at + 1, head - 1);
    if (at + head + length > bytes.length) break;
    if (!fields.has(id)) fields.set(id, bytes.subarray(at + head, at + head + length));
    at += padded(head + length);
  }
  return fields;
}

export type Field = [id: number, value: Buffer];

/** A value longer than a field can hold is cut short. */
export function buildFloorPacket(name: string, subtype: number, ssrc: number, fields: Field[]): Buffer {
  const sizeOf = ([, value]: Field): number => padded(2 + Math.min(value.length, 255));
  const packet = Buffer.alloc(fields.reduce((sum, field) => sum + sizeOf(field), HEADER_BYTES));
  packet.writeUInt8(0x80 | subtype, 0);
  packet.writeUInt8(APP, 1);
  packet.writeUInt16BE(packet.length / 4 - 1, 2);
  packet.writeUInt32BE(ssrc, 4);
  packet.write(name, 8, 'latin1');
  let at = HEADER_BYTES;
  for (const field of fields) {
    const [id, value] = field;
    packet.writeUInt8(id, at);
    packet.writeUInt8(value.copy(packet, at + 2, 0, 255), at + 1);
    at += sizeOf(field);
  }
  return packet;
}

export function word(value: number): Buffer {
  return Buffer.of((value >> 8) & 0xff, value & 0xff);
}
