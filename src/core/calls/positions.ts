/**
 * Dispatchers' positions as participants. A position is a console that listens and talks. It takes part as a radio does
 * (rule E5) and has a radio's leg, but it can be in many calls at once, has no transmitter, and is told how it stands.
 */
import type { Effect, TalkState } from '../effects.js';
import { allDeclarations } from '../emergencies/standing.js';
import { dropClaim, hasClaim, requestFloor } from '../floor/server.js';
import { withoutFloorControl } from '../floor/state.js';
import type { PositionInput, Refusal } from '../inputs.js';
import { type Call, hasInvitations, isPosition, keyOf, type Leg, participants, type RadioLeg } from '../state.js';
import type { Turn } from '../turn.js';
import type { Group, PositionState, World } from '../world.js';
import { addLeg, removeLeg } from './legs.js';
import { absentRadioLegs, unusable } from './radios.js';
import { startCall } from './setup.js';

export function positionReported(turn: Turn, input: PositionInput): Refusal | undefined {
  const { positions } = turn.world;
  const position = positions.get(input.position);
  if (input.report === 'pressed') return position && press(turn, position, input.group);
  if (input.report === 'listens') {
    const { position: user, priority, groups } = input;
    positions.set(user, { talk: null, ...position, user, priority, groups: new Set(groups) });
  } else if (position) {
    letGo(turn, position);
    if (input.report === 'gone') positions.delete(position.user);
  }
  touchCallsOf(turn, input.position);
  return undefined;
}

/** Looks up the groups whose call the position has to join or to leave, which they do when the turn ends. */
function touchCallsOf(turn: Turn, user: string): void {
  const { world } = turn;
  const position = world.positions.get(user);
  for (const ref of world.groupByCall.values()) {
    const group = world.group(ref);
    const call = group?.state.call;
    if (call && !!legOf(call.legs, user) !== (!!position && hears(world, position, group))) turn.group(ref);
  }
}

function letGo(turn: Turn, position: PositionState): void {
  if (position.talk) turn.controller({ group: position.talk.group, service: 'mcptt' });
  position.talk = null;
}

function press(turn: Turn, position: PositionState, uri: string): Refusal | undefined {
  const { user, priority } = position;
  letGo(turn, position);
  const group = turn.controller({ group: uri, service: 'mcptt' });
  if (!group) return 'unknown-group';
  const running = group.state.call;
  const reason = running ? undefined : group.settings.hostedBy === null ? unusable(group) : 'hosted-elsewhere';
  if (reason) {
    turn.report(group, { type: 'call/refused', user, reason, emergency: false });
    return reason;
  }
  position.talk = { group: uri };
  const present = running && legOf(running.legs, user);
  const leg = present ?? newLeg(turn, user);
  const call = running ?? startCall(turn, group, leg, absentRadioLegs(turn, group));
  if (running && !present) addLeg(turn, group, call, leg);
  requestFloor({ turn, group, call }, leg, withoutFloorControl({ priority, queues: true }));
  return undefined;
}

/** A position hears the groups that it has asked for, the one that it talks on, and any that has an alarm. */
function hears(world: World, position: PositionState, group: Group): boolean {
  const { ref, state } = group;
  if (ref.service !== 'mcptt') return false;
  const isWanted = (uri: string): boolean => position.groups.has(uri) || position.talk?.group === uri;
  const uris = [ref.group, ...(state.regroup?.constituents ?? [])];
  return uris.some(isWanted) || allDeclarations(world, group).length > 0;
}

function talksIn(world: World, { talk }: PositionState, { ref }: Group): boolean {
  return talk !== null && keyOf(world.controllerOf({ group: talk.group, service: 'mcptt' })) === keyOf(ref);
}

function newLeg(turn: Turn, user: string): RadioLeg {
  return { kind: 'radio', id: turn.world.newId(), user, radio: user, isPosition: true, state: 'joined' };
}

function legOf(legs: Leg[], user: string): Leg | undefined {
  return legs.find((leg) => isPosition(leg) && leg.user === user);
}

/** New legs for the positions that hear the group and have none among `legs`. */
export function absentPositionLegs(turn: Turn, group: Group, legs: Leg[]): RadioLeg[] {
  return [...turn.world.positions.values()]
    .filter((position) => hears(turn.world, position, group) && !legOf(legs, position.user))
    .map(({ user }) => newLeg(turn, user));
}

/** Adds the positions that hear the group to its call, and removes the others. One that has let go gives up the floor. */
export function syncPositionLegs(turn: Turn, group: Group): void {
  const { world } = turn;
  const { call } = group.state;
  if (!call) return;
  for (const leg of call.legs.filter(isPosition)) {
    const position = world.positions.get(leg.user);
    if (!position || !hears(world, position, group)) removeLeg(turn, { group, call, leg });
    else if (!talksIn(world, position, group)) dropClaim({ turn, group, call }, leg);
  }
  for (const leg of absentPositionLegs(turn, group, call.legs)) addLeg(turn, group, call, leg);
}

/** Tells each position that talks in this group how it stands, if that has changed. */
export function tellTalkers(turn: Turn, group: Group): void {
  for (const position of turn.world.positions.values()) {
    if (!position.talk || !talksIn(turn.world, position, group)) continue;
    const { call } = group.state;
    const talk = (call && talkStateIn(call, position.user)) ?? { state: 'ended', reason: whyEnded(turn, position) };
    const text = JSON.stringify(talk);
    if (text !== position.talk.told) turn.emit({ type: 'talk', position: position.user, talk });
    position.talk = talk.state === 'ended' ? null : { group: position.talk.group, told: text };
  }
}

/** Undefined if the position neither has the floor nor waits for it. */
function talkStateIn(call: Call, user: string): TalkState | undefined {
  const leg = legOf(call.legs, user);
  if (!leg || !hasClaim(call, leg)) return undefined;
  const { holder } = call.floor;
  // With no holder, the floor is being asked of another host.
  if (!holder) return { state: 'calling' };
  if (holder.leg !== leg.id) return { state: 'waiting', talker: holder.user };
  if (participants(call).length > 1) return { state: 'granted' };
  return { state: hasInvitations(call) ? 'calling' : 'alone' };
}

function whyEnded({ effects }: Turn, { user }: PositionState): string {
  const reasonIn = (effect: Effect): string | undefined => {
    if (effect.type !== 'event') return undefined;
    const { event } = effect;
    if (event.type === 'floor/revoked' && event.user === user) return event.cause;
    return event.type === 'call/released' ? event.reason : undefined;
  };
  return effects.map(reasonIn).find((reason) => reason !== undefined) ?? 'denied';
}
