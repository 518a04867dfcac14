import type { Alarm, Clock } from '../../hal/clock.js';
import { handleSafely, type Mishap } from '../core/containment.js';
import { nextDeadline } from '../core/core.js';
import type { Effect } from '../core/effects.js';
import type { Event } from '../core/events.js';
import { givenName } from '../core/groups/names.js';
import type { Input, Refusal } from '../core/inputs.js';
import { type GroupRef, keyOf } from '../core/state.js';
import type { World } from '../core/world.js';
import type { Meters } from '../operator/meters.js';
import { FailureLimit, isFailure } from './failure-limit.js';
import type { KitJournal } from './storage/records.js';

/** Drives the core: it stamps inputs with the time, saves what they change, keeps the alarms and hands out the effects. */
export class Engine {
  perform: (effect: Exclude<Effect, { type: 'event' }>) => void = () => undefined;
  onTouched: (groups: GroupRef[]) => void = () => undefined;
  /** A user's devices or affiliations may have changed. */
  onUserChanged: (user: string) => void = () => undefined;
  onMishap: (mishap: Mishap) => void = () => undefined;
  heardAt: (leg: string) => number | undefined = () => undefined;
  private readonly alarms = new Map<string, { deadline: number; alarm: Alarm }>();
  private readonly queue: Effect[] = [];
  private readonly failures: FailureLimit;
  private performing = false;
  private stopped = false;

  constructor(
    readonly world: World,
    private readonly journal: KitJournal,
    private readonly clock: Clock,
    private readonly meters: Meters,
  ) {
    this.failures = new FailureLimit(clock, (summary) => journal.append(summary, clock.wall()));
  }

  get hasDeadlines(): boolean {
    return this.alarms.size > 0;
  }

  /** `accepted` runs if the input is not refused, before any of its effects. */
  submit(input: Input, accepted?: () => void): Refusal | undefined {
    if (this.stopped) return 'call-released';
    const { refusal, effects, touched, mishap, isUnchanged } = handleSafely(
      this.world,
      input,
      this.clock.now(),
      this.clock.wall(),
    );
    for (const ref of touched) this.arm(ref);
    // A first packet, or a floor message that is repeated, changes no view and is not worth a sync of its own.
    const isMinor =
      !mishap &&
      (input.type === 'speech' || input.type === 'deadline') &&
      effects.every(({ type }) => type === 'floor');
    const put = isMinor ? 'putAtLeisure' : 'put';
    if (!isUnchanged && (!refusal || mishap || effects.length > 0)) {
      for (const key of touched.map(keyOf)) this.journal[put]('group', key, () => this.world.states.get(key));
    }
    if (!isMinor && !isUnchanged) this.onTouched(touched);
    if (input.type === 'devices') this.onUserChanged(input.user);
    for (const effect of effects) this.queue.push(effect);
    if (!refusal) accepted?.();
    this.drain();
    if (mishap) this.onMishap(mishap);
    return refusal;
  }

  stop(): void {
    this.stopped = true;
    this.failures.flush();
    for (const { alarm } of this.alarms.values()) alarm.cancel();
  }

  /** An effect may submit an input of its own. That input's effects then take their turn behind the rest. */
  private drain(): void {
    if (this.performing) return;
    this.performing = true;
    try {
      for (const effect of this.queue) {
        if (effect.type === 'affiliation-changed') this.onUserChanged(effect.user);
        if (effect.type === 'event') this.report(effect.event);
        else this.perform(effect);
      }
    } finally {
      this.queue.length = 0;
      this.performing = false;
    }
  }

  report(event: Event): void {
    if (event.type === 'radio/keyed' || event.type === 'radio/unkeyed') {
      const ref = event.type === 'radio/keyed' ? { group: event.group, service: event.service } : undefined;
      this.journal.put('keyed', event.radio, () => ref);
    }
    if (!isFailure(event) || (!this.stopped && this.failures.admits(event)))
      this.journal.append(this.withNames(this.withConstituents(event)), this.clock.wall());
    this.meters.note(event, this.clock.now());
  }

  /** A temporary group's events are part of its constituents' history too, long after it has gone. */
  private withConstituents(event: Event): Event {
    const constituents = 'group' in event && this.world.states.get(keyOf(event))?.regroup?.constituents;
    return constituents && !('constituents' in event) ? { ...event, constituents } : event;
  }

  private withNames(event: Event): Event {
    const nameOf = (user: string | null): string | undefined => givenName(this.world.directory, user ?? '');
    const name = 'user' in event && nameOf(event.user);
    const byName = 'by' in event && nameOf(event.by);
    return name || byName ? { ...event, ...(name && { name }), ...(byName && { byName }) } : event;
  }

  private arm(ref: GroupRef): void {
    const key = keyOf(ref);
    const state = this.world.states.get(key);
    const deadline = state && nextDeadline(state);
    const armed = this.alarms.get(key);
    if (armed?.deadline === deadline) return;
    armed?.alarm.cancel();
    this.alarms.delete(key);
    if (deadline === undefined) return;
    const alarm = this.clock.at(deadline, () => {
      this.alarms.delete(key);
      this.meters.lateness.observe(this.clock.now() - deadline);
      this.submit({ type: 'deadline', ...ref, heardAt: this.talkerHeardAt(key) });
    });
    this.alarms.set(key, { deadline, alarm });
  }

  private talkerHeardAt(key: string): number | undefined {
    try {
      const talker = this.world.states.get(key)?.call?.floor.holder;
      return talker ? this.heardAt(talker.leg) : undefined;
    } catch {
      // The deadline's input will meet the same state, and deal with it.
      return undefined;
    }
  }
}
