/** Writing the summary for the kit that we share a constituent with. `comparing.ts` reads one. */
import { headcountOf } from '../calls/headcount.js';
import { allDeclarations } from '../emergencies/standing.js';
import {
  type Declaration,
  DECLARATION_KINDS,
  declarationsOf,
  isCopyFrom,
  isInEmergency,
  type SharedDeclaration,
} from '../emergencies/state.js';
import { sharedConstituents } from '../groups/members.js';
import { type GroupRef, keyOf, type LinkLeg, linksOf, remoteRegroupOf, uplinkOf } from '../state.js';
import { msLeft } from '../timers.js';
import type { Turn } from '../turn.js';
import type { Group, World } from '../world.js';
import { takesSummaries } from './membership.js';
import type { RegroupFacts } from './state.js';
import type { Summary } from './summary.js';

/** So that a summary fits a SIP message. The declarations that are left out go in the next. */
const MOST_DECLARATION_CHARACTERS = 16_000;
const MOST_OFFERED = 50;

export interface Sharing {
  from: Summary['from'];
  /** The group that holds the call and the declarations on this kit. */
  group: Group;
  /** The group that the other kit runs. */
  theirs: string;
  regroup: RegroupFacts;
  mergeId: string;
  link: LinkLeg | undefined;
}

/** Our side of a constituent that is in a temporary group across kits. Undefined if it is in none. */
export function sharingOf(world: World, constituent: GroupRef): Sharing | undefined {
  const own = world.group(constituent);
  if (!own) return undefined;
  const remote = remoteRegroupOf(own.state);
  if (own.state.host && remote) {
    return {
      from: 'constituent',
      group: own,
      theirs: remote.uri,
      regroup: remote,
      mergeId: own.state.host.mergeId,
      link: uplinkOf(own.state),
    };
  }
  const group = own.settings.hostedBy === null ? undefined : world.group(world.controllerOf(constituent));
  const regroup = group?.state.regroup;
  if (!regroup) return undefined;
  const link = linksOf(group.state.call).find(({ user }) => user === constituent.group);
  return { from: 'host', group, theirs: constituent.group, regroup, mergeId: regroup.id ?? '', link };
}

export function summaryFor(world: World, constituent: GroupRef, now: number): Summary | undefined {
  const sharing = sharingOf(world, constituent);
  if (!sharing) return undefined;
  const { from, group, mergeId, link } = sharing;
  const { uri, preconfigured, constituents } = sharing.regroup;
  const { state } = group;
  const { holds = [], offered = [] } = world.comparisons.get(keyOf(constituent)) ?? {};
  // Until two kits have exchanged summaries, they pass news on by plain notices, and make copies of each other's
  // declarations. A copy must not go back as a new declaration, or it would outlive the cancel of its original.
  const standing = allDeclarations(world, group).filter((each) => !isCopyFrom(sharing.theirs, each));
  const tng2 = isInEmergency(state) && (state.host ? state.host.isTng2Ours && state.host.tng2 : state.timers.TNG2);
  return {
    ...{ from, constituent: constituent.group, regroup: { uri, preconfigured, constituents, users: [] }, mergeId },
    ...{ run: world.run, serial: world.nextSerial(), standing: standing.map(({ id }) => id) },
    declarations: asManyAsFit(standing.filter(({ id }) => !holds.includes(id))),
    endings: state.endings.filter(({ id }) => holds.includes(id) || offered.includes(id)),
    tng2Ms: tng2 ? (msLeft(tng2, now) ?? 'unlimited') : null,
    call: callOf(sharing),
    yourClients: link?.behind?.clients ?? null,
  };
}

function callOf({ group: { state }, link }: Sharing): Summary['call'] {
  return state.call && { ...headcountOf(state, state.call, link), isLinked: link?.state === 'joined' };
}

/** Emergencies first. */
function asManyAsFit(declarations: Declaration[]): SharedDeclaration[] {
  let room = MOST_DECLARATION_CHARACTERS;
  return DECLARATION_KINDS.flatMap((kind) => declarationsOf({ declarations }, kind))
    .map(({ id, kind, user, unit, home, time, repeatedAt, position, location }) => ({
      id,
      kind,
      user,
      unit,
      home,
      time,
      ...(repeatedAt !== undefined && { repeatedAt }),
      position,
      location,
    }))
    .filter((declaration, index) => (room -= JSON.stringify(declaration).length) >= 0 || index === 0);
}

/** Asks for a summary to be sent whenever there is something new in it. Others go every few seconds in any case. */
export function syncSummaries(turn: Turn, group: Group): void {
  const { world } = turn;
  const { ref, state } = group;
  for (const uri of sharedConstituents(world, group)) {
    const constituent = { ...ref, group: uri };
    const sharing = sharingOf(world, constituent);
    if (!sharing || !takesSummaries(world, sharing.group, uri)) continue;
    const comparison = world.comparisons.get(keyOf(constituent)) ?? { holds: [], offered: [], run: '', serial: 0 };
    const ids = allDeclarations(world, sharing.group).map(({ id }) => id);
    const lacks = ids.filter((id) => !comparison.holds.includes(id));
    const surplus = comparison.holds.filter((id) => !ids.includes(id));
    const sent = JSON.stringify([ids, lacks, surplus, callOf(sharing), state.timers.TNG2]);
    const offered = [...new Set([...comparison.offered, ...lacks])].slice(-MOST_OFFERED);
    world.comparisons.set(keyOf(constituent), { ...comparison, offered, sent });
    if (comparison.sent !== sent) turn.emit({ type: 'send-summary', ...constituent });
  }
}
