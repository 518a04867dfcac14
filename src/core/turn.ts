import type { Effect } from './effects.js';
import type { GroupEvent, TimerCause } from './events.js';
import { type GroupRef, type GroupState, keyOf, type Timer } from './state.js';
import type { Group, World } from './world.js';

/** The handling of one input: its time, the groups that it has reached and the effects so far. */
export class Turn {
  readonly effects: Effect[] = [];
  readonly groups = new Map<string, Group>();
  /** The TNG2 deadline that a group takes over with an emergency, at a merge or a split (rule F6). */
  readonly inheritedTng2 = new Map<Group, Timer>();
  /** The one participant or party that the input is about, if it cannot change what anyone else is owed by itself. */
  party: string | undefined;
  /** For an input that usually changes nothing: each group's `fingerprint` when it was first looked up. */
  private fingerprints: Map<string, string> | undefined;
  private readonly causes = new Map<Group, TimerCause>();

  constructor(
    readonly world: World,
    readonly now: number,
    /** The wall clock, which only dates declarations. */
    readonly wall: number,
    /** The input is a deadline, so the BYEs that it causes go out without waiting for the disk. */
    readonly onDeadline: boolean,
  ) {}

  /**
   * Looks a group up. Every group looked up here has its timers, floor and radios brought into line when the turn ends.
   */
  group(ref: GroupRef | undefined): Group | undefined {
    if (!ref) return undefined;
    const group = this.groups.get(keyOf(ref)) ?? this.world.group(ref);
    return group && this.take(group);
  }

  /** Like `group`, but gives the temporary group if this one is merged into one here. */
  controller(ref: GroupRef): Group | undefined {
    return this.group(this.world.controllerOf(ref));
  }

  /** Adds a group that the world may not know yet. */
  take(group: Group): Group {
    const key = keyOf(group.ref);
    if (!this.groups.has(key)) this.fingerprints?.set(key, this.fingerprint(group.state));
    this.groups.set(key, group);
    this.world.states.set(key, group.state);
    return group;
  }

  /** Refreshes a group's settings, members and radios after it has joined or left a regroup, or become one. */
  relist(group: Group): void {
    Object.assign(group, this.world.listingOf(group.state));
  }

  emit(effect: Effect): void {
    this.effects.push(effect);
  }

  report(group: Group, event: GroupEvent): void {
    this.emit({ type: 'event', event: { group: group.ref.group, service: group.ref.service, ...event } });
  }

  /** Names the reason for the timers that now start or stop in this group. */
  because(group: Group, cause: TimerCause): void {
    this.causes.set(group, cause);
  }

  /** To be called before the first look-up, if `isUnchanged` is to be asked. */
  watchForChange(party?: string): void {
    this.party = party;
    this.fingerprints = new Map();
  }

  get isUnchanged(): boolean {
    const { fingerprints, groups } = this;
    return !!fingerprints && [...groups].every(([key, { state }]) => fingerprints.get(key) === this.fingerprint(state));
  }

  /** A group's state as text or, if the input is about one party, as much of it as the input can change. */
  private fingerprint(state: GroupState): string {
    const { party } = this;
    if (party === undefined) return JSON.stringify(state);
    const legs = state.call?.legs.filter(({ user }) => user === party);
    return JSON.stringify([state.topics.map(({ parties }) => parties[party]), state.followUps, legs]);
  }

  causeIn(group: Group): TimerCause | undefined {
    return this.causes.get(group);
  }
}
