import { type GroupRef, keyOf } from '../core/state.js';
import type { Changes, Operator } from '../operator/operator.js';
import type { Connection } from './link.js';
import { REFUSED_RETRY_MS, type Verdict } from './refusals.js';
import type { Topics } from './topics.js';

const WINDOW = 64;

/** Keeps the retained group and radio topics up to date. A view that changes often is sent as it stands at its turn. */
export class RetainedViews {
  private readonly stale = new Map<string, GroupRef | string>();
  /** Where each view was last published, so that a renamed or removed one can be cleared. */
  private readonly published = new Map<string, string>();
  /** Which view each topic holds. A name may pass from one group to another. */
  private readonly holders = new Map<string, string>();
  /** Topics that hold no view any more, until the broker confirms that it has cleared them. */
  private readonly vacated = new Set<string>();
  private sending: Connection | undefined;

  constructor(
    private readonly operator: Operator,
    private readonly topics: Topics,
    private readonly verdict: Verdict,
  ) {}

  refresh({ groups, radios }: Changes, connection: Connection | undefined): void {
    for (const ref of groups) this.stale.set(keyOf(ref), { group: ref.group, service: ref.service });
    for (const name of radios) this.stale.set(`radio ${name}`, name);
    if (connection && this.sending !== connection) void this.send(connection);
  }

  private async send(connection: Connection): Promise<void> {
    this.sending = connection;
    /** The views and vacated topics that the broker has refused in this pass, and why. */
    const refused = new Map<string, string>();
    const publish = async (key: string, topic: string, payload: string): Promise<boolean> => {
      const outcome = await connection.publish(topic, payload, true);
      if (outcome.is === 'refused') refused.set(key, outcome.detail);
      return outcome.is === 'taken';
    };
    while (this.stale.size + this.vacated.size > 0 && !connection.signal.aborted) {
      const sent: Promise<unknown>[] = [];
      for (const [key, subject] of first(WINDOW, this.stale, ([key]) => !refused.has(key))) {
        this.stale.delete(key);
        const view = this.render(subject);
        this.move(key, view?.[0]);
        if (view) sent.push(publish(key, ...view).then((taken) => taken || this.stale.set(key, subject)));
      }
      for (const topic of first(WINDOW, this.vacated, (topic) => !refused.has(topic))) {
        sent.push(publish(topic, topic, '').then((taken) => taken && this.vacated.delete(topic)));
      }
      await Promise.all(sent);
      const [refusal] = refused.values();
      if (sent.length > 0 || refusal === undefined) continue;
      this.verdict(refusal);
      await connection.pause(REFUSED_RETRY_MS * Math.ceil(refused.size / WINDOW));
      refused.clear();
    }
    if (this.sending === connection) this.sending = undefined;
    if (!connection.signal.aborted) this.verdict(null);
  }

  private move(key: string, topic: string | undefined): void {
    const former = this.published.get(key);
    this.published.delete(key);
    if (former !== undefined && this.holders.get(former) === key) {
      this.holders.delete(former);
      this.vacated.add(former);
    }
    if (topic === undefined) return;
    this.published.set(key, topic);
    this.holders.set(topic, key);
    this.vacated.delete(topic);
  }

  private render(subject: GroupRef | string): [topic: string, payload: string] | undefined {
    if (typeof subject === 'string') {
      const view = this.operator.radio(subject);
      return view && [this.topics.radio(view), JSON.stringify(view)];
    }
    const view = this.operator.group(subject);
    return view && [this.topics.group(view), JSON.stringify(view)];
  }
}

function first<Item>(count: number, items: Iterable<Item>, isWanted: (item: Item) => boolean): Item[] {
  const taken: Item[] = [];
  for (const item of items) if (isWanted(item) && taken.push(item) === count) break;
  return taken;
}
