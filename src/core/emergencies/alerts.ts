/** Emergency alerts (TS 24.379 12.1). An alert belongs to one user. It starts no emergency and no timer. */
import { homesOf } from '../groups/members.js';
import type { Turn } from '../turn.js';
import { type Group, rightsOf } from '../world.js';
import { noticeOf, notifyAll, type Source } from './notifications.js';

/**
 * The group and, if it is temporary, its constituents. An alert is stored in the constituent that its user belongs to,
 * so that it outlasts a merge or a split.
 */
function groupsHoldingAlerts(turn: Turn, group: Group): Group[] {
  const { service } = group.ref;
  return [
    group,
    ...(group.state.regroup?.constituents.flatMap((uri) => turn.group({ group: uri, service }) ?? []) ?? []),
  ];
}

export function hasAlert(turn: Turn, group: Group, user: string): boolean {
  return groupsHoldingAlerts(turn, group).some(({ state }) => state.alerts.includes(user));
}

/** A repeated alert is passed on again, since it may bring a new location. */
export function raiseAlert(turn: Turn, group: Group, user: string, source: Source, location?: string): void {
  if (!hasAlert(turn, group, user)) {
    const home = homesOf(turn.world, group, user)[0]?.group ?? group.radios.find(({ uri }) => uri === user)?.group;
    const keeper = turn.group({ ...group.ref, group: home ?? group.ref.group }) ?? group;
    keeper.state.alerts.push(user);
    turn.report(keeper, { type: 'alert/raised', user });
  }
  const organisation = rightsOf(group, user).organisation ?? undefined;
  notifyAll(turn, group, source, { ...noticeOf(group, user, { alert: true, location }), organisation });
}

export function cancelAlert(turn: Turn, group: Group, user: string, source: Source): void {
  if (!hasAlert(turn, group, user)) return;
  for (const keeper of groupsHoldingAlerts(turn, group).filter(({ state }) => state.alerts.includes(user))) {
    keeper.state.alerts = keeper.state.alerts.filter((other) => other !== user);
    turn.report(keeper, { type: 'alert/cancelled', user, by: source.user });
  }
  const alertOf = source.user === user ? undefined : user;
  notifyAll(turn, group, source, noticeOf(group, source.user, { alert: false, alertOf }));
}
