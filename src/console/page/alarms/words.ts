/** Alarms in a dispatcher's words. */
import type { Position } from '../../../core/emergencies/state.js';
import type { Alarm } from './alarms.js';

const KINDS = {
  emergency: { heading: 'EMERGENCY', deed: 'declared an emergency' },
  peril: { heading: 'IMMINENT PERIL', deed: 'declared imminent peril' },
  alert: { heading: 'ALERT', deed: 'raised an emergency alert' },
};

export const ENDINGS = {
  cancelled: 'cancelled',
  'tng2-expired': 'timed out',
  emergency: 'gave way to an emergency',
};

export function headingOf({ kind, stage, group }: Alarm): string {
  return `${stage === 'missed' ? 'MISSED' : KINDS[kind].heading} in ${group.name}${group.service === 'mcvideo' ? ' (MCVideo)' : ''}`;
}

export function whoOf({ name, unit }: Alarm): string {
  return unit === null ? (name ?? 'The operator') : `Unit ${unit} on ${name}`;
}

export function deedOf({ kind }: Alarm): string {
  return KINDS[kind].deed;
}

export function placeOf({ latitude, longitude }: Position): string {
  const degrees = (angle: number, sides: string): string =>
    `${Math.abs(angle).toFixed(5)}° ${sides.charAt(angle < 0 ? 1 : 0)}`;
  return `${degrees(latitude, 'NS')}, ${degrees(longitude, 'EW')}`;
}

/** `5 alarms: 2 new, 1 missed`. */
export function countOf(alarms: Alarm[]): string {
  const counts = ['new', 'missed'].flatMap((stage) => {
    const { length } = alarms.filter((alarm) => alarm.stage === stage);
    return length > 0 ? `${length} ${stage}` : [];
  });
  return `${alarms.length} alarms: ${counts.join(', ') || 'all acknowledged'}`;
}

/** For the tab's title: the first alarm, and how many more there are. */
export function headlineOf([first, ...others]: Alarm[]): string | undefined {
  return first && `${headingOf(first)}: ${whoOf(first)}${others.length > 0 ? ` (+${others.length})` : ''}`;
}
