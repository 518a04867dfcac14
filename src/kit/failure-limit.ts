/** The rate limit of rule F9. Anyone can cause a failure at will, and each event is a write to the card and a line in the log. */
import { after, type Alarm, type Clock } from '../../hal/clock.js';
import { TokenBucket } from '../../hal/token-bucket.js';
import type { Event, FailureEvent, OmittedFailures } from '../core/events.js';
import { type GroupRef, keyOf } from '../core/state.js';

type Failure = FailureEvent & GroupRef;

/** How long a failure counts as recent, and how often those that were left out are summed up. */
const WINDOW_MS = 10_000;
const BUDGET = { atOnce: 100, perSecond: 0.2 };
/** Of the recent events, so that one large group that is cut off does not hide what happens in the others. */
const MOST_PER_GROUP = 20;
const MOST_GROUPS_NAMED = 10;

export function isFailure(event: Event): event is Failure {
  return event.type === 'call/refused' || event.type === 'member/unreachable' || event.type === 'media/unheard';
}

/** Each type of failure has two budgets, and only emergencies draw on the second. */
export class FailureLimit {
  private readonly budgets = new Map<string, Budget>();

  constructor(
    private readonly clock: Clock,
    private readonly sumUp: (event: OmittedFailures) => void,
  ) {}

  /** Whether this failure is to be an event. */
  admits(failure: Failure): boolean {
    const key = `${failure.type} ${failure.emergency}`;
    const budget = this.budgets.get(key) ?? new Budget(this.clock, this.sumUp);
    this.budgets.set(key, budget);
    return budget.admits(failure);
  }

  /** Sums up now, and leaves no alarm. */
  flush(): void {
    for (const budget of this.budgets.values()) budget.flush();
  }
}

class Budget {
  private readonly bucket: TokenBucket;
  private recent: { at: number; failure: Failure }[] = [];
  private omitted: { summary: OmittedFailures; alarm: Alarm } | undefined;

  constructor(
    private readonly clock: Clock,
    private readonly sumUp: (event: OmittedFailures) => void,
  ) {
    this.bucket = new TokenBucket(clock);
  }

  admits(failure: Failure): boolean {
    const now = this.clock.now();
    this.recent = this.recent.filter(({ at }) => now - at < WINDOW_MS);
    const inGroup = this.recent.map((each) => each.failure).filter((other) => keyOf(other) === keyOf(failure));
    // A repeat says nothing new, so it is not worth a summary either.
    if (inGroup.some(({ user, reason }) => user === failure.user && reason === failure.reason)) return false;
    const isAdmitted = inGroup.length < MOST_PER_GROUP && this.bucket.take(BUDGET);
    if (isAdmitted) this.recent.push({ at: now, failure });
    else this.omit(failure);
    return isAdmitted;
  }

  flush(): void {
    const { omitted } = this;
    this.omitted = undefined;
    omitted?.alarm.cancel();
    if (omitted) this.sumUp(omitted.summary);
  }

  private omit({ type, emergency, group }: Failure): void {
    const { summary } = (this.omitted ??= {
      summary: { type: 'failures/omitted', failure: type, emergency, count: 0, groups: [] },
      alarm: after(this.clock, WINDOW_MS, () => this.flush()),
    });
    summary.count++;
    if (summary.groups.length < MOST_GROUPS_NAMED && !summary.groups.includes(group)) summary.groups.push(group);
  }
}
