/** Gives each packet of a stream its place in time, whatever the sender does with its numbers. */
import { SAMPLES_PER_MS } from '../audio.js';

/** How far a packet may be ahead of, or behind, the others beyond what jitter explains. */
const LEEWAY_MS = 200;
/** So many old packets in a row, at the pace of speech, mean that the sender has set its numbers back. */
const SET_BACK = { packets: 3, ms: 30 };
/** How many packets are remembered, to know their duplicates. A power of two. */
const REMEMBERED = 256;

export interface Numbered {
  /** Names the sender and its format. Numbers from different sources do not compare. */
  source: number;
  /** 16 bits, which wrap. */
  sequence: number;
  /** 32 bits, which wrap. */
  timestamp: number;
  ticksPerSample: number;
  /** The packet's sound as it was sent. It tells a duplicate from other sound under the same number. */
  payload: Uint8Array;
  /** When it came. */
  at: number;
}

export interface Place {
  /** In samples since the start. */
  position: number;
  /** The numbers have jumped, so this packet's lateness cannot be compared with that of the ones before. */
  isJump: boolean;
}

export class Timeline {
  /** The packet that reaches furthest. */
  private newest: { packet: Numbered; position: number; end: number } | undefined;
  /** By sequence number: that number, and a checksum of the packet. */
  private readonly seen = new Int32Array(2 * REMEMBERED).fill(-1);
  private old = { count: 0, since: 0, sequence: 0 };

  /** `jitterMs` is the most that a packet is expected to be late. */
  constructor(private readonly jitterMs: number) {}

  /** Undefined for a duplicate, or one far too old. After a jump the packet follows on, and lands no sooner than `earliest`. */
  place(packet: Numbered, samples: number, earliest: number): Place | undefined {
    const { newest, seen } = this;
    const entry = 2 * (packet.sequence % REMEMBERED);
    const checksum = checksumOf(packet);
    const isKnown = seen[entry] === packet.sequence;
    const isDuplicate = isKnown && seen[entry + 1] === checksum;
    let position = newest?.packet.source === packet.source ? this.positionOf(packet) : undefined;
    if (newest && position !== undefined) {
      const step = ((packet.sequence - newest.packet.sequence) << 16) >> 16;
      const gapMs = (position - newest.end) / SAMPLES_PER_MS;
      if (position + samples > newest.end) {
        const unexplainedMs = gapMs - (packet.at - newest.packet.at) - (step === 1 ? 0 : this.jitterMs);
        if (unexplainedMs > LEEWAY_MS) position = undefined;
      } else if (step > 0 || (isKnown && !isDuplicate)) {
        position = undefined;
      } else if (-gapMs > this.jitterMs + LEEWAY_MS + samples / SAMPLES_PER_MS) {
        if (!this.isSetBack(packet)) return undefined;
        position = undefined;
      } else if (isDuplicate) {
        return undefined;
      }
    }

    const isJump = position === undefined;
    position ??= Math.max(newest?.end ?? 0, earliest);
    seen[entry] = packet.sequence;
    seen[entry + 1] = checksum;
    if (!newest || position + samples > newest.end) {
      this.newest = { packet, position, end: position + samples };
      this.old.count = 0;
    }
    return { position, isJump };
  }

  /** Where a timestamp lies, by the present numbering. */
  positionOf({ timestamp, ticksPerSample }: Pick<Numbered, 'timestamp' | 'ticksPerSample'>): number | undefined {
    const { newest } = this;
    return newest && newest.position + Math.round(((timestamp - newest.packet.timestamp) | 0) / ticksPerSample);
  }

  private isSetBack({ sequence, at }: Numbered): boolean {
    const { old } = this;
    const follows = old.count > 0 && sequence === ((old.sequence + 1) & 0xffff);
    this.old = { sequence, count: follows ? old.count + 1 : 1, since: follows ? old.since : at };
    return this.old.count >= SET_BACK.packets && at - this.old.since >= SET_BACK.ms;
  }
}

function checksumOf({ timestamp, payload }: Numbered): number {
  let sum = timestamp | 0;
  for (let i = 0; i < payload.length; i++) sum = (Math.imul(sum, 31) + (payload[i] ?? 0)) | 0;
  return sum;
}
