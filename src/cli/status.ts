import { formatDuration } from '../core/duration.js';
import { who } from '../operator/narration.js';
import { rankOf } from '../operator/rank.js';
import {
  type DeclarationView,
  type GroupView,
  type MissedAlarmView,
  parseStatus,
  type RadioView,
  type Status,
} from '../operator/status.js';
import { askOnce } from './remote.js';
import { type Line, print } from './terminal.js';

/** `iwf status`. */
export async function status(file: string, json: boolean): Promise<number> {
  const line = await askOnce(file, 'status', {});
  if (json) process.stdout.write(`${line}\n`);
  else print(describe(parseStatus(line)));
  return 0;
}

function describe({ kit, faults, radios, groups, users }: Status): Line[] {
  const registered = users.filter((user) => user.registered).length;
  const count = faults.length === 0 ? 'no faults' : `${faults.length} ${faults.length === 1 ? 'fault' : 'faults'}`;
  return [
    { text: `kit ${kit}: ${count}`, tone: 'strong' },
    ...faults.flatMap(({ fault, detail, mend }): Line[] => [
      { text: `FAULT ${fault}: ${detail}`, tone: 'warning' },
      `  ${mend}`,
    ]),
    ...groups.toSorted((a, b) => rankOf(a) - rankOf(b)).flatMap(describeGroup),
    ...radios.map(describeRadio),
    ...radios.flatMap(describeLevels),
    ...(registered > 0 ? [`users: ${registered} of ${users.length} registered`] : []),
  ];
}

function activityOf({ call, mergedInto, hostedBy }: GroupView): string {
  const own = call
    ? call.established
      ? 'in a call'
      : 'setting up a call'
    : mergedInto === null && hostedBy === null && 'no call';
  return [hostedBy !== null && `hosted by ${hostedBy}`, mergedInto !== null && `merged into ${mergedInto}`, own]
    .filter(Boolean)
    .join(', ');
}

function describeGroup(group: GroupView): Line[] {
  const { name, service, emergency, peril, declarations, regroup, call, timers, names } = group;
  const named = (user: string | null): string => who({ user, name: names?.[user ?? ''] });
  const urgency = emergency ? 'EMERGENCY, ' : peril ? 'IMMINENT PERIL, ' : '';
  return [
    {
      text: `group ${name} (${service}): ${urgency}${activityOf(group)}`,
      tone: urgency ? 'alarm' : call ? 'strong' : 'faint',
    },
    ...[...declarations, ...group.missedAlarms].flatMap((each) => describeAlarm(each, named(each.user))),
    ...(regroup ? [`  temporary group of ${[...regroup.constituents, ...regroup.users.map(named)].join(', ')}`] : []),
    ...timers.map(({ timer, durationMs, remainingMs }) => {
      return `  ${timer}: ${formatDuration(Math.ceil(remainingMs / 1000) * 1000)} left of ${formatDuration(durationMs)}`;
    }),
    ...(call?.participants.map((user) => `  ${named(user)}${user === call.talker ? ' (talking)' : ''}`) ?? []),
    ...(call?.links.map((peer) => `  linked to ${peer}`) ?? []),
  ];
}

const HEADINGS = {
  emergency: 'EMERGENCY declared by',
  peril: 'IMMINENT PERIL declared by',
  alert: 'EMERGENCY ALERT from',
};

function describeAlarm(alarm: DeclarationView | MissedAlarmView, user: string): Line[] {
  const { kind, unit, time, location } = alarm;
  const isMissed = 'endedAt' in alarm;
  const declarer = `${user}${unit === null ? '' : ` (unit ${unit})`}`;
  const details = [
    time !== null && `${isMissed ? 'began' : 'since'} ${time.slice(0, 19)}Z`,
    !isMissed && alarm.repeatedAt && `again at ${alarm.repeatedAt.slice(0, 19)}Z`,
    isMissed && `ended ${alarm.endedAt.slice(0, 19)}Z (${alarm.reason})`,
    location && `at latitude ${location.latitude.toFixed(5)}, longitude ${location.longitude.toFixed(5)}`,
    isMissed ? 'not acknowledged' : alarm.acknowledged && 'acknowledged',
  ].filter(Boolean);
  return [
    isMissed
      ? { text: `  missed: ${HEADINGS[kind].toLowerCase()} ${declarer}`, tone: 'warning' }
      : { text: `  ${HEADINGS[kind]} ${declarer}`, tone: kind === 'alert' ? 'alarm' : 'strong' },
    ...(details.length > 0 ? [`    ${details.join(', ')}`] : []),
  ];
}

function describeRadio({ name, available, keyed, receiving }: RadioView): Line {
  const text = `radio ${name}: ${available ? 'available' : 'UNAVAILABLE'}${keyed ? ', keyed' : ''}${receiving ? ', receiving' : ''}`;
  return { text, tone: available ? undefined : 'warning' };
}

function describeLevels({ name, receiveLevelDb, transmitLevelDb, speechLevelDb }: RadioView): Line[] {
  const levels = Object.entries({ in: receiveLevelDb, out: transmitLevelDb, 'last speech': speechLevelDb });
  const shown = levels.flatMap(([label, db]) => (db === undefined ? [] : `${label} ${db} dBFS`));
  return shown.length > 0 ? [`levels of ${name}: ${shown.join(', ')}`] : [];
}
