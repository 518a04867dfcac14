/** The alarms of every group, as the banner lists them. */
import { DECLARATION_KINDS } from '../../../core/emergencies/state.js';
import type { AlarmView, DeclarationView, MissedAlarmView } from '../../../operator/status.js';
import type { Group } from '../kit.js';

/** In the order in which they are listed. */
const STAGES = ['new', 'missed', 'acknowledged'] as const;

/** What one person has raised in one group. A handset's emergency button often sends an emergency and an alert at once. */
export interface Alarm extends AlarmView {
  key: string;
  group: Group;
  stage: (typeof STAGES)[number];
  /** When the person last pressed again, if they have. */
  repeatedAt: string | undefined;
  /** Set if it was missed. */
  end: Pick<MissedAlarmView, 'endedAt' | 'reason'> | undefined;
  /** One for each of its declarations that is not acknowledged. A merge or a split keeps them; a new press does not. */
  unseen: string[];
}

type Part = DeclarationView | MissedAlarmView;

/** Those that need acknowledging come first, and then the newest. */
export function alarmsIn(groups: Group[]): Alarm[] {
  const withAlarms = groups.filter((group) => group.declarations.length + group.missedAlarms.length > 0);
  const alarms = withAlarms.flatMap((group) => {
    // A temporary group lists its constituents' alerts too.
    const temporary = withAlarms.find(({ uri, service }) => uri === group.mergedInto && service === group.service);
    const standing = group.declarations.filter(({ kind }) => kind !== 'alert' || !temporary?.regroup);
    return [standing, group.missedAlarms].flatMap(byPerson).flatMap((parts) => alarmOf(group, parts) ?? []);
  });
  const rank = ({ stage }: Alarm): number => STAGES.indexOf(stage);
  const latest = ({ repeatedAt, time }: Alarm): string => repeatedAt ?? time ?? '';
  return alarms.sort((a, b) => rank(a) - rank(b) || latest(b).localeCompare(latest(a)));
}

function byPerson(parts: Part[]): Part[][] {
  const people = new Map<string, Part[]>();
  for (const part of parts) {
    const person = JSON.stringify([part.user, part.unit]);
    people.set(person, [...(people.get(person) ?? []), part]);
  }
  return [...people.values()];
}

function alarmOf(group: Group, parts: Part[]): Alarm | undefined {
  const [gravest] = DECLARATION_KINDS.flatMap((kind) => parts.filter((part) => part.kind === kind));
  if (!gravest) return undefined;
  const end = 'endedAt' in gravest ? gravest : undefined;
  const unseen = parts
    .filter((part) => 'endedAt' in part || !part.acknowledged)
    .map((part) =>
      JSON.stringify([part.kind, part.user, part.unit, part.time, 'repeatedAt' in part && part.repeatedAt]),
    );
  return {
    ...gravest,
    key: JSON.stringify([group.key, gravest.user, gravest.unit, !end]),
    group,
    stage: end ? 'missed' : unseen.length > 0 ? 'new' : 'acknowledged',
    repeatedAt: parts
      .flatMap((part) => ('repeatedAt' in part && part.repeatedAt) || [])
      .sort()
      .at(-1),
    end,
    unseen,
    location: parts.findLast(({ location }) => location)?.location ?? null,
  };
}
