import { after, type Alarm, type Clock } from '../../../hal/clock.js';

/** How long a missing packet is waited for, and behind how many others. */
const PATIENCE_MS = 40;
const MOST_WAITING = 8;
/** A sequence number further off than this starts a new stream. */
const FURTHEST = 100;

interface Numbered {
  sequence: number;
  ssrc: number;
}

/** Puts packets back in order for a decoder. Those that come in order are not delayed at all. */
export class Reorder<Packet extends Numbered> {
  private expected: Numbered | undefined;
  private readonly waiting = new Map<number, Packet>();
  private patience: Alarm | undefined;

  constructor(
    private readonly clock: Clock,
    private readonly take: (packet: Packet) => void,
  ) {}

  push(packet: Packet): void {
    const ahead = this.distanceTo(packet);
    if (packet.ssrc !== this.expected?.ssrc || Math.abs(ahead) > FURTHEST) {
      this.flush();
      this.pass(packet);
    } else if (ahead === 0) {
      this.pass(packet);
    } else if (ahead > 0) {
      this.waiting.set(packet.sequence, packet);
      if (this.waiting.size > MOST_WAITING) this.flush();
      else this.patience ??= after(this.clock, PATIENCE_MS, () => this.flush());
    }
  }

  /** Gives up on whatever is missing. */
  flush(): void {
    const packets = [...this.waiting.values()].sort((a, b) => this.distanceTo(a) - this.distanceTo(b));
    this.waiting.clear();
    for (const packet of packets) this.pass(packet);
  }

  private distanceTo({ sequence }: Numbered): number {
    return ((sequence - (this.expected?.sequence ?? 0)) << 16) >> 16;
  }

  private pass(first: Packet): void {
    for (let packet: Packet | undefined = first; packet;) {
      const sequence: number = (packet.sequence + 1) & 0xffff;
      this.expected = { sequence, ssrc: packet.ssrc };
      this.take(packet);
      packet = this.waiting.get(sequence);
      this.waiting.delete(sequence);
    }
    if (this.waiting.size > 0) return;
    this.patience?.cancel();
    this.patience = undefined;
  }
}
