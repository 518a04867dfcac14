import { absent, busy, closed, type Holder } from '../device.js';

/** One holder's use of a part. */
export interface Claim {
  readonly open: boolean;
  /** Throws unless it is open. */
  check(): void;
  release(): void;
}

/** What every emulated device has in common: it is exclusive, and can be unplugged, go mute and come back. */
export abstract class Part {
  /** While mute it does nothing, and reports no error. Plugging it in again mends that. */
  mute = false;
  /** How many times it has been opened. */
  opens = 0;
  /** How many times it has been plugged in. */
  pluggings = 1;
  private plugged = true;
  private readonly claims = new Map<string, { claim: Claim; holder: Holder | undefined }>();

  constructor(readonly label: string) {}

  get present(): boolean {
    return this.plugged;
  }

  get held(): boolean {
    return this.claims.size > 0;
  }

  unplug(): void {
    this.plugged = false;
    for (const { claim, holder } of [...this.claims.values()]) {
      claim.release();
      holder?.lost(`${this.label} was unplugged`);
    }
  }

  plug(): void {
    if (!this.plugged) this.pluggings++;
    this.plugged = true;
    this.mute = false;
  }

  /** What the kernel does when the holder dies. */
  abandon(): void {
    for (const { claim } of [...this.claims.values()]) claim.release();
  }

  /** `side` tells apart the halves of a part that are opened separately. */
  protected claim(holder?: Holder, released?: () => void, side = ''): Claim {
    if (!this.plugged) throw absent(this.label);
    if (this.claims.has(side)) throw busy(this.label);
    const claim = {
      open: true,
      check: () => {
        if (!claim.open) throw closed(this.label);
      },
      release: () => {
        if (!claim.open) return;
        claim.open = false;
        this.claims.delete(side);
        released?.();
      },
    };
    this.claims.set(side, { claim, holder });
    this.opens++;
    return claim;
  }
}
