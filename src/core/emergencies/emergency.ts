/** A group's emergency and imminent-peril states (TS 24.379 10.1.1.4.7 and 8). They outlive its call (rule E2). */
import type { EmergencyEnd, PerilEnd } from '../events.js';
import type { Turn } from '../turn.js';
import type { Group } from '../world.js';
import { noticeOf, notifyAll, notifyOutside, notifyRaised, type Source, tellLegs } from './notifications.js';

const MOST_UNITS = 100;

/**
 * Puts the group in emergency, or adds a user to the emergency that it is in. `startCall` starts the call, if the
 * declaration came with a request for one.
 */
export function declareEmergency(turn: Turn, group: Group, source: Source, startCall?: () => void): void {
  const { state } = group;
  const { user, unit } = source;
  const who = unit === undefined ? { user } : { user, unit };
  const own = unit === undefined ? [] : [`${user ?? ''} ${unit}`];
  if (state.emergency) {
    const { startedBy, others, units } = state.emergency;
    const isNewUser = user !== null && user !== startedBy && !others.includes(user);
    const newUnits = own.filter((each) => !units.includes(each));
    const isNews = isNewUser || newUnits.length > 0;
    if (isNewUser) others.push(user);
    state.emergency.units = [...units, ...newUnits].slice(-MOST_UNITS);
    if (isNews) turn.report(group, { type: 'emergency/joined', ...who });
    if (startCall) startCall();
    else if (isNews) notifyAll(turn, group, source, noticeOf(group, user, { emergency: true }));
    return;
  }

  clearPeril(turn, group, 'emergency', user);
  state.emergency = { startedBy: user, others: [], units: own };
  turn.report(group, { type: 'emergency/started', ...who });
  notifyRaised(turn, group, source, { emergency: true }, startCall);
  turn.because(group, 'emergency-started');
}

export function endEmergency(turn: Turn, group: Group, reason: EmergencyEnd, source: Source): void {
  const { emergency } = group.state;
  if (!emergency) return;
  group.state.emergency = null;
  turn.because(group, reason === 'cancelled' ? 'emergency-cancelled' : reason);
  turn.report(group, {
    type: 'emergency/ended',
    user: reason === 'cancelled' ? source.user : emergency.startedBy,
    reason,
  });
  tellLegs(turn, group, source, { emergency: false });
  notifyOutside(turn, group, source, { emergency: false });
}

/** Imminent peril has no timer, and gives way to an emergency. */
export function declarePeril(turn: Turn, group: Group, source: Source, startCall?: () => void): void {
  const { state } = group;
  if (state.emergency ?? state.peril) return startCall?.();
  setPeril(turn, group, source.user);
  notifyRaised(turn, group, source, { peril: true }, startCall);
}

export function endPeril(turn: Turn, group: Group, source: Source): void {
  if (!group.state.peril) return;
  clearPeril(turn, group, 'cancelled', source.user);
  tellLegs(turn, group, source, { peril: false });
  notifyOutside(turn, group, source, { peril: false });
}

/** Changes the state and reports the event, but sends no notifications. The same goes for `clearPeril`. */
export function setPeril(turn: Turn, group: Group, user: string | null): void {
  group.state.peril = { startedBy: user };
  turn.report(group, { type: 'peril/started', user });
}

export function clearPeril(turn: Turn, group: Group, reason: PerilEnd, user: string | null): void {
  if (!group.state.peril) return;
  group.state.peril = null;
  turn.report(group, { type: 'peril/ended', user, reason });
}
