/** The RTCP that shows a peer that we are still there (RFC 3550 6.4): a report about nobody, and our name. */

const VERSION = 0x80;
const TYPE = { senderReport: 200, receiverReport: 201, description: 202 };
const CNAME = 1;
/** Seconds from 1900, where NTP's time starts, to 1970. */
const NTP_OFFSET = 2_208_988_800;

export interface Sent {
  wallMs: number;
  /** The RTP timestamp for that moment. */
  timestamp: number;
  packets: number;
  bytes: number;
}

export function isRtcp(datagram: Buffer): boolean {
  return datagram.length >= 8 && datagram.readUInt8(0) >> 6 === 2 && datagram.readUInt8(1) >> 5 === 6;
}

/** A sender report if `sent` is given, and else a receiver report. */
export function buildReport(ssrc: number, sent?: Sent): Buffer {
  const seconds = (sent?.wallMs ?? 0) / 1000 + NTP_OFFSET;
  const words = sent ? [seconds, (seconds % 1) * 2 ** 32, sent.timestamp, sent.packets, sent.bytes] : [];
  const name = ssrc.toString(16).padStart(9, '0');
  const reportBytes = 8 + 4 * words.length;
  // The name, with its type, its length and the zero that ends the list, fills three words.
  const datagram = Buffer.alloc(reportBytes + 20);
  const head = (at: number, count: number, type: number, bytes: number): void => {
    datagram.set([VERSION | count, type, 0, bytes / 4 - 1], at);
    datagram.writeUInt32BE(ssrc >>> 0, at + 4);
  };
  head(0, 0, sent ? TYPE.senderReport : TYPE.receiverReport, reportBytes);
  words.forEach((word, n) => datagram.writeUInt32BE(word >>> 0, 8 + 4 * n));
  head(reportBytes, 1, TYPE.description, 20);
  datagram.set([CNAME, name.length], reportBytes + 8);
  datagram.write(name, reportBytes + 10, 'latin1');
  return datagram;
}
