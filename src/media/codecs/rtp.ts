/** An RTP packet (RFC 3550 §5.1), without its contributing sources, extension and padding. */
export interface Rtp {
  marker: boolean;
  payloadType: number;
  sequence: number;
  timestamp: number;
  ssrc: number;
  payload: Buffer;
}

const HEADER_BYTES = 12;
const VERSION = 2;
const PADDED = 0x20;
const EXTENDED = 0x10;
const MARKER = 0x80;

/** RTCP's packet types 200 to 204 read as these payload types, which are reserved for that reason. */
const isRtcp = (payloadType: number) => payloadType >= 72 && payloadType <= 76;

/** Undefined for anything that is not RTP. The payload shares the datagram's memory. */
export function parseRtp(datagram: Buffer): Rtp | undefined {
  if (datagram.length < HEADER_BYTES) return undefined;
  const flags = datagram.readUInt8(0);
  const second = datagram.readUInt8(1);
  const payloadType = second & 0x7f;
  if (flags >> 6 !== VERSION || isRtcp(payloadType)) return undefined;

  let start = HEADER_BYTES + 4 * (flags & 0x0f);
  if (flags & EXTENDED) {
    if (start + 4 > datagram.length) return undefined;
    start += 4 + 4 * datagram.readUInt16BE(start + 2);
  }
  let end = datagram.length;
  if (flags & PADDED) {
    const padding = datagram.readUInt8(end - 1);
    // The count includes its own byte.
    if (padding === 0) return undefined;
    end -= padding;
  }
  if (start > end) return undefined;

  return {
    marker: (second & MARKER) !== 0,
    payloadType,
    sequence: datagram.readUInt16BE(2),
    timestamp: datagram.readUInt32BE(4),
    ssrc: datagram.readUInt32BE(8),
    payload: datagram.subarray(start, end),
  };
}

/** The sequence number and the timestamp wrap, so a sender may simply count on. */
export function buildRtp(packet: Rtp): Buffer {
  const datagram = Buffer.allocUnsafe(HEADER_BYTES + packet.payload.length);
  datagram[0] = VERSION << 6;
  datagram[1] = (packet.marker ? MARKER : 0) | (packet.payloadType & 0x7f);
  datagram.writeUInt16BE(packet.sequence & 0xffff, 2);
  datagram.writeUInt32BE(packet.timestamp >>> 0, 4);
  datagram.writeUInt32BE(packet.ssrc >>> 0, 8);
  datagram.set(packet.payload, HEADER_BYTES);
  return datagram;
}

/** The same packet, under the number that its listener has for the format. */
export function retyped(datagram: Buffer, payloadType: number): Buffer {
  const second = datagram.readUInt8(1);
  if ((second & 0x7f) === payloadType) return datagram;
  const copy = Buffer.from(datagram);
  copy.writeUInt8((second & MARKER) | payloadType, 1);
  return copy;
}

/** A copy of a packet, as if from another source. */
export function withSsrc(datagram: Buffer, ssrc: number): Buffer {
  const copy = Buffer.from(datagram);
  copy.writeUInt32BE(ssrc, 8);
  return copy;
}
