import { inspect } from 'node:util';
import type { Event, LoggedEvent } from '../core/events.js';
import type { Disk, Row } from './disk.js';
import { EventLog, OUTBOX_EVENTS } from './event-log.js';
import { readAll, type Reader, readOutbox, textsOf } from './rows.js';
import { type BadValue, badValue, SET_ASIDE, SetAside } from './set-aside.js';
import type { Spill } from './spill.js';

/** On an incident ground speech matters more than the record, so nothing waits longer than this for the disk. */
export const PATIENCE_MS = 250;
const RETRY_MS = 1000;
/** While the disk fails, this many waiting changes are searched for records that have come and gone unsaved. */
const SWEEP_CHANGES = 1000;

export interface JournalOptions {
  /** Whether events are owed to a broker. */
  outbox: boolean;
  spill: Spill;
  /** Throws if a stored event is not fit for its readers. */
  checkEvent: (event: LoggedEvent) => void;
  after: (delayMs: number, run: () => void) => { cancel(): void };
  /** Runs once the present burst of input has been handled, so that one commit covers it all. */
  soon: (run: () => void) => void;
  /** Called as each batch is made up, for records that go with every commit. */
  beforeCommit: () => void;
  /** Called when the disk has taken that batch, or failed to. */
  afterCommit?: () => void;
  /** Something that waited for a commit has thrown. The rest still run. */
  failed: (error: unknown) => void;
}

interface Change {
  kind: string;
  id: string;
  /** Read when the batch is made up, so that many changes to a record cost one write. A string is saved as it is. */
  current: () => object | string | undefined;
}

/** Batches changes and events into transactions, and holds back what must not happen before they are safe. */
export class Journal<Records extends Record<keyof Records, object>> {
  /** The disk has failed or is slow; with null, it is well again. */
  onTrouble: (detail: string | null) => void = () => undefined;
  /** The disk has lost what it held, and is being given every record again. */
  onReplaced: () => void = () => undefined;
  private changes = new Map<string, Change>();
  /** Every record that the disk has been given, for when it has lost them. */
  private readonly stored = new Map<string, Change>();
  /** Those of the commit under way. */
  private sent = new Map<string, Change>();
  private readonly unspilled = new Map<string, Change>();
  private generation: number | undefined;
  private sweepAt = SWEEP_CHANGES;
  private waiting: (() => void)[] = [];
  private committing: Promise<void> | undefined;
  private scheduled = false;
  private dirty = false;
  private troubled = false;
  private closed = false;
  private retry: { cancel(): void } | undefined;

  static async open<Records extends Record<keyof Records, object>>(
    disk: Disk,
    options: JournalOptions,
  ): Promise<Journal<Records>> {
    const savedSeq = await disk.lastSeq();
    const { rows, events } = options.spill.inherit(savedSeq);
    const lastSeq = events.at(-1)?.seq ?? savedSeq;
    const { values, bad } = readAll('outbox', await textsOf(disk, 'outbox', rows), readOutbox);
    // If it is not known what the broker has, it is sent all that it may lack.
    const outbox = values.get('mqtt') ?? (bad[0] && { deliveredSeq: Math.max(lastSeq - OUTBOX_EVENTS, 0) });
    // A kit that has had no broker owes its history to none.
    const deliveredSeq = options.outbox ? Math.min(outbox?.deliveredSeq ?? lastSeq, lastSeq) : null;
    const log = new EventLog(disk, savedSeq, events, deliveredSeq, options.failed);
    const setAside = new SetAside(await textsOf(disk, SET_ASIDE, rows));
    const journal = new Journal<Records>(disk, options, log, setAside, rows);
    for (const value of bad) journal.moveAside(value);
    if (outbox) journal.stored.set('outbox mqtt', journal.outboxChange());
    if (bad.length > 0 || options.outbox !== (outbox !== undefined)) journal.saveOutbox();
    return journal;
  }

  private constructor(
    private readonly disk: Disk,
    private readonly options: JournalOptions,
    readonly log: EventLog,
    readonly setAside: SetAside,
    /** What the last run left unsaved, until it is loaded. */
    private inherited: Row[],
  ) {
    this.generation = disk.generation;
    for (const { kind, id, json } of inherited) {
      const change = { kind, id, current: () => json ?? undefined };
      this.changes.set(`${kind} ${id}`, change);
      this.stored.set(`${kind} ${id}`, change);
    }
    for (const [id, entry] of setAside.entries)
      this.stored.set(`${SET_ASIDE} ${id}`, { kind: SET_ASIDE, id, current: () => entry });
    setAside.onChanged = (id, entry) => this.change({ kind: SET_ASIDE, id, current: () => entry });
    log.isReadable = (event) => this.isReadable(event);
    if (options.spill.isInUse) this.commitLater();
  }

  /**
   * The values are the live ones from here on: a change to one must be followed by a `put`. A row that `read` refuses is
   * left out and given to `onBad`. It stays where it is until `moveAside`.
   */
  async load<Kind extends keyof Records & string>(
    kind: Kind,
    read: Reader<Records[Kind]>,
    onBad: (value: BadValue) => void,
  ): Promise<Map<string, Records[Kind]>> {
    const { values, bad } = readAll(kind, await textsOf(this.disk, kind, this.inherited), read);
    for (const value of bad) onBad(value);
    this.inherited = this.inherited.filter((row) => row.kind !== kind);
    for (const [id, value] of values) this.stored.set(`${kind} ${id}`, { kind, id, current: () => value });
    return values;
  }

  /** Saves a record with the next commit, or deletes it if `current` then gives undefined. */
  put<Kind extends keyof Records & string>(kind: Kind, id: string, current: () => Records[Kind] | undefined): void {
    this.change({ kind, id, current });
    this.commitSoon();
  }

  /** The same, for a change that nothing waits for and a crash may lose. It is saved within a second or two. */
  putAtLeisure<Kind extends keyof Records & string>(
    kind: Kind,
    id: string,
    current: () => Records[Kind] | undefined,
  ): void {
    this.change({ kind, id, current });
    this.commitLater();
  }

  /** Takes a record out of use with the next commit, and keeps its text. */
  moveAside(value: BadValue): void {
    this.setAside.add(value);
    this.change({ kind: value.kind, id: value.id, current: () => undefined });
  }

  append(event: Event, wallMs: number): void {
    this.log.append(event, wallMs);
    this.commitSoon();
  }

  /** Notes that the broker has the events up to `seq`. Losing this costs only a repeat, so it is saved at leisure. */
  delivered(seq: number): void {
    this.log.delivered(seq);
    this.saveOutbox();
  }

  /** Runs `then` once every change so far is safe, or the disk has been given up on. Never from inside this call. */
  afterCommit(then: () => void): void {
    this.waiting.push(then);
    this.schedule();
  }

  /** Saves what is left. It returns false if the disk would not take it. */
  async close(): Promise<boolean> {
    this.closed = true;
    this.retry?.cancel();
    await this.committing;
    for (let round = 0; round < 3 && !this.allSaved; round++) await this.commit();
    return this.allSaved;
  }

  private get allSaved(): boolean {
    return this.changes.size === 0 && this.log.unsaved().length === 0;
  }

  private change(change: Change): void {
    const key = `${change.kind} ${change.id}`;
    this.changes.set(key, change);
    if (this.options.spill.isInUse) this.unspilled.set(key, change);
    if (!this.troubled || this.changes.size < this.sweepAt) return;
    for (const [key, { current }] of this.changes) if (!this.stored.has(key) && !current()) this.changes.delete(key);
    this.sweepAt = Math.max(2 * this.changes.size, SWEEP_CHANGES);
  }

  /** One that is not is copied aside, since the history forgets its oldest. */
  private isReadable(event: LoggedEvent): boolean {
    try {
      this.options.checkEvent(event);
      return true;
    } catch (error) {
      this.setAside.addOnce(badValue('event', String(event.seq), event.json, error));
      return false;
    }
  }

  /** A record that cannot be written as JSON is left out, so the disk keeps its last version. */
  private rowsOf(changes: Map<string, Change>): Row[] {
    return [...changes.values()].flatMap(({ kind, id, current }) => {
      let value: ReturnType<Change['current']>;
      try {
        value = current();
        return { kind, id, json: typeof value === 'object' ? JSON.stringify(value) : (value ?? null) };
      } catch (error) {
        const bad = badValue(kind, id, inspect(value, { depth: 8 }), error);
        this.options.soon(() => this.setAside.addOnce(bad));
        return [];
      }
    });
  }

  private outboxChange(): Change {
    const current = (): object | undefined => {
      const { deliveredSeq } = this.log;
      return deliveredSeq === null ? undefined : { deliveredSeq };
    };
    return { kind: 'outbox', id: 'mqtt', current };
  }

  private saveOutbox(): void {
    this.change(this.outboxChange());
    this.commitLater();
  }

  commitSoon(): void {
    this.dirty = true;
    this.schedule();
  }

  private commitLater(): void {
    if (this.closed) return;
    this.retry ??= this.options.after(RETRY_MS, () => {
      this.retry = undefined;
      if (this.troubled || !this.allSaved) this.commitSoon();
    });
  }

  private schedule(): void {
    if (this.scheduled) return;
    this.scheduled = true;
    this.options.soon(() => {
      this.scheduled = false;
      if (this.closed) return;
      if (this.troubled || (!this.dirty && !this.committing)) this.letGo(this.waiting.splice(0));
      // A troubled disk is tried once a second, and not with every change.
      if (this.dirty && !this.committing && !(this.troubled && this.retry)) this.committing = this.commit();
    });
  }

  private letGo(waiting: (() => void)[]): void {
    if (this.troubled) {
      this.spill();
      this.log.goOnUnsaved();
    }
    for (const then of waiting) {
      try {
        then();
      } catch (error) {
        this.options.failed(error);
      }
    }
  }

  private spill(): void {
    const { log } = this;
    this.options.spill.keep(
      (seq) => ({ rows: this.rowsOf(this.unspilled), events: log.recentAfter(seq) }),
      () => ({
        rows: this.rowsOf(new Map([...this.sent, ...this.changes])),
        events: log.unsaved(),
        savedSeq: log.savedSeq,
      }),
    );
    this.unspilled.clear();
  }

  private async commit(): Promise<void> {
    const { options, log } = this;
    const { spill } = options;
    options.beforeCommit();
    spill.allowRetry();
    if (spill.isInUse) this.spill();
    const linesBefore = spill.lines;
    const changes = (this.sent = this.changes);
    const waiting = this.waiting.splice(0);
    const logged = log.batch();
    const rows = this.rowsOf(changes);
    // A record that is on its way to the disk will need deleting, should it go meanwhile.
    const unknown = [...changes].filter(([key]) => !this.stored.has(key));
    for (const [key, change] of changes) this.stored.set(key, change);
    this.changes = new Map();
    this.dirty = false;

    let trouble: string | undefined;
    const giveUp = (detail: string): void => {
      trouble = detail;
      this.troubled = true;
      this.onTrouble(detail);
      this.letGo([...waiting.splice(0), ...this.waiting.splice(0)]);
    };
    let isOver = false;
    // If it is we who were held up, the disk's answer is already waiting, and is read before `soon`.
    const patience = options.after(PATIENCE_MS, () =>
      options.soon(() => isOver || giveUp(`a commit took over ${PATIENCE_MS} ms`)),
    );
    const failure = await this.disk.commit({ rows, ...logged }).then(
      () => undefined,
      (error: unknown) => (error instanceof Error ? error.message : String(error)),
    );
    isOver = true;
    patience.cancel();
    options.afterCommit?.();
    this.sent = new Map();

    if (failure === undefined) {
      for (const { kind, id, json } of rows) if (json === null) this.stored.delete(`${kind} ${id}`);
      this.letGo(waiting);
      log.saved(logged);
      if (spill.isInUse && (spill.lines === linesBefore || this.allSaved)) spill.clear();
    } else {
      for (const [key] of unknown) this.stored.delete(key);
      this.changes = new Map([...changes, ...this.changes]);
      giveUp(failure);
    }
    if (this.generation !== this.disk.generation) {
      this.generation = this.disk.generation;
      this.changes = new Map([...this.stored, ...this.changes]);
      this.dirty = true;
      this.onReplaced();
    }
    if (trouble !== undefined) {
      this.commitLater();
    } else if (this.troubled) {
      this.troubled = false;
      this.onTrouble(null);
    }
    this.committing = undefined;
    this.schedule();
  }
}
