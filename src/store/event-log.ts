import type { Event, LoggedEvent } from '../core/events.js';
import { type Batch, type Disk, URGENT } from './disk.js';

/** How many delivered events the history keeps. */
export const HISTORY_EVENTS = 100_000;
/** How many events wait for a broker before the oldest are dropped, and how many urgent ones are kept beyond that. */
export const OUTBOX_EVENTS = 200_000;
const URGENT_EVENTS = 20_000;
const THINNING_STEP = 1000;
/** How many events wait in memory for a failing disk. Past that, the older half is dropped, urgent ones last. */
export const UNSAVED_EVENTS = 20_000;
/** How many saved events stay in memory too, so that readers who keep up never ask the disk. */
const RECENT_EVENTS = 512;

/** The numbered events: the history, and from `deliveredSeq` on, the outbox. */
export class EventLog {
  /** The last event that readers may see: it is saved, or the disk has failed and it will not wait. */
  lastSeq: number;
  /** Undelivered events are being dropped; or, with false, the broker has caught up with the loss. */
  onLoss: (isLosing: boolean) => void = () => undefined;
  /** Whether an event that an earlier run made, or that has been on the disk, is fit for readers. */
  isReadable: (event: LoggedEvent) => boolean = () => true;
  private readonly inheritedSeq: number;
  private stamp = { wallMs: NaN, time: '' };
  private lostThrough = 0;
  private thinnedThrough = 0;
  private appendedSeq: number;
  private readonly listeners = new Set<(events: LoggedEvent[]) => void>();

  /**
   * `recent` is what the last run left unsaved. `deliveredSeq` is null if there is no broker to deliver to. `failed` hears
   * of a listener that throws.
   */
  constructor(
    private readonly disk: Disk,
    public savedSeq: number,
    private recent: LoggedEvent[],
    public deliveredSeq: number | null,
    private readonly failed: (error: unknown) => void,
  ) {
    this.lastSeq = this.appendedSeq = this.inheritedSeq = recent.at(-1)?.seq ?? savedSeq;
    this.lostThrough = this.overflowThrough;
  }

  get isLosing(): boolean {
    return this.lostThrough > (this.deliveredSeq ?? Infinity);
  }

  append(event: Event, wallMs: number): void {
    const seq = ++this.appendedSeq;
    const { type } = event;
    if (wallMs !== this.stamp.wallMs) this.stamp = { wallMs, time: new Date(wallMs).toISOString() };
    this.recent.push({ seq, type, json: jsonOf(Object.assign({ seq, type, time: this.stamp.time }, event)) });
  }

  delivered(seq: number): void {
    const { isLosing } = this;
    this.deliveredSeq = seq;
    if (isLosing && !this.isLosing) this.onLoss(false);
  }

  /** Returns what stops the listening. */
  listen(listener: (events: LoggedEvent[]) => void): () => void {
    this.listeners.add(listener);
    return () => this.listeners.delete(listener);
  }

  async after(seq: number, limit: number): Promise<LoggedEvent[]> {
    const { lastSeq } = this;
    const inMemory = seq + 1 >= (this.recent[0]?.seq ?? lastSeq + 1);
    const stored = inMemory ? [] : await this.disk.eventsAfter(seq, limit);
    const page = (stored.length > 0 ? stored : this.recentAfter(seq).slice(0, limit)).filter(
      (event) => event.seq <= lastSeq,
    );
    const isFresh = (event: LoggedEvent): boolean => stored.length === 0 && event.seq > this.inheritedSeq;
    const readable = page.filter((event) => isFresh(event) || this.isReadable(event));
    // An empty answer would mean that there are no more.
    const last = page.at(-1);
    return last && readable.length === 0 ? this.after(last.seq, limit) : readable;
  }

  unsaved(): LoggedEvent[] {
    return this.recentAfter(this.savedSeq);
  }

  /** Of those that are still in memory. */
  recentAfter(seq: number): LoggedEvent[] {
    return this.recent.slice(this.recent.findLastIndex((event) => event.seq <= seq) + 1);
  }

  /** The next commit's part in keeping the log. */
  batch(): Omit<Batch, 'rows'> {
    const { overflowThrough: through, deliveredSeq } = this;
    const isOverflowing = through > Math.max(this.thinnedThrough, deliveredSeq ?? Infinity);
    return {
      events: this.unsaved(),
      forgetThrough: Math.min(this.savedSeq - HISTORY_EVENTS, deliveredSeq ?? Infinity),
      ...(isOverflowing && { thin: { through, keep: URGENT_EVENTS } }),
    };
  }

  saved({ events, thin }: Omit<Batch, 'rows'>): void {
    const throughSeq = (this.savedSeq = events.at(-1)?.seq ?? this.savedSeq);
    this.reveal(throughSeq);
    if (this.recent.length > 2 * RECENT_EVENTS) this.recent = this.recentAfter(throughSeq - RECENT_EVENTS);
    if (thin) this.lose((this.thinnedThrough = thin.through));
  }

  /** The disk is failing: readers get what it has not taken, and memory holds only so much of that. */
  goOnUnsaved(): void {
    this.reveal(this.appendedSeq);
    this.thinUnsaved();
  }

  private reveal(throughSeq: number): void {
    if (throughSeq <= this.lastSeq) return;
    const fresh = this.recentAfter(this.lastSeq).filter((event) => event.seq <= throughSeq);
    this.lastSeq = throughSeq;
    for (const listener of this.listeners) {
      try {
        listener(fresh);
      } catch (error) {
        this.failed(error);
      }
    }
  }

  private get overflowThrough(): number {
    return Math.floor((this.savedSeq - OUTBOX_EVENTS) / THINNING_STEP) * THINNING_STEP;
  }

  private thinUnsaved(): void {
    if (this.recent.length <= UNSAVED_EVENTS + 2 * RECENT_EVENTS) return;
    const unsaved = this.unsaved();
    const newer = unsaved.splice(-UNSAVED_EVENTS / 2);
    const urgent = unsaved.filter(({ type }) => URGENT.some((start) => type.startsWith(start)));
    const saved = this.recent.filter(({ seq }) => seq <= this.savedSeq);
    this.recent = [...saved, ...urgent.slice(-UNSAVED_EVENTS / 4), ...newer];
    this.lose(unsaved.at(-1)?.seq ?? 0);
  }

  private lose(throughSeq: number): void {
    const { isLosing } = this;
    this.lostThrough = Math.max(this.lostThrough, throughSeq);
    if (!isLosing && this.isLosing) this.onLoss(true);
  }
}

/** A field that cannot be written as JSON, as when it is nested too deeply for the stack, becomes null. */
function jsonOf(event: object): string {
  const attempt = (value: unknown): string | undefined => {
    try {
      return JSON.stringify(value);
    } catch {
      return undefined;
    }
  };
  const writable = (): object =>
    Object.fromEntries(Object.entries(event).map(([name, value]) => [name, attempt([[value]]) ? value : null]));
  return attempt(event) ?? JSON.stringify(writable());
}
