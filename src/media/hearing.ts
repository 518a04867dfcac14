/** Tells a leg that cannot be heard from the odd stray packet and the brief press, which mean nothing (rule F9). */
import type { Clock } from '../../hal/clock.js';
import type { UnheardReason } from '../core/inputs.js';
import type { Rtp } from './codecs/rtp.js';

/** How many packets must be turned away in a row. A client repeats a floor request only twice. */
const IN_A_ROW = { 'wrong-address': 10, 'wrong-payload-type': 10, 'wrong-floor-address': 2 };
/** A floor that is given up sooner may never have been meant for speech. */
const SHORTEST_BURST_MS = 1500;
/** The core hears of each reason no more often than this. */
const REPEAT_MS = 1000;
const COMFORT_NOISE = 13;
/** The size of a DTMF digit (RFC 4733). A keep-alive is smaller. */
const DIGIT_BYTES = 4;

type Rejection = keyof typeof IN_A_ROW;

/** Phones send these beside their speech, whether or not they were agreed. */
export function isAside({ payloadType, payload }: Rtp): boolean {
  return payloadType === COMFORT_NOISE || payload.length <= DIGIT_BYTES;
}

export class Hearing {
  private readonly rejections = new Map<Rejection, number>();
  private readonly toldAt = new Map<UnheardReason, number>();
  /** When the leg was given the floor, for as long as nothing has been heard from it and no cause is known. */
  private silentSince: number | undefined;

  constructor(
    private readonly clock: Clock,
    private readonly tell: (reason: UnheardReason) => void,
  ) {}

  rejected(reason: Rejection): void {
    const count = (this.rejections.get(reason) ?? 0) + 1;
    this.rejections.set(reason, count);
    if (count >= IN_A_ROW[reason]) this.fail(reason);
  }

  heardVideo(): void {
    this.silentSince = undefined;
  }

  heardSpeech(): void {
    this.silentSince = undefined;
    this.rejections.delete('wrong-address');
    this.rejections.delete('wrong-payload-type');
  }

  heardFloorMessage(): void {
    this.rejections.delete('wrong-floor-address');
  }

  floorTaken(): void {
    this.silentSince = this.clock.now();
  }

  floorLeft(): void {
    if (this.clock.now() - (this.silentSince ?? Infinity) >= SHORTEST_BURST_MS) this.fail('no-speech');
    this.silentSince = undefined;
  }

  fail(reason: UnheardReason): void {
    const now = this.clock.now();
    this.silentSince = undefined;
    if (now - (this.toldAt.get(reason) ?? -Infinity) < REPEAT_MS) return;
    this.toldAt.set(reason, now);
    this.tell(reason);
  }
}
