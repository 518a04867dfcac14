import { useState } from 'preact/hooks';
import * as asks from '../asks.js';
import type { Ask } from '../confirmation.js';
import type { Group, Kit } from '../kit.js';
import { matcher, Search } from '../search.js';
import { isPatchable, isUrgent } from './facts.js';
import type { Pins } from './pins.js';
import { Tile } from './tile.js';

const PAGE = 120;

interface Props {
  kit: Kit;
  pins: Pins;
  ask: (ask: Ask) => void;
  onChoose: (key: string) => void;
}

/** Every group's tile, and the making of a patch. */
export function Board({ kit, pins, ask, onChoose }: Props) {
  const [filter, setFilter] = useState('');
  const [isCallsOnly, setCallsOnly] = useState(false);
  const [shown, setShown] = useState(PAGE);
  /** Defined while a patch is being made. */
  const [pickedKeys, setPicked] = useState<string[]>();

  const all = [...kit.groups.values()];
  const picked = pickedKeys?.flatMap((key) => kit.groups.get(key) ?? []).filter(isPatchable);
  const matches = matcher(filter);
  const wordsOf = ({ name, uri, call }: Group): string[] => [
    name,
    uri,
    ...(call?.participants.flatMap((user) => [user, kit.personName(user)]) ?? []),
  ];
  const isWanted = (group: Group): boolean => (!isCallsOnly || group.call !== null) && matches(() => wordsOf(group));
  // Calls have no part in the order, so that no tile moves from under a finger when one starts or ends.
  const rankOf = (group: Group): number =>
    [group.emergency, isUrgent(group), pins.has(group.key), group.regroup, true].findIndex(Boolean);
  // No filter hides an emergency.
  const matching = all.filter((group) => isUrgent(group) || isWanted(group)).sort((a, b) => rankOf(a) - rankOf(b));

  const pressOf = (group: Group): (() => void) | undefined => {
    if (!picked) return () => onChoose(group.key);
    if (!isPatchable(group) || (picked[0] ?? group).service !== group.service) return undefined;
    const next = picked.includes(group) ? picked.filter((other) => other !== group) : [...picked, group];
    return () => setPicked(next.map(({ key }) => key));
  };

  return (
    <section id="groups" class={picked && 'patching'} aria-label="Groups">
      <div class="tools">
        <Search label="Find a group or participant" placeholder="Find…" value={filter} onInput={setFilter} />
        {picked ? (
          <p class="clipped">{picked.map(({ name }) => name).join(' + ') || 'Pick the groups to patch'}</p>
        ) : (
          <button
            class="count"
            title="Show only the groups that are in a call"
            aria-pressed={isCallsOnly}
            onClick={() => setCallsOnly(!isCallsOnly)}
          >
            {all.filter(({ call }) => call).length} of {all.length} in a call
          </button>
        )}
        {kit.mayCommand && (
          <button onClick={() => setPicked(picked ? undefined : [])}>{picked ? 'Back' : 'Patch…'}</button>
        )}
        {picked && (
          <button
            class="primary"
            disabled={picked.length < 2}
            onClick={() => ask({ ...asks.patch(picked, all), onDone: () => setPicked(undefined) })}
          >
            Patch {picked.length > 1 && picked.length} groups
          </button>
        )}
      </div>
      <div class="tiles">
        {matching.slice(0, shown).map((group) => (
          <Tile
            key={group.key}
            kit={kit}
            group={group}
            isPinned={pins.has(group.key)}
            isPressed={picked ? picked.includes(group) : group.key === kit.chosen}
            onPress={pressOf(group)}
          />
        ))}
      </div>
      {matching.length === 0 && (
        <p class="hint">{all.length === 0 ? 'No group is configured.' : 'No group matches.'}</p>
      )}
      {matching.length > shown && (
        <button onClick={() => setShown(shown + 2 * PAGE)}>Show more ({matching.length - shown} not shown)</button>
      )}
    </section>
  );
}
