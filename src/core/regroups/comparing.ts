/**
 * Rule F4: taking another kit's summary. We adopt every declaration that we have not seen end, and end every one that
 * it has seen end. So the two come to hold the same, however many summaries are lost or late.
 */
import { inviteHosts, removeLeg } from '../calls/legs.js';
import { releaseIfTooFewLeft, releaseIfUnanswered } from '../calls/release.js';
import { add, end } from '../emergencies/declarations.js';
import { allDeclarations } from '../emergencies/standing.js';
import { declarationsOf, type Ending, isCopyFrom, isInEmergency } from '../emergencies/state.js';
import type { Refusal } from '../inputs.js';
import type { Service } from '../settings.js';
import { type GroupRef, keyOf, type LinkLeg, type Timer } from '../state.js';
import { discardTimers, inheritTng2, syncTimers } from '../timers.js';
import type { Turn } from '../turn.js';
import type { Group } from '../world.js';
import { linkConstituent } from './merging.js';
import { joiningRefusal } from './refusals.js';
import { joinRemoteRegroup, leaveRemoteRegroup } from './remote.js';
import { sharingOf } from './summarising.js';
import type { Summary } from './summary.js';

export function takeSummary(turn: Turn, service: Service, summary: Summary, contact?: string): Refusal | undefined {
  const { world } = turn;
  const ref = { group: summary.constituent, service };
  const constituent = turn.group(ref);
  if (!constituent) return 'unknown-group';
  const last = world.comparisons.get(keyOf(ref));
  if (last?.run === summary.run && last.serial >= summary.serial) return undefined;
  const refusal = summary.from === 'host' ? followHost(turn, constituent, summary, contact) : undefined;
  if (refusal) return refusal;
  const sharing = sharingOf(world, ref);
  const group = turn.group(sharing?.group.ref);
  const isSameMerge = sharing?.regroup.uri === summary.regroup.uri && sharing.mergeId === summary.mergeId;
  if (!sharing || !group || !isSameMerge || sharing.from === summary.from) return 'no-such-regroup';

  const { run, serial, standing: holds } = summary;
  world.comparisons.set(keyOf(ref), { ...world.comparisons.get(keyOf(ref)), holds, offered: [], run, serial });
  const emergencies = (): string[] => declarationsOf(group.state, 'emergency').map(({ id }) => id);
  const before = emergencies();
  adopt(turn, group, summary, sharing.theirs);
  const tng2 = timerOf(summary, turn.now);
  const { host, topics } = group.state;
  if (host) {
    if (emergencies().every((id) => holds.includes(id))) Object.assign(host, { tng2, isTng2Ours: false });
  } else {
    // Rule F6: an emergency that the constituent had at the merge keeps its deadline.
    if (emergencies().some((id) => !before.includes(id))) inheritTng2(turn, group, tng2);
    constituent.state.takesSummaries = true;
    for (const { parties } of topics) Reflect.deleteProperty(parties, ref.group);
  }
  takeCall(turn, group, ref, summary, sharing.link);
  return undefined;
}

function timerOf({ tng2Ms }: Summary, now: number): Timer | null {
  return typeof tng2Ms === 'number' ? { durationMs: tng2Ms, deadline: now + tng2Ms } : tng2Ms;
}

/** Puts our group into the host's temporary group, if it is not in it yet. */
function followHost(turn: Turn, group: Group, { regroup, mergeId }: Summary, contact?: string): Refusal | undefined {
  const { state } = group;
  const refusal = joiningRefusal(group, regroup.uri, true);
  // A group that is disabled once it is in stays in, or its host would never hear of an emergency that it still has.
  if (refusal && !(refusal === 'group-disabled' && state.host)) return refusal;
  const address = contact ?? state.host?.contact;
  if (address === undefined) return 'no-such-regroup';
  // The host has split and merged again without our hearing of it.
  if (state.host && state.host.mergeId !== mergeId) leaveRemoteRegroup(turn, group);
  joinRemoteRegroup(turn, group, regroup);
  if (state.host?.isSilent ?? true) turn.because(group, 'merged');
  const { tng2, isTng2Ours } = state.host ?? { tng2: state.timers.TNG2 ?? null, isTng2Ours: true };
  // If the host fell silent before it took our TNG2 over, the one that we have run since is the one to keep.
  const latest = tng2 && isTng2Ours ? (state.timers.TNG2 ?? tng2) : tng2;
  state.host = { contact: address, mergeId, isSilent: false, tng2: latest, isTng2Ours };
  discardTimers(state, 'host silence');
  return undefined;
}

function adopt(turn: Turn, group: Group, { standing, declarations, endings }: Summary, theirs: string): void {
  const isNew = (id: string): boolean =>
    ![...allDeclarations(turn.world, group), ...group.state.endings].some((each) => each.id === id);
  const endAll = (picks: (ending: Ending) => boolean): void => {
    for (const ending of endings.filter(picks)) end(turn, group, ({ id }) => id === ending.id, ending);
  };
  endAll(({ reason }) => reason !== 'repeated');
  // If an emergency has ended and another begun, the new one gets a TNG2 of its own.
  if (!isInEmergency(group.state) && group.state.timers.TNG2) syncTimers(turn, group);
  for (const declaration of declarations) {
    if (isNew(declaration.id)) add(turn, group, { ...declaration, isAdopted: true, acknowledged: false });
  }
  // A repeated declaration, or a copy, goes only once the one that replaces it has come.
  if (standing.some(isNew)) return;
  endAll(({ reason }) => reason === 'repeated');
  end(turn, group, (each) => isCopyFrom(theirs, each), { by: null, reason: 'repeated' });
}

/** Links a call that has started on a constituent's kit, or notes who is behind the link that there is. */
function takeCall(
  turn: Turn,
  group: Group,
  constituent: GroupRef,
  { from, call: theirs }: Summary,
  link?: LinkLeg,
): void {
  const { call } = group.state;
  // An invitation that was made before the kit had been heard from may speak of what has ended, and then it is no longer
  // being repeated. The call would stay unlinked until that timed out.
  if (call && link?.state === 'invited' && link.behind === undefined && !theirs?.isLinked) {
    turn.emit({ type: 'unlink', leg: link.id });
    removeLeg(turn, { group, call, leg: link });
    return inviteHosts(turn, group, call, call.initiator, constituent.group);
  }
  if (!theirs) return;
  if (!link || !call) {
    if (from === 'constituent' && !theirs.isLinked) linkConstituent(turn, constituent);
    return;
  }
  // The host's own view of the link lags behind ours, but a constituent that is not linked may speak of an older call.
  if (from === 'constituent' && !theirs.isLinked) return;
  const { clients, radios, isBusy } = theirs;
  const before = link.behind;
  link.behind = { clients, radios, isBusy };
  if (from === 'host' || link.state !== 'joined') return;
  if (clients > 0) call.draining = false;
  if (before && clients < before.clients) releaseIfTooFewLeft(turn, group, call);
  else if (before?.isBusy !== false && !isBusy && !call.setup) releaseIfUnanswered(turn, group, call);
}
