import { useMemo, useState } from 'preact/hooks';
import type { Person, Presence } from '../../../operator/roster.js';
import type { Kit } from '../kit.js';
import { matcher, Search } from '../search.js';
import { byName } from '../wording.js';

const PAGE = 50;
/** Someone's further groups are only counted. */
const NAMED_GROUPS = 6;

const PRESENCES: Record<Presence, string> = {
  registered: 'Registered',
  silent: 'Unreachable',
  fixed: 'Fixed address',
  unregistered: 'Not registered',
};

/** Those whom a running call has failed to reach, and who are in no other. */
function missedIn(kit: Kit): Set<string> {
  const groups = [...kit.groups.values()];
  const missed = new Set(groups.flatMap((group) => group.missed));
  for (const { call } of groups) for (const user of call?.participants ?? []) missed.delete(user);
  return missed;
}

export function Roster({ kit }: { kit: Kit }) {
  const [typed, setTyped] = useState('');
  const [kind, setKind] = useState<keyof typeof kinds>('All');
  const [shown, setShown] = useState(PAGE);

  const groupsOf = ({ affiliated }: Person): string[] => affiliated.map((uri) => kit.nameOfAny(uri));
  const sorted = useMemo(() => [...kit.people.values()].sort(byName), [kit.people]);
  const found = useMemo(() => {
    const matches = matcher(typed);
    return sorted.filter((person) => matches(() => [person.name, person.uri, ...groupsOf(person)]));
  }, [sorted, typed]);

  const missed = missedIn(kit);
  // That a call misses someone who has not registered is no news.
  const isUnreachable = ({ uri, videoId = uri, presence }: Person): boolean =>
    presence === 'silent' || (presence !== 'unregistered' && (missed.has(uri) || missed.has(videoId)));
  const kinds = {
    All: found,
    Registered: found.filter(({ presence }) => presence === 'registered' || presence === 'silent'),
    Affiliated: found.filter(({ affiliated }) => affiliated.length > 0),
    Unreachable: found.filter(isUnreachable),
  };
  const listed = kinds[kind];

  return (
    <section class="roster" aria-label="Roster">
      <Search label="Find a person, or a group's people" value={typed} onInput={setTyped} />
      <div class="kinds">
        {(['All', 'Registered', 'Affiliated', 'Unreachable'] as const).map((each) => (
          <button key={each} aria-pressed={each === kind} onClick={() => setKind(each)}>
            <b>{kinds[each].length}</b> {each}
          </button>
        ))}
      </div>
      <ul class="people" aria-label="People">
        {listed.slice(0, shown).map((person) => {
          const presence = isUnreachable(person) ? 'silent' : person.presence;
          const groups = groupsOf(person);
          return (
            <li key={person.uri}>
              <b title={person.uri}>{person.name}</b>
              <span class={`presence ${presence}`}>{PRESENCES[presence]}</span>
              <span class="hint whole" title={groups.join(', ')}>
                {groups.slice(0, NAMED_GROUPS).join(', ') || 'Not affiliated'}
                {groups.length > NAMED_GROUPS && ` and ${groups.length - NAMED_GROUPS} more`}
              </span>
            </li>
          );
        })}
      </ul>
      {listed.length === 0 && <p class="hint">{sorted.length === 0 ? 'No user is configured.' : 'Nobody matches.'}</p>}
      {listed.length > shown && (
        <button onClick={() => setShown(shown + 4 * PAGE)}>Show more ({listed.length - shown} not shown)</button>
      )}
    </section>
  );
}
