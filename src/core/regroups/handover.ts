/**
 * What passes between a temporary group and its constituents at a merge and a split, besides the call: the
 * declarations, which follow their users, TNG2's deadline (rule F6), and the record of who has been told what.
 */
import { add, end } from '../emergencies/declarations.js';
import { keepMissed, noteMissed } from '../emergencies/missed.js';
import { allDeclarations } from '../emergencies/standing.js';
import { type Declaration, declarationsOf, hasDeclared, isInEmergency } from '../emergencies/state.js';
import { homesOf } from '../groups/members.js';
import { doubt, gatherTopics, laneOf, moveTopics, noteKnown, regroupSubject } from '../news/ledger.js';
import { keyOf } from '../state.js';
import { inheritTng2 } from '../timers.js';
import type { Turn } from '../turn.js';
import type { Group } from '../world.js';
import { ordinaryGroupsOf } from './membership.js';
import type { Regroup } from './state.js';

export function takeOver(turn: Turn, temporary: Group, constituents: Group[]): void {
  const isHandedOver = ({ kind }: Declaration): boolean => kind !== 'alert';
  for (const group of constituents) {
    const { ref, state } = group;
    if (isInEmergency(state)) inheritTng2(turn, temporary, state.timers.TNG2);
    for (const declaration of state.declarations.filter(isHandedOver))
      passOn(turn, temporary, { ...declaration, home: ref.group });
    end(turn, group, isHandedOver, { by: null, reason: 'merged' });
    moveTopics(state, () => temporary.state);
    temporary.state.followUps.push(...state.followUps.splice(0));
  }
  gatherTopics(turn, temporary, temporary.ref.group);
}

/** An imminent peril ends if it comes to a group in emergency. */
function passOn(turn: Turn, heir: Group, declaration: Declaration): void {
  if (declaration.kind === 'peril' && isInEmergency(heir.state))
    noteMissed(turn, heir, [declaration], { by: null, reason: 'emergency' });
  else add(turn, heir, declaration);
}

/** A temporary group that is being split, and its constituents by who hosts them. */
interface Parting {
  temporary: Group;
  regroup: Regroup;
  local: Group[];
  remote: Group[];
}

/** Runs while the temporary group still has its regroup and its call. Returns the groups that it gave an emergency. */
export function handBack(turn: Turn, temporary: Group, regroup: Regroup, constituents: Group[]): Group[] {
  const local = constituents.filter(({ settings }) => settings.hostedBy === null);
  const parting = { temporary, regroup, local, remote: constituents.filter((group) => !local.includes(group)) };
  const declarations = allDeclarations(turn.world, temporary);
  const inEmergency = handBackDeclarations(turn, parting);
  // A user's leg goes where their emergency does, unless they know it as a call of one of the constituents.
  for (const leg of temporary.state.call?.legs ?? []) {
    const own = inEmergency.filter((group) => hasDeclared(group.state, 'emergency', leg.user));
    if (own[0] && !constituentNamed(parting, leg.knownAs) && !own.some((group) => group.ref.group === leg.home))
      leg.home = own[0].ref.group;
  }
  for (const group of parting.remote) {
    // A host that has been told of the regroup, by its announcement or in a summary, is owed its removal. So is one that
    // was sent an emergency: it may be a kit that has not been heard yet, which will then drop its copy.
    const wasAlarmed = temporary.state.topics.some(
      ({ subject, parties }) => subject.kind === 'emergency' && parties[group.ref.group],
    );
    if (regroup.preconfigured !== null || group.state.takesSummaries || wasAlarmed)
      noteKnown(turn.world, temporary, group.ref.group, regroupSubject(regroup), regroup.uri);
    group.state.takesSummaries = false;
    turn.world.comparisons.delete(keyOf(group.ref));
  }
  handBackNews(turn, parting, declarations);
  handBackMissed(turn, parting);
  return inEmergency;
}

/** Returns the groups that it gave an emergency. */
function handBackDeclarations(turn: Turn, parting: Parting): Group[] {
  const { temporary, local, remote } = parting;
  const { state } = temporary;
  // Another host keeps its own members' declarations, so our copies go.
  const isElsewhere = ({ home, isAdopted }: Declaration): boolean =>
    isAdopted && remote.some((group) => group.ref.group === home);
  const moved = new Set<Declaration>();
  const inEmergency = new Set<Group>();
  for (const declaration of state.declarations.filter((each) => !isElsewhere(each))) {
    const { home, user, kind } = declaration;
    const own = constituentNamed(parting, home) ?? (user === null ? undefined : heirFor(turn, parting, user));
    if (own === temporary) continue;
    for (const group of own ? [own] : local) {
      if (kind === 'emergency') inheritTng2(turn, group, state.timers.TNG2);
      const id = own ? declaration.id : turn.world.newId();
      passOn(turn, group, { ...declaration, id, home: group.ref.group });
      if (kind !== 'emergency') continue;
      turn.because(group, 'split');
      inEmergency.add(group);
    }
    moved.add(declaration);
  }
  end(turn, temporary, (each) => moved.has(each) || isElsewhere(each), { by: null, reason: 'split' });
  state.endings = [];
  return [...inEmergency];
}

/** One whose user has no other group stays with the temporary group, which is shown until it is acknowledged. */
function handBackMissed(turn: Turn, parting: Parting): void {
  const { temporary, local, remote } = parting;
  for (const alarm of temporary.state.missedAlarms.splice(0)) {
    const { home, user } = alarm;
    const own = constituentNamed(parting, home) ?? (user === null ? undefined : heirFor(turn, parting, user));
    const heir = own ?? local[0] ?? remote[0] ?? temporary;
    keepMissed(heir, { ...alarm, home: heir.ref.group });
  }
}

/** Moves the record of who has been told what. `declarations` are those that stood before the split. */
function handBackNews(turn: Turn, parting: Parting, declarations: Declaration[]): void {
  const { temporary, regroup, local, remote } = parting;
  const { ref, state } = temporary;
  const template = turn.group(regroup.preconfigured === null ? undefined : { ...ref, group: regroup.preconfigured });
  moveTopics(state, (party, topic) => {
    const host = remote.find((group) => group.ref.group === party);
    // Another host is owed the end of what was ours. Not of an emergency, though: that cancel could end one of its own
    // members' that we have not heard of.
    const isItsOwn = ({ home, kind, user }: Declaration): boolean =>
      (home ?? party) === party && laneOf({ kind, user }) === laneOf(topic.subject);
    if (host) return topic.subject.kind === 'emergency' || declarations.some(isItsOwn) ? undefined : host.state;
    const heir = constituentNamed(parting, topic.toldAs) ?? heirFor(turn, parting, party);
    // A group that is no longer there must not linger, so its last news is left with its preconfigured group. With
    // none, the user is listed nowhere, and cannot be told.
    return (heir === temporary && !turn.world.directory.listing(ref) ? template : heir)?.state;
  });
  // An urgency that members know only as the temporary group's, they are told again as their own group's.
  for (const { topics } of local.map((group) => group.state)) {
    for (const topic of topics.filter(({ toldAs, subject }) => toldAs === ref.group && laneOf(subject) === 'urgency'))
      for (const party of Object.keys(topic.parties)) doubt(topic, party);
  }
  for (const followUp of state.followUps.splice(0))
    heirFor(turn, parting, followUp.user).state.followUps.push(followUp);
}

function constituentNamed({ local, remote }: Parting, uri: string | null | undefined): Group | undefined {
  return [...local, ...remote].find(({ ref }) => ref.group === uri);
}

/** The group that a user is left with after the split. If they have none, it is the temporary group itself. */
function heirFor(turn: Turn, parting: Parting, user: string): Group {
  const { temporary } = parting;
  const leg = temporary.state.call?.legs.find((each) => each.user === user);
  const own =
    constituentNamed(parting, leg?.home) ?? constituentNamed(parting, homesOf(turn.world, temporary, user)[0]?.group);
  return own ?? otherGroupOf(turn, temporary, user) ?? temporary;
}

/** For a user who is in no constituent, as in a user regroup: a group of ours that lists them. */
function otherGroupOf(turn: Turn, { ref }: Group, user: string): Group | undefined {
  const own = ordinaryGroupsOf(turn.world, ref.service, user).find(({ group }) => group !== ref.group);
  return own && turn.controller(own);
}

/** Whether a split would leave an emergency with no group to stand in, and so with nobody to hear it. */
export function wouldStrandEmergency(turn: Turn, temporary: Group, { constituents }: Regroup): boolean {
  return declarationsOf(temporary.state, 'emergency').some(({ user, home }) => {
    if (user === null || constituents.includes(home ?? '')) return constituents.length === 0;
    return homesOf(turn.world, temporary, user).length === 0 && !otherGroupOf(turn, temporary, user);
  });
}
