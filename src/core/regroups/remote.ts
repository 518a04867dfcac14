/** Remote regroups: those that another host runs, and has told us that groups of ours are in (TS 24.379 16.2.4). */
import { end } from '../emergencies/declarations.js';
import { type Declaration, isCopyFrom } from '../emergencies/state.js';
import type { Refusal } from '../inputs.js';
import { gatherTopics } from '../news/ledger.js';
import type { Service } from '../settings.js';
import { keyOf, remoteRegroupOf, uplinkOf } from '../state.js';
import { inheritTng2 } from '../timers.js';
import type { Turn } from '../turn.js';
import type { Group } from '../world.js';
import { uplinkEnded } from './links.js';
import { constituentsOf } from './membership.js';
import { joiningRefusal } from './refusals.js';
import type { RegroupFacts } from './state.js';

/** Puts every group of ours that the regroup names into it, or none if any one of them cannot join. */
export function remoteRegroupCreated(turn: Turn, service: Service, regroup: RegroupFacts): Refusal | undefined {
  const ours = constituentsOf(turn, service, regroup).filter(({ settings }) => settings.hostedBy === null);
  if (ours.length === 0) return 'unknown-group';
  const refusal = ours.map((group) => joiningRefusal(group, regroup.uri)).find(Boolean);
  if (refusal) return refusal;
  for (const group of ours) joinRemoteRegroup(turn, group, regroup);
  return undefined;
}

export function joinRemoteRegroup(turn: Turn, group: Group, regroup: RegroupFacts): void {
  if (!remoteRegroupOf(group.state)) {
    turn.report(group, { type: 'regroup/joined', regroup: regroup.uri });
    gatherTopics(turn, group, regroup.uri);
  }
  turn.world.setRemoteRegroup(group.state, regroup);
}

/** A removal need not name the constituents, so they are found by the regroup's URI. */
export function remoteRegroupRemoved(turn: Turn, service: Service, uri: string): Refusal | undefined {
  const ours = turn.world.constituentsHere({ group: uri, service });
  for (const group of ours.flatMap((ref) => turn.group(ref) ?? [])) leaveRemoteRegroup(turn, group);
  // Rule F6 for what was declared there before any summary had come. The host keeps the originals.
  const isTheirs = (declaration: Declaration): boolean => isCopyFrom(uri, declaration);
  const holders = [...turn.world.states.values()].filter(
    (each) => each.service === service && each.declarations.some(isTheirs),
  );
  for (const group of holders.flatMap((ref) => turn.group(ref) ?? []))
    end(turn, group, isTheirs, { by: null, reason: 'split' });
  return ours.length + holders.length > 0 ? undefined : 'no-such-regroup';
}

export function leaveRemoteRegroup(turn: Turn, group: Group): void {
  const { ref, state } = group;
  const regroup = remoteRegroupOf(state);
  if (!regroup) return;
  const { host, call } = state;
  turn.world.setRemoteRegroup(state, null);
  turn.world.comparisons.delete(keyOf(ref));
  turn.report(group, { type: 'regroup/left', regroup: regroup.uri });
  if (call) Reflect.deleteProperty(call.absent, regroup.uri);
  if (!host) return;

  state.host = null;
  state.endings = [];
  // Rule F6: the declarations follow their users, and TNG2 keeps its deadline.
  end(turn, group, ({ home }) => home !== null && home !== ref.group, { by: null, reason: 'split' });
  for (const declaration of state.declarations) Object.assign(declaration, { home: ref.group, isAdopted: false });
  if (!state.timers.TNG2) inheritTng2(turn, group, host.tng2);
  turn.because(group, 'split');
  const leg = uplinkOf(state);
  if (!call || !leg) return;
  turn.emit({ type: 'unlink', leg: leg.id });
  uplinkEnded(turn, { group, call, leg }, 'hung-up');
}
