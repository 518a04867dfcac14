/** Notices when those who follow a call are due a NOTIFY. */
import { after } from '../../../hal/clock.js';
import { type GroupRef, keyOf } from '../../core/state.js';
import type { Group } from '../../core/world.js';
import type { Context } from '../context.js';
import { confereesOf, followedGroup } from './conference-state.js';
import type { SubscriptionRecord } from './subscription-record.js';

/** Each change is sent to everyone and lists everyone, so the larger a call is, the longer its changes are gathered. */
const PAUSE_PER_PARTICIPANT_MS = 50;

interface Listener {
  changed(record: SubscriptionRecord): void;
  /** The subscriber has left the call, or has lost the right to follow it. */
  ended(record: SubscriptionRecord): void;
}

/** A subscriber who named no group is told of the call's present one, which a merge or a split changes. */
function headed(record: SubscriptionRecord, { ref }: Group, conferees: string): string {
  return `${record.group ?? ref.group} ${conferees}`;
}

export class CallWatch {
  /** What each subscriber was last sent. After a restart that is unknown, and each is sent the state again. */
  private readonly followers = new Map<SubscriptionRecord, string | undefined>();
  /** By group: whether it has changed during the pause that follows its last NOTIFYs. */
  private readonly pauses = new Map<string, boolean>();

  constructor(
    private readonly context: Context,
    private readonly listener: Listener,
  ) {}

  add(record: SubscriptionRecord): void {
    this.followers.set(record, undefined);
  }

  remove(record: SubscriptionRecord): void {
    this.followers.delete(record);
  }

  /** The subscriber has just been sent the present state. */
  shown(record: SubscriptionRecord): void {
    const { world } = this.context;
    const group = this.followers.has(record) ? followedGroup(world, record) : undefined;
    if (group) this.followers.set(record, headed(record, group, JSON.stringify(confereesOf(world, group))));
  }

  /** To be called with the groups that an input may have changed. */
  touched(groups: GroupRef[]): void {
    if (this.followers.size === 0) return;
    const { world, endpoint } = this.context;
    const keys = new Set(groups.map(keyOf));
    const states = new Map<string, { text: string; size: number }>();
    const notified = new Map<string, GroupRef>();
    for (const [record, shown] of this.followers) {
      const ref = world.groupByLeg.get(record.leg ?? '');
      if (ref && !keys.has(keyOf(ref))) continue;
      const group = followedGroup(world, record);
      const key = keyOf(ref ?? { group: '', service: record.service });
      if (!group) {
        this.listener.ended(record);
      } else if (this.pauses.has(key)) {
        this.pauses.set(key, true);
      } else {
        const conferees = states.has(key) ? [] : confereesOf(world, group);
        const state = states.get(key) ?? { text: JSON.stringify(conferees), size: conferees.length };
        states.set(key, state);
        if (headed(record, group, state.text) === shown) continue;
        this.listener.changed(record);
        notified.set(key, group.ref);
      }
    }
    for (const [key, ref] of notified) {
      this.pauses.set(key, false);
      after(endpoint.around.clock, (states.get(key)?.size ?? 0) * PAUSE_PER_PARTICIPANT_MS, () => {
        const hasChanged = this.pauses.get(key);
        this.pauses.delete(key);
        if (hasChanged) this.touched([ref]);
      });
    }
  }
}
