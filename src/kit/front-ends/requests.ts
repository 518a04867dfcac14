import type { CommandResult } from '../../operator/operator.js';
import type { RequestRecord } from '../storage/kinds.js';
import type { KitJournal } from '../storage/records.js';

const MOST_REQUESTS = 1000;
/** An error can be many times as long as its request, since it names each bad argument. */
const LONGEST_ERROR = 2000;

/** Remembers the latest requests, over restarts too, so that none is carried out twice. */
export class Requests {
  private readonly records: Map<string, RequestRecord>;
  private readonly running = new Map<string, Promise<CommandResult>>();
  private serial: number;

  constructor(
    private readonly journal: KitJournal,
    saved: Map<string, RequestRecord>,
  ) {
    this.records = new Map([...saved].sort(([, a], [, b]) => a.serial - b.serial));
    this.serial = [...this.records.values()].at(-1)?.serial ?? 0;
  }

  async once(id: string, digest: string, run: () => Promise<CommandResult>): Promise<CommandResult> {
    const known = this.records.get(id);
    if (known && known.digest !== digest)
      return { ok: false, error: `the id ${id} has been used for another request`, invalid: true };
    if (known)
      return (
        known.result ??
        this.running.get(id) ?? { ok: false, error: 'the kit was restarted during this request; check its state' }
      );

    // The record is saved in the same commit as what the command does.
    const record: RequestRecord = { serial: ++this.serial, digest, result: null };
    this.set(id, record);
    const [oldest] = this.records.keys();
    if (this.records.size > MOST_REQUESTS && oldest !== undefined) this.set(oldest, undefined);
    const running = run()
      .then(shortened)
      .finally(() => this.running.delete(id));
    this.running.set(id, running);
    record.result = await running;
    this.journal.put('request', id, () => this.records.get(id));
    return record.result;
  }

  private set(id: string, record: RequestRecord | undefined): void {
    if (record) this.records.set(id, record);
    else this.records.delete(id);
    this.journal.put('request', id, () => this.records.get(id));
  }
}

function shortened(result: CommandResult): CommandResult {
  if (result.ok || result.error.length <= LONGEST_ERROR) return result;
  return { ...result, error: `${result.error.slice(0, LONGEST_ERROR)}…` };
}
