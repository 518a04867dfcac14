/**
 * Adding and ending declarations (rule F2). A group is in emergency, or in imminent peril, for as long as anyone's
 * declaration of it stands, call or no call (rule E2). An alert sets no state of the group's (TS 24.379 12.1).
 */
import { invite, inviteHosts } from '../calls/legs.js';
import { homesOf, membersOutside, sharedConstituents } from '../groups/members.js';
import type { Indicators } from '../inputs.js';
import { beliefsOf } from '../news/ledger.js';
import { constituentsOf } from '../regroups/membership.js';
import { keyOf, linksOf, staysOut } from '../state.js';
import type { Turn } from '../turn.js';
import type { Group, World } from '../world.js';
import { noteMissed } from './missed.js';
import { allDeclarations } from './standing.js';
import {
  type Declaration,
  DECLARATION_KINDS,
  type DeclarationKind,
  declarationsOf,
  type Ending,
  hasDeclared,
  isInEmergency,
  isRepeatOf,
} from './state.js';

/** How many users of one radio network can have a declaration in a group. Past this, the oldest gives way. */
const MOST_UNITS = 100;
const MOST_ENDINGS = 200;

export interface Declarer extends Partial<Pick<Declaration, 'unit' | 'home' | 'isAdopted' | 'isCopy'>> {
  user: string | null;
  /** Someone has just pressed a button. A re-INVITE does not show that: clients repeat an emergency in every one. */
  isPress?: boolean;
}
type Whereabouts = Pick<Indicators, 'location' | 'position'>;
type Cause = Pick<Ending, 'by'> & { reason: Ending['reason'] | 'merged' | 'split' };

/** Makes a declaration, or renews the one that the same person has made already. */
export function declare(turn: Turn, group: Group, kind: DeclarationKind, who: Declarer, where: Whereabouts = {}): void {
  const { user, unit = null, isAdopted = false, isCopy } = who;
  const declaration: Declaration = {
    ...{ id: turn.world.newId(), kind, user, unit, isAdopted, time: turn.wall, acknowledged: false },
    home: who.home ?? homeFor(turn.world, group, user),
    ...(isCopy && { isCopy }),
    position: where.position ?? null,
    location: kind === 'alert' ? (where.location ?? null) : null,
  };
  const earlier = allDeclarations(turn.world, group).filter((other) => isRepeatOf(other, declaration));
  const [first] = earlier;
  if (first) {
    const repeatedAt = who.isPress || kind === 'alert' ? turn.wall : first.repeatedAt;
    Object.assign(declaration, { time: first.time }, repeatedAt !== undefined && { repeatedAt });
    declaration.position ??= first.position;
    declaration.location ??= first.location;
  }
  add(turn, group, declaration);
  // A member of two merged groups may have declared in each, and each is to have its own back at a split.
  const isFirstOfHome = ({ home }: Declaration, index: number): boolean =>
    home !== declaration.home && earlier.findIndex((each) => each.home === home) === index;
  for (const { home, isAdopted, isCopy } of earlier.filter(isFirstOfHome))
    add(turn, group, { ...declaration, id: turn.world.newId(), home, isAdopted, isCopy });
  // Whoever declares an emergency from outside the call is invited to it, even if they had left it.
  const { call } = group.state;
  if (kind === 'emergency' && user !== null && call && staysOut(call, user)) Reflect.deleteProperty(call.absent, user);
  const units = group.state.declarations.filter((other) => other.unit !== null && !earlier.includes(other));
  const outdated = [...earlier, ...units.slice(0, -MOST_UNITS)];
  end(turn, group, (other) => outdated.includes(other), { by: user, reason: 'repeated' });
}

function homeFor(world: World, group: Group, user: string | null): string | null {
  if (!group.state.regroup) return group.ref.group;
  if (user === null) return null;
  const leg = group.state.call?.legs.find((each) => each.user === user && each.home !== undefined);
  const radio = group.radios.find(({ uri }) => uri === user);
  return leg?.home ?? homesOf(world, group, user)[0]?.group ?? radio?.group ?? group.ref.group;
}

/** Adds a declaration that may come from another group or kit. An imminent peril gives way to an emergency. */
export function add(turn: Turn, group: Group, declaration: Declaration): void {
  const { kind, user, unit, home } = declaration;
  const { state } = group;
  if (kind === 'peril' && isInEmergency(state)) return;
  if (kind === 'emergency') end(turn, group, (other) => other.kind === 'peril', { by: user, reason: 'emergency' });

  const others = allDeclarations(turn.world, group).filter((other) => other.kind === kind);
  const repeated = others.find((other) => isRepeatOf(other, declaration));
  // An alert is kept by its user's constituent, so that it is shown there, unless another host has that group's members.
  const isKeeper = ({ ref, settings, members }: Group): boolean =>
    ref.group === home && (settings.hostedBy === null || members.has(user ?? ''));
  const keeper = (kind === 'alert' && holdersOf(turn, group).find(isKeeper)) || group;
  const { declarations } = keeper.state;
  const place = repeated ? declarations.indexOf(repeated) + 1 : 0;
  declarations.splice(place || declarations.length, 0, declaration);
  if (repeated) {
    // Whoever presses again is calling for help again.
    const isPressedAgain = declaration.repeatedAt !== undefined && declaration.repeatedAt !== repeated.repeatedAt;
    declaration.acknowledged = repeated.acknowledged && !isPressedAgain;
    const isFirstNews = !others.some((other) => isRepeatOf(other, declaration) && !other.acknowledged);
    if (isPressedAgain && isFirstNews)
      turn.report(keeper, { type: 'alarm/repeated', kind, user, ...(unit !== null && { unit }) });
    return;
  }

  const step = others.length > 0 ? 'joined' : 'started';
  if (kind === 'emergency') turn.report(group, { type: `emergency/${step}`, user, ...(unit !== null && { unit }) });
  else if (kind === 'peril') turn.report(group, { type: `peril/${step}`, user });
  else if (user !== null) turn.report(keeper, { type: 'alert/raised', user });
  if (kind !== 'alert' && step === 'started') urgencyRose(turn, group, user);
}

function urgencyRose(turn: Turn, group: Group, user: string | null): void {
  const { call, host } = group.state;
  if (isInEmergency(group.state)) turn.because(group, 'emergency-started');
  if (host) host.tng2 = null;
  if (!call) return;
  // Another host ends its link when it has nobody in the call, but it may have members to invite now.
  inviteHosts(turn, group, call, user);
  // Nobody is invited to a chat call until it is urgent.
  if (group.settings.type !== 'chat') return;
  const absent = membersOutside(turn.world, group).filter(({ uri }) => uri !== user);
  invite(turn, group, call, absent, user);
}

/** Ends the declarations that `picks` picks. */
export function end(turn: Turn, group: Group, picks: (declaration: Declaration) => boolean, cause: Cause): void {
  const picked = allDeclarations(turn.world, group).filter(picks);
  if (picked.length === 0) return;
  for (const holder of holdersOf(turn, group)) {
    const { state } = holder;
    const ended = state.declarations.filter((each) => (holder === group || each.kind === 'alert') && picks(each));
    state.declarations = state.declarations.filter((each) => !ended.includes(each));
    for (const kind of DECLARATION_KINDS) {
      const users = new Set(declarationsOf({ declarations: ended }, kind).map(({ user }) => user));
      if (users.size > 0) reportEnd(turn, group, holder, kind, [...users], cause);
    }
    remember(turn.world, group, ended, cause);
  }
  // At a merge or a split they are only passed on.
  const { by, reason } = cause;
  if (reason !== 'merged' && reason !== 'split') noteMissed(turn, group, picked, { by, reason });
}

/** The group, and its constituents if it is a temporary one. */
export function holdersOf(turn: Turn, group: Group): Group[] {
  const { regroup } = group.state;
  return regroup ? [group, ...constituentsOf(turn, group.ref.service, regroup)] : [group];
}

function reportEnd(
  turn: Turn,
  group: Group,
  holder: Group,
  kind: DeclarationKind,
  users: (string | null)[],
  cause: Cause,
): void {
  const { by } = cause;
  const left = { declarations: declarationsOf({ declarations: allDeclarations(turn.world, group) }, kind) };
  const gone = users.filter((user) => !hasDeclared(left, kind, user));
  for (const topic of group.state.topics) {
    if (topic.subject.kind === kind && (kind !== 'alert' || gone.includes(topic.subject.user))) topic.endedBy = by;
  }
  if (kind === 'alert') {
    for (const user of gone.filter((each) => each !== null))
      turn.report(
        holder,
        cause.reason === 'split' ? { type: 'alert/moved', user } : { type: 'alert/cancelled', user, by },
      );
  } else if (left.declarations.length > 0) {
    for (const user of gone) turn.report(group, { type: `${kind}/withdrawn`, user });
  } else if (kind === 'peril') {
    const reason = cause.reason === 'repeated' || cause.reason === 'tng2-expired' ? 'cancelled' : cause.reason;
    turn.report(group, { type: 'peril/ended', user: by, reason });
  } else {
    const reason = cause.reason === 'repeated' || cause.reason === 'emergency' ? 'cancelled' : cause.reason;
    turn.because(group, reason === 'cancelled' ? 'emergency-cancelled' : reason);
    turn.report(group, { type: 'emergency/ended', user: reason === 'cancelled' ? by : (users[0] ?? null), reason });
    for (const link of linksOf(group.state.call)) if (beliefsOf(link).includes('emergency')) link.missedEnd = true;
  }
}

/**
 * Keeps the endings for the other kits of a temporary group. A constituent's own TNG2 ends nothing for its host, which
 * may still be running a longer one.
 */
function remember(world: World, group: Group, ended: Declaration[], { by, reason }: Cause): void {
  const { ref, state } = group;
  const shared = sharedConstituents(world, group);
  if (shared.length === 0 || reason === 'merged' || reason === 'split') return;
  if (reason === 'tng2-expired' && state.host?.isSilent) return;
  state.endings.push(...ended.map(({ id }) => ({ id, by, reason })));
  // Of too many, keep above all those that another kit is known to hold.
  const held = shared.flatMap((uri) => world.comparisons.get(keyOf({ ...ref, group: uri }))?.holds ?? []);
  const surplus = state.endings.length - MOST_ENDINGS;
  state.endings = state.endings.filter(({ id }, index) => index >= surplus || held.includes(id));
}
