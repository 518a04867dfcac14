/** Events in a dispatcher's words: people by name, "patch" for a regroup, and a timer's meaning before its name. */
import { formatDuration } from '../../core/duration.js';
import type { Event, ReleaseReason } from '../../core/events.js';
import type { Tng } from '../../core/state.js';
import { happening, narrate } from '../../operator/narration.js';
import type { Kit } from './kit.js';

type GroupEvent = Extract<Event, { group: string }>;

export const TIMER_MEANINGS: Record<Tng, string> = { TNG1: 'set-up wait', TNG2: 'emergency limit', TNG3: 'call limit' };

export const ENDINGS: Record<ReleaseReason, string> = {
  'tng3-expired': 'it reached the call limit (TNG3)',
  'tng1-abandoned': 'a required member did not answer within the set-up wait (TNG1)',
  'required-member-refused': 'a required member refused it',
  'set-up-limit': 'too few members answered in time',
  'nobody-answered': 'nobody answered',
  'caller-cancelled': 'the caller gave up',
  'last-client-left': 'the last client left',
  'one-participant-left': 'only one participant was left',
  'radio-only': 'only radios were in it, and they stopped talking',
  'hang-time': 'nobody talked for the hang time (T4)',
  'too-few-affiliated': 'too few members were still affiliated',
  split: 'the patch was removed',
  'internal-error': 'the kit met an internal error',
  'released-by-host': 'the host of the patch ended it',
  operator: 'the operator ended it',
};

const NAME_ORDER = new Intl.Collator(undefined, { numeric: true });

/** For sorting, with Engine 2 before Engine 10. */
export const byName = (a: { name: string }, b: { name: string }): number => NAME_ORDER.compare(a.name, b.name);

/** Such as `call limit (TNG3)`. */
export const timerName = (timer: Tng): string => `${TIMER_MEANINGS[timer]} (${timer})`;

/** The kit's own words, with a name in place of each ID. */
export function withNames(kit: Kit, words: string): string {
  return words.replace(/ <(?:sips?|tel):[^\s>]+>/g, '').replace(/\b(?:sips?|tel):[^\s,"]+/g, (id) => kit.nameOfAny(id));
}

/** Who an event is about. `unit` is the talker's ID behind a radio. */
export function whoIn(kit: Kit, { user, name, unit }: { user: string | null; name?: string; unit?: string }): string {
  if (user === null) return 'the operator';
  return `${name ?? kit.personName(user)}${unit === undefined ? '' : ` (unit ${unit})`}`;
}

/** The commands that the page's buttons call something else. */
const COMMANDS = new Map(Object.entries({ merge: 'patch', split: 'unpatch', release: 'end call' }));

/** One line for an event, beginning with its group if it has one. */
export function describe(kit: Kit, event: Event): string {
  if (event.type === 'command/received' || event.type === 'command/refused')
    return withNames(kit, narrate({ ...event, command: COMMANDS.get(event.command) ?? event.command }));
  if (!('group' in event)) return withNames(kit, narrate(event));
  const service = event.service === 'mcptt' ? '' : ' (MCVideo)';
  return `${kit.nameOf(event.group, event.service)}${service}: ${describeInGroup(kit, event)}`;
}

/** The same, without the group's name. */
export function describeInGroup(kit: Kit, event: GroupEvent): string {
  return withNames(kit, rephrased(kit, event) ?? happening(event));
}

const EMERGENCY_ENDS = {
  'tng2-expired': `the emergency reached the ${timerName('TNG2')}`,
  merged: 'the emergency goes on in the patch',
  split: 'the emergency goes on in its own group',
};

/** Undefined where the log's words will do. */
function rephrased(kit: Kit, event: GroupEvent): string | undefined {
  const who = 'user' in event ? whoIn(kit, event) : '';
  if (event.type === 'call/started') return `${who} started ${event.emergency ? 'an emergency call' : 'a call'}`;
  if (event.type === 'call/released') return `the call ended because ${ENDINGS[event.reason]}`;
  if (event.type === 'call/merged') return `the call goes on in ${event.into}`;
  if (event.type === 'call/resumed')
    return `the call is on its own again${event.cause === 'host-lost' ? ', since the host of the patch was lost' : ''}`;
  if (event.type === 'timer/started') return `${timerName(event.timer)} started, ${formatDuration(event.durationMs)}`;
  if (event.type === 'timer/stopped') return `${timerName(event.timer)} stopped`;
  if (event.type === 'timer/expired')
    return `${timerName(event.timer)} reached after ${formatDuration(event.durationMs)}`;
  if (event.type === 'emergency/ended')
    return event.reason === 'cancelled' ? `${who} cancelled the emergency` : EMERGENCY_ENDS[event.reason];
  if (event.type === 'regroup/created') return `patch made of ${[...event.constituents, ...event.users].join(', ')}`;
  if (event.type === 'regroup/joined') return `patched into ${event.regroup}`;
  if (event.type === 'regroup/left') return `no longer patched into ${event.regroup}`;
  if (event.type === 'regroup/removed') return 'patch removed';
  if (event.type === 'alarm/repeated') return `${who} raised their ${event.kind} again`;
  if (event.type === 'floor/idle') return `${who} stopped talking`;
  const deed = DEEDS[event.type];
  return deed && `${who} ${deed}`;
}

const DEEDS: Partial<Record<GroupEvent['type'], string>> = {
  'emergency/started': 'declared an emergency',
  'emergency/joined': 'also declared an emergency',
  'peril/started': 'declared imminent peril',
  'peril/joined': 'also declared imminent peril',
  'alert/raised': 'raised an emergency alert',
  'floor/taken': 'started talking',
};
