/** Going on without the records that were set aside: mending what referred to them, and telling the operator. */
import { localPart } from '../../core/groups/identity.js';
import { type GroupRef, keyOf } from '../../core/state.js';
import type { World } from '../../core/world.js';
import type { BadValue } from '../../store/set-aside.js';
import type { Engine } from '../engine.js';
import type { Faults } from '../faults.js';
import type { KitJournal } from './records.js';
import { salvageGroup } from './salvage.js';

const MOST_NAMED = 3;

/**
 * A merge is stored twice, in the temporary group and in each constituent, so either side can be made again from the
 * other. This must come before the first input.
 */
export function mendRegroups(world: World, bad: BadValue[]): void {
  if (!bad.some(({ kind }) => kind === 'group')) return;
  const stateOf = (ref: GroupRef) => {
    const state = world.group(ref)?.state;
    if (state) world.states.set(keyOf(ref), state);
    return state;
  };
  for (const { group, service, regroup } of [...world.states.values()]) {
    for (const constituent of regroup?.constituents ?? []) {
      const state = stateOf({ group: constituent, service });
      if (state) state.mergedInto = group;
    }
  }
  for (const state of [...world.states.values()]) {
    const { service, mergedInto: uri } = state;
    if (uri === null) continue;
    const temporary = stateOf({ group: uri, service });
    if (!temporary) state.mergedInto = null;
    if (!temporary || temporary.regroup) continue;
    const constituents = [...world.states.values()]
      .filter((other) => other.service === service && other.mergedInto === uri)
      .map(({ group }) => group);
    const listed = world.directory.listing(temporary)?.settings;
    const origin = listed?.constituents.length ? 'document' : 'command';
    const name = listed?.name ?? localPart(uri);
    world.setRegroup(temporary, { uri, name, origin, constituents, preconfigured: null, users: [] });
  }
}

/** Declares again, in the operator's name, each emergency or imminent peril whose details were lost. */
export function declareAgain(engine: Engine, bad: BadValue[]): void {
  for (const { state, unreadable } of bad.flatMap((value) => salvageGroup(value) ?? [])) {
    const { group, service } = state;
    for (const name of unreadable)
      engine.submit({ type: 'indication', group, service, [name]: true, by: { kind: 'operator' } });
  }
}

/** Takes out of its call each leg whose dialog was set aside. Nothing can be sent to its peer, not even a BYE. */
export function dropLostLegs(engine: Engine, bad: BadValue[]): void {
  for (const { kind, id } of bad) {
    if (kind === 'leg') engine.submit({ type: 'left', leg: id, how: 'lost' });
  }
}

/** Keeps the `record` fault raised for as long as something that was set aside has not been acknowledged. */
export function watchSetAside({ setAside }: KitJournal, faults: Faults, soon: (run: () => void) => void): void {
  let isDue = false;
  const report = (): void => {
    isDue = false;
    const { unacknowledged } = setAside;
    const detail = unacknowledged.length > 0 ? `set aside: ${describeBad(unacknowledged)}` : null;
    // A fault that only changes its detail is no event, so it is cleared first.
    if (faults.list().some((known) => known.fault === 'record' && known.detail !== detail)) faults.set('record', null);
    faults.set('record', detail);
  };
  setAside.onNews = () => {
    if (!isDue) soon(report);
    isDue = true;
  };
  report();
}

export function describeBad(values: BadValue[]): string {
  const named = values.slice(0, MOST_NAMED).map(({ kind, id, problem }) => `${kind} ${id} (${problem})`);
  const more = values.length - named.length;
  return [...named, ...(more > 0 ? [`and ${more} more`] : [])].join(', ');
}
