/** How unevenly a link delivers. It is kept from burst to burst, so that only the first has to find out. */

/** Packets are judged in batches, and the worst of the last few counts: about five seconds of speech. */
const BATCH_PACKETS = 50;
const BATCHES = 5;
/** Added to the worst lateness seen, since the next may be a little worse. */
const MARGIN_MS = 5;
/** A packet that is later than the buffer's bound by this much shows an outage, which no buffer could have covered. */
const OUTAGE_MS = 200;
/** While the packets that an outage held up pour in, each is less late than the last by more than this. */
const POURING_MS = 5;

/** The least and the most that speech is held to ride out jitter. */
export interface BufferBounds {
  leastMs: number;
  mostMs: number;
}

/**
 * A packet's transit is its time of arrival less its place in the speech. The sender's clock is unknown, so only the
 * differences between transits mean anything.
 */
export class Jitter {
  private batch = { count: 0, least: Infinity, most: -Infinity, hadLoss: false };
  private past: { spreadMs: number; hadLoss: boolean }[] = [];
  private leastBefore = Infinity;
  /** The last transit, while an outage's packets pour in. */
  private pouring: number | undefined;

  constructor(readonly bounds: BufferBounds) {}

  /** The transit of the quickest recent packet. */
  get quickest(): number {
    return Math.min(this.batch.least, this.leastBefore);
  }

  /** How long the quickest packets should be held, so that the slowest are in time. */
  get wantedMs(): number {
    const { batch, past, bounds } = this;
    const spreadMs = past.reduce((worst, each) => Math.max(worst, each.spreadMs), batch.most - batch.least);
    return Math.max(Math.min(Math.max(spreadMs, 0) + MARGIN_MS, bounds.mostMs), bounds.leastMs);
  }

  get hadLoss(): boolean {
    return this.batch.hadLoss || this.past.some(({ hadLoss }) => hadLoss);
  }

  note(transit: number): void {
    const { pouring } = this;
    if (
      pouring === undefined ? transit - this.quickest > this.bounds.mostMs + OUTAGE_MS : transit < pouring - POURING_MS
    ) {
      this.pouring = transit;
      return;
    }
    if (pouring !== undefined) this.restart();
    if (this.batch.count >= BATCH_PACKETS) this.closeBatch();
    const { batch } = this;
    batch.count++;
    batch.least = Math.min(batch.least, transit);
    batch.most = Math.max(batch.most, transit);
  }

  noteLoss(): void {
    this.batch.hadLoss = true;
  }

  /** The transits that follow do not compare with those before. What was learnt of their spread is kept. */
  restart(): void {
    if (this.batch.count > 1) this.closeBatch();
    Object.assign(this.batch, { count: 0, least: Infinity, most: -Infinity });
    this.leastBefore = Infinity;
    this.pouring = undefined;
  }

  private closeBatch(): void {
    const { least, most, hadLoss } = this.batch;
    if (this.past.push({ spreadMs: most - least, hadLoss }) > BATCHES) this.past.shift();
    this.leastBefore = least;
    this.batch = { count: 0, least: Infinity, most: -Infinity, hadLoss: false };
  }
}
