/** Radios as participants (rule E5). */
import { declare } from '../emergencies/declarations.js';
import { allDeclarations } from '../emergencies/standing.js';
import { hasDeclared, isInEmergency } from '../emergencies/state.js';
import { burstOf, isToBeKeyed } from '../floor/routes.js';
import { dropClaim, hasClaim, requestFloor } from '../floor/server.js';
import { withoutFloorControl } from '../floor/state.js';
import { rightsOf } from '../groups/rights.js';
import type { RadioReport, Refusal } from '../inputs.js';
import type { RadioSettings } from '../settings.js';
import type { Call, RadioLeg } from '../state.js';
import { discardTimers } from '../timers.js';
import type { Turn } from '../turn.js';
import type { Group, RadioState } from '../world.js';
import { addLeg, removeLeg } from './legs.js';
import { startCall } from './setup.js';

/** When a call ends for one of these reasons, its radios are unkeyed at once, without finishing the buffered speech. */
const CUT_SHORT = ['tng3-expired', 'operator', 'released-by-host'];

/**
 * How long a radio may go on sending buffered speech after a burst ends. A driver does not report when it is done, so
 * this covers the worst case: the wait for a channel grant, the lead time, a full buffer and the tail.
 */
const LONGEST_FINISH_MS = 150_000;

export function radioReported(turn: Turn, name: string, report: RadioReport, unit?: string): Refusal | undefined {
  const { world } = turn;
  const settings = world.directory.radio(name);
  const group = settings && turn.controller({ group: settings.group, service: 'mcptt' });
  if (!settings || !group) return 'unknown-group';
  const radio = world.radios.get(name) ?? { available: false, receiving: false, keyedFor: null, showsEmergency: false };
  world.radios.set(name, radio);

  switch (report) {
    case 'available':
    case 'unavailable':
      radio.available = report === 'available';
      radio.receiving &&= radio.available;
      if (!radio.receiving) delete radio.doubted;
      // A reload may have replaced the driver, so a running emergency is signalled to it again.
      radio.showsEmergency = false;
      return undefined;
    case 'carrier':
    case 'pressed': {
      const wasReceiving = radio.receiving;
      radio.receiving = true;
      if (report === 'carrier' && isAtRest(turn, group)) {
        radio.doubted = { unit };
        return undefined;
      }
      delete radio.doubted;
      return reported(turn, group, settings, press(turn, group, settings, wasReceiving, unit), false);
    }
    case 'cut':
      if (group.state.call) radio.cutIn = burstOf(group.state.call);
      return undefined;
    case 'released':
      radio.receiving = false;
      delete radio.doubted;
      return undefined;
    case 'emergency':
      return reported(turn, group, settings, raiseEmergency(turn, group, settings, unit), true);
  }
}

function reported(
  turn: Turn,
  group: Group,
  radio: RadioSettings,
  reason: Refusal | undefined,
  emergency: boolean,
): Refusal | undefined {
  if (reason) turn.report(group, { type: 'call/refused', user: radio.uri, reason, emergency });
  return reason;
}

/** Only then may a carrier be taken for a kerchunk. Someone in trouble may be able to press PTT, and not to speak. */
function isAtRest(turn: Turn, group: Group): boolean {
  return !group.state.call && allDeclarations(turn.world, group).length === 0;
}

/** Once a call or a declaration has come, a carrier that was in doubt is a talker, and asks for the floor first. */
export function endDoubts(turn: Turn, group: Group): void {
  for (const settings of group.radios) {
    const radio = turn.world.radios.get(settings.name);
    if (!radio?.doubted || isAtRest(turn, group)) continue;
    const { unit } = radio.doubted;
    delete radio.doubted;
    reported(turn, group, settings, press(turn, group, settings, false, unit), false);
  }
}

/** Why a group takes no call from a radio or a position. */
export function unusable({ settings }: Group): Refusal | undefined {
  if (settings.preconfiguredOnly) return 'preconfigured-only';
  return settings.disabled ? 'group-disabled' : undefined;
}

function press(
  turn: Turn,
  group: Group,
  radio: RadioSettings,
  wasReceiving: boolean,
  unit?: string,
): Refusal | undefined {
  const rights = rightsOf(group, radio.uri);
  if (!group.state.call) {
    const mayCall = (rights.mayInitiate && !rights.receiveOnly) || hasDeclared(group.state, 'emergency', radio.uri);
    const refusal = unusable(group) ?? (mayCall ? undefined : 'may-not-initiate');
    if (refusal) return refusal;
  }
  const running = group.state.call;
  const call = running ?? callFrom(turn, group, radio);
  const leg = legOf(group, radio);
  // A radio that has talked for too long must drop its carrier before it is heard again.
  if (!leg || (running && wasReceiving && !hasClaim(call, leg))) return undefined;
  // The radio may still hold the floor while its previous talker's buffered speech plays. The new talker gets a full
  // T2.
  if (call.floor.holder?.leg === leg.id) discardTimers(group.state, 'T2');
  requestFloor({ turn, group, call }, leg, withoutFloorControl({ priority: rights.priority, queues: true, unit }));
  return undefined;
}

function raiseEmergency(turn: Turn, group: Group, radio: RadioSettings, unit?: string): Refusal | undefined {
  const { call } = group.state;
  const refusal = call ? undefined : unusable(group);
  if (refusal) return refusal;
  if (!rightsOf(group, radio.uri).mayStartEmergency) return 'may-not-start-emergency';
  declare(turn, group, 'emergency', { user: radio.uri, unit, isPress: true });
  if (!call) callFrom(turn, group, radio);
  return undefined;
}

function callFrom(turn: Turn, group: Group, radio: RadioSettings): Call {
  const others = absentRadioLegs(turn, group).filter((leg) => leg.radio !== radio.name);
  return startCall(turn, group, newLeg(turn, radio), others);
}

function newLeg(turn: Turn, radio: RadioSettings): RadioLeg {
  return { kind: 'radio', id: turn.world.newId(), user: radio.uri, radio: radio.name, state: 'joined' };
}

function legOf(group: Group, radio: RadioSettings): RadioLeg | undefined {
  return group.state.call?.legs.filter((leg) => leg.kind === 'radio').find((leg) => leg.radio === radio.name);
}

/** New legs for the group's radios that are available and have none. */
export function absentRadioLegs(turn: Turn, group: Group): RadioLeg[] {
  return group.radios
    .filter((radio) => turn.world.radios.get(radio.name)?.available && !legOf(group, radio))
    .map((radio) => newLeg(turn, radio));
}

/**
 * Adds the group's available radios to its call, and removes the others. A radio that has not reported since a restart
 * stays in. One that has stopped receiving gives up the floor.
 */
export function syncRadioLegs(turn: Turn, group: Group): void {
  const { call } = group.state;
  if (!call) return;
  for (const leg of call.legs.filter((candidate) => candidate.kind === 'radio')) {
    if (leg.isPosition) continue;
    const radio = turn.world.radios.get(leg.radio);
    const listed = group.radios.some(({ name, uri }) => name === leg.radio && uri === leg.user);
    if (!listed || radio?.available === false) removeLeg(turn, { group, call, leg });
    else if (!radio?.receiving) dropClaim({ turn, group, call }, leg);
  }
  for (const leg of absentRadioLegs(turn, group)) addLeg(turn, group, call, leg);
}

/** Keys each radio exactly while someone else in its call talks, and shows it the group's emergency. */
export function syncRadioOutputs(turn: Turn, group: Group): void {
  const { call } = group.state;
  for (const settings of group.radios) {
    const radio: RadioState | undefined = turn.world.radios.get(settings.name);
    if (!radio) continue;
    const leg = legOf(group, settings);
    const keyed = !!call && !!leg && isToBeKeyed(turn.world, call, leg);
    if (keyed && !radio.keyedFor) {
      radio.keyedFor = group.ref;
      turn.emit({ type: 'key', radio: settings.name, keyed, atOnce: true });
      turn.report(group, { type: 'radio/keyed', radio: settings.name });
    } else if (!keyed) {
      // Usually the radio first finishes its buffered speech. If the call was cut short it stops at once, even when it
      // is already finishing an earlier burst.
      const isCutShort = CUT_SHORT.includes(turn.causeIn(group) ?? '');
      if (isCutShort && !radio.keyedFor && turn.now < (radio.finishedBy ?? -Infinity)) {
        turn.emit({ type: 'key', radio: settings.name, keyed: false, atOnce: true });
        delete radio.finishedBy;
      }
      unkey(turn, settings.name, radio, radio.receiving || isCutShort);
    }
    const on = isInEmergency(group.state);
    if (on !== radio.showsEmergency) turn.emit({ type: 'show-emergency', radio: settings.name, on });
    radio.showsEmergency = on;
  }
}

export function unkey(turn: Turn, name: string, radio: RadioState, atOnce = true): void {
  if (!radio.keyedFor) return;
  turn.emit({ type: 'key', radio: name, keyed: false, atOnce });
  turn.emit({ type: 'event', event: { ...radio.keyedFor, type: 'radio/unkeyed', radio: name } });
  radio.keyedFor = null;
  radio.finishedBy = turn.now + (atOnce ? 0 : LONGEST_FINISH_MS);
}
