/** Events in words, for the log and the terminal. */
import { formatDuration } from '../core/duration.js';
import type { Event, KitEvent } from '../core/events.js';
import { localPart } from '../core/groups/identity.js';

export type Recorded = Event & { seq: number; time: string };

/** Reads an event that this program has logged. */
export const parseEvent: (json: string) => Recorded = JSON.parse;

export function narrate(event: Event): string {
  if (!('group' in event)) return kitNews(event);
  return `${localPart(event.group)}${event.service === 'mcptt' ? '' : ` (${event.service})`}: ${happening(event)}`;
}

/** How an event deserves to stand out. */
export function toneOf({ type }: Event): 'alarm' | 'warning' | undefined {
  const alarms = [
    'emergency/started',
    'emergency/joined',
    'alert/raised',
    'peril/started',
    'peril/joined',
    'alarm/repeated',
  ];
  if (alarms.includes(type)) return 'alarm';
  const warnings = [
    'fault/raised',
    'command/refused',
    'call/refused',
    'member/unreachable',
    'media/unheard',
    'failures/omitted',
  ];
  return warnings.includes(type) ? 'warning' : undefined;
}

function kitNews(event: KitEvent): string {
  if (event.type === 'user/registered') return `${who(event)} registered`;
  if (event.type === 'user/unregistered') return `${who(event)} is no longer registered (${event.reason})`;
  if (event.type === 'failures/omitted') {
    const where = event.groups.map(localPart).join(', ');
    return `${event.count} more ${event.emergency ? 'EMERGENCY ' : ''}${event.failure} not listed, in ${where}`;
  }
  if ('fault' in event)
    return `${event.type === 'fault/raised' ? 'FAULT' : 'fault cleared:'} ${event.fault}: ${event.detail}`;
  const command = `command ${event.command} from ${event.source}${event.client === undefined ? '' : ` ${event.client}`}`;
  return event.type === 'command/refused'
    ? `${command} refused: ${event.error}`
    : [command, argumentsOf(event.args)].filter(Boolean).join(': ');
}

function argumentsOf(args: unknown): string {
  const word = (value: unknown): string => (typeof value === 'string' ? value : JSON.stringify(value));
  if (typeof args !== 'object' || args === null) return word(args);
  return Object.entries(args)
    .map(([name, value]) => `${name} ${[value].flat().map(word).join(' + ')}`)
    .join(', ');
}

/** A user by name and ID, or by ID alone if they have no name. */
export function who({ user, name }: { user: string | null; name?: string | undefined }): string {
  if (user === null) return 'the operator';
  return name === undefined ? user : `${name} <${user}>`;
}

function unitOf({ unit }: { unit?: string }): string {
  return unit === undefined ? '' : ` (unit ${unit})`;
}

/** The same, without the group's name. */
export function happening(event: Extract<Event, { group: string }>): string {
  switch (event.type) {
    case 'call/started':
      return `${event.emergency ? 'emergency call' : 'call'} started by ${who(event)}`;
    case 'call/established':
      return 'call established';
    case 'call/merged':
      return `call merged into ${localPart(event.into)}`;
    case 'call/resumed':
      return `call on its own again (${event.cause})`;
    case 'call/released':
      return `call released (${event.reason})`;
    case 'call/refused':
      return `${event.emergency ? 'EMERGENCY call' : 'call'} from ${who(event)} refused (${event.reason})`;
    case 'member/unreachable':
      return `${who(event)} cannot be reached${event.emergency ? ' in an EMERGENCY' : ''} (${event.reason})`;
    case 'media/unheard':
      return `${who(event)} cannot be heard${event.emergency ? ' in an EMERGENCY' : ''} (${event.reason})`;
    case 'participant/joined':
      return `${who(event)} joined`;
    case 'participant/left':
      return `${who(event)} left`;
    case 'timer/started':
      return `${event.timer} started, ${formatDuration(event.durationMs)} (${event.cause})`;
    case 'timer/stopped':
      return `${event.timer} stopped (${event.cause})`;
    case 'timer/expired':
      return `${event.timer} expired after ${formatDuration(event.durationMs)}`;
    case 'emergency/started':
      return `EMERGENCY started by ${who(event)}${unitOf(event)}`;
    case 'emergency/joined':
      return `EMERGENCY also declared by ${who(event)}${unitOf(event)}`;
    case 'emergency/ended':
      if (event.reason === 'merged' || event.reason === 'split') return `emergency passed on (${event.reason})`;
      return event.reason === 'cancelled'
        ? `emergency cancelled by ${who(event)}`
        : `emergency ended (${event.reason})`;
    case 'peril/started':
      return `IMMINENT PERIL declared by ${who(event)}`;
    case 'peril/joined':
      return `IMMINENT PERIL also declared by ${who(event)}`;
    case 'emergency/withdrawn':
      return `${who(event)} is no longer in emergency, but others are`;
    case 'peril/withdrawn':
      return `${who(event)} is no longer in imminent peril, but others are`;
    case 'alarm/acknowledged':
      return `${event.kind} of ${who(event)} acknowledged`;
    case 'alarm/repeated':
      return `${event.kind.toUpperCase()} raised again by ${who(event)}${unitOf(event)}`;
    case 'peril/ended':
      return `imminent peril ended (${event.reason})`;
    case 'alert/raised':
      return `EMERGENCY ALERT from ${who(event)}`;
    case 'alert/moved':
      return `alert from ${who(event)} still stands, in their own group`;
    case 'alert/cancelled':
      return `alert from ${who(event)} cancelled by ${who({ user: event.by, name: event.byName })}`;
    case 'regroup/created':
      return `temporary group made of ${[...event.constituents, ...event.users].map(localPart).join(', ')}`;
    case 'regroup/removed':
      return 'temporary group removed';
    case 'regroup/joined':
      return `regrouped into ${event.regroup}`;
    case 'regroup/left':
      return `no longer regrouped into ${event.regroup}`;
    case 'link/up':
      return `linked to ${event.peer}`;
    case 'link/down':
      return `link to ${event.peer} ended`;
    case 'member/affiliated':
      return `${who(event)} affiliated`;
    case 'member/deaffiliated':
      return `${who(event)} de-affiliated`;
    case 'floor/taken':
      return `${who(event)}${unitOf(event)} has the floor`;
    case 'floor/revoked':
      return `floor taken away from ${who(event)} (${event.cause})`;
    case 'floor/idle':
      return 'floor idle';
    case 'radio/keyed':
      return `radio ${event.radio} keyed`;
    case 'radio/unkeyed':
      return `radio ${event.radio} unkeyed`;
  }
}
