/**
 * Keeps an exception in the rules to the group that it came from. That group loses its call and keeps its emergency,
 * and is left in a state that asks for no deadline which would throw again.
 */
import { tellTalkers } from './calls/positions.js';
import { unkey } from './calls/radios.js';
import { release } from './calls/release.js';
import { handle, type Outcome } from './core.js';
import type { Effect } from './effects.js';
import type { Input } from './inputs.js';
import { DEFAULT_GROUP } from './settings.js';
import { type GroupRef, type GroupState, idleState, keyOf } from './state.js';
import { Turn } from './turn.js';
import type { World } from './world.js';

/** An exception, and the groups that were cut back because of it. */
export interface Mishap {
  error: unknown;
  groups: GroupRef[];
}

/** These are never reset: the emergency, and what the world's indexes or other groups' states depend on. */
const KEPT: string[] = ['declarations', 'regroup', 'mergedInto', 'tie'] satisfies (keyof GroupState)[];

/** Like `handle`, but it does not throw. */
export function handleSafely(world: World, input: Input, now: number, wall: number): Outcome & { mishap?: Mishap } {
  const turn = new Turn(world, now, wall, input.type === 'deadline');
  try {
    return handle(world, input, now, wall, turn);
  } catch (error) {
    return new Containment(turn).contain(input, error);
  }
}

function unlessItThrows<Result>(step: () => Result): Result | undefined {
  try {
    return step();
  } catch {
    return undefined;
  }
}

class Containment {
  private readonly world: World;
  /** The state has changed as far as each turn came, so the effects of those that threw count too. */
  private readonly turns: Turn[];
  private readonly culprits = new Map<string, GroupRef>();

  constructor(private readonly failed: Turn) {
    this.world = failed.world;
    this.turns = [failed];
  }

  contain(input: Input, error: unknown): Outcome & { mishap: Mishap } {
    const { world } = this;
    const isAboutAll = input.type === 'settings' || input.type === 'stopping';
    const named = groupNamedBy(world, input);
    const declaration = named && declarationIn(world, input, named);
    const own = named ? [named, world.controllerOf(named)] : [];
    const reached = distinct([...refsOf(this.failed), ...own, ...(isAboutAll ? world.states.values() : [])]);
    // With no call to give up, the timer that has just expired would start afresh, and throw again each time.
    const wouldRecur = input.type === 'deadline' && !world.states.get(keyOf(input))?.call;

    this.cutBackUnsettled(reached);
    // If every group settles, the fault lay in the input's own handling, which may have left any of them half changed.
    if (this.culprits.size === 0 && !isAboutAll) for (const ref of reached) this.cutBack(ref);
    this.endStrayLegs(reached);
    // A caller who is refused must not stay in a call.
    if (input.type === 'call-request' || input.type === 'link-request')
      this.attempt({ type: 'left', leg: input.leg, how: 'hung-up' });

    const again = isAboutAll ? input : declaration;
    if (again && !this.attempt(again)) this.cutBackUnsettled(reached);
    const stuck = wouldRecur && world.states.get(keyOf(input));
    if (stuck) stuck.timers = {};

    const isWanted = (effect: Effect): boolean => effect.type !== 'invite' || world.groupByLeg.has(effect.leg);
    return {
      refusal: 'internal-error',
      effects: this.turns.flatMap(({ effects }) => effects).filter(isWanted),
      touched: distinct([...reached, ...this.turns.flatMap(refsOf)]),
      mishap: { error, groups: [...this.culprits.values()] },
    };
  }

  private newTurn(): Turn {
    const turn = new Turn(this.world, this.failed.now, this.failed.wall, true);
    this.turns.push(turn);
    return turn;
  }

  private attempt(input: Input, turn = this.newTurn()): boolean {
    return unlessItThrows(() => handle(this.world, input, turn.now, turn.wall, turn)) !== undefined;
  }

  /** A deadline runs all the rules that follow any input, whether or not a timer is due. */
  private settles(ref: GroupRef, turn?: Turn): boolean {
    return this.attempt({ type: 'deadline', ...ref }, turn);
  }

  private cutBackUnsettled(refs: GroupRef[]): void {
    for (const ref of refs) if (!this.settles(ref)) this.cutBack(ref);
  }

  /** Gives up as little as will let the group settle: its call, then one more field. Failing that, its timers stop. */
  private cutBack(ref: GroupRef): void {
    const { states } = this.world;
    const key = keyOf(ref);
    this.culprits.set(key, ref);
    this.world.attempts.delete(key);
    const turn = this.newTurn();
    this.endCall(turn, ref);
    if (this.settles(ref, turn)) return;

    const state = states.get(key);
    if (!state) return;
    for (const [field, idle] of Object.entries<unknown>({ ...idleState(ref, { ...DEFAULT_GROUP, name: ref.group }) })) {
      if (KEPT.includes(field)) continue;
      states.set(key, { ...state, [field]: idle });
      if (this.settles(ref)) return;
    }
    states.set(key, { ...state, timers: {} });
  }

  /** The usual release may be what throws, so what it leaves undone is done from the world's indexes. */
  private endCall(turn: Turn, ref: GroupRef): void {
    const { world } = this;
    const key = keyOf(ref);
    unlessItThrows(() => {
      const group = turn.group(ref);
      if (group) release(turn, group, 'internal-error');
    });
    const state = world.states.get(key);
    if (state) state.call = null;
    this.endStrayLegs([ref]);
    for (const [call, owner] of world.groupByCall) {
      if (keyOf(owner) !== key) continue;
      world.groupByCall.delete(call);
      turn.emit({ type: 'event', event: { ...ref, type: 'call/released', call, reason: 'internal-error' } });
    }
    for (const [name, radio] of world.radios) {
      if (radio.keyedFor && keyOf(world.controllerOf(radio.keyedFor)) === key) unkey(turn, name, radio);
    }
    unlessItThrows(() => {
      const group = turn.group(ref);
      if (group) tellTalkers(turn, group);
    });
    if (world.routes.delete(key)) turn.emit({ type: 'route', ...ref, route: null });
  }

  /** Ends each leg that is listed under one of these groups, and is not in that group's call. */
  private endStrayLegs(refs: GroupRef[]): void {
    const { groupByLeg, states } = this.world;
    const keys = new Set(refs.map(keyOf));
    const turn = this.newTurn();
    for (const [leg, ref] of groupByLeg) {
      if (!keys.has(keyOf(ref))) continue;
      if (unlessItThrows(() => states.get(keyOf(ref))?.call?.legs.some(({ id }) => id === leg))) continue;
      groupByLeg.delete(leg);
      turn.emit({ type: 'end', leg, refusal: 'internal-error', failure: null, atOnce: true });
    }
  }
}

function refsOf(turn: Turn): GroupRef[] {
  return [...turn.groups.values()].map(({ ref }) => ref);
}

function distinct(refs: GroupRef[]): GroupRef[] {
  return [...new Map(refs.map(({ group, service }) => [keyOf({ group, service }), { group, service }])).values()];
}

/** The group that an input is about. Looking it up may have been what threw, and then the turn does not list it. */
function groupNamedBy(world: World, input: Input): GroupRef | undefined {
  if ('group' in input) return { group: input.group, service: 'service' in input ? input.service : 'mcptt' };
  if (input.type === 'summary') return { group: input.summary.constituent, service: input.service };
  if ('leg' in input) return world.groupByLeg.get(input.leg);
  const group = input.type === 'radio' ? world.directory.radio(input.radio)?.group : undefined;
  return group === undefined ? undefined : { group, service: 'mcptt' };
}

/** If the input declares an emergency: one that declares it again, and needs no leg. */
function declarationIn(world: World, input: Input, ref: GroupRef): Input | undefined {
  if (input.type === 'radio') return input.report === 'emergency' ? input : undefined;
  if (!('emergency' in input) || !input.emergency) return undefined;
  const again = { type: 'indication', ...ref, emergency: true } as const;
  if (input.type === 'call-request') return { ...again, by: { kind: 'user', user: input.user } };
  if (input.type === 'link-request')
    return { ...again, by: { kind: 'host', temporary: input.temporary, user: input.user } };
  if (input.type !== 'indication' || input.by.kind !== 'leg') return input;
  const { leg: id, user = null } = input.by;
  const { call } = world.states.get(keyOf(world.groupByLeg.get(id) ?? ref)) ?? {};
  const leg = unlessItThrows(() => call?.legs.find((each) => each.id === id));
  return (
    leg && {
      ...again,
      by: leg.kind === 'link' ? { kind: 'host', temporary: leg.user, user } : { kind: 'user', user: leg.user },
    }
  );
}
