import { useState } from 'preact/hooks';
import { narrate, type Recorded, toneOf } from '../../operator/narration.js';
import { HistoryChoices, NO_CHOICES, queryOf } from './history/choices.js';
import { useSearch } from './history/search.js';
import type { Kit } from './kit.js';
import { timeOfDay } from './time.js';
import { describe } from './wording.js';

const SHOWN = 100;
const DAY = new Intl.DateTimeFormat(undefined, { day: 'numeric', month: 'short' });

export function EventLog({ kit }: { kit: Kit }) {
  const [choices, setChoices] = useState(NO_CHOICES);
  const query = queryOf(choices);
  const { events, failure } = useSearch(kit, query);
  const [filter, setFilter] = useState('');
  const words = filter.toLowerCase().split(' ');
  const matches = (event: Recorded): boolean => {
    const text = `${event.type} ${narrate(event)} ${describe(kit, event)}`.toLowerCase();
    return words.every((word) => text.includes(word));
  };
  const matching = (filter === '' ? events : events?.filter(matches)) ?? [];
  const shown = matching.slice(-SHOWN).reverse();
  const today = DAY.format(kit.wallAt(performance.now()));
  const when = (ms: number): string => `${DAY.format(ms) === today ? '' : `${DAY.format(ms)} `}${timeOfDay(ms)}`;
  const nothing = (): string => {
    if (failure !== undefined) return `The history cannot be searched: ${failure}.`;
    if (!events) return 'Searching…';
    if (filter !== '') return 'No recent event matches.';
    return Object.keys(query).length > 0 ? 'No event matches.' : 'Nothing has happened yet.';
  };
  return (
    <section id="events" aria-labelledby="events-title">
      <div class="heading">
        <h2 id="events-title">History</h2>
        <input
          type="search"
          aria-label="Filter events"
          placeholder="Filter events"
          value={filter}
          onInput={(event) => setFilter(event.currentTarget.value)}
        />
      </div>
      <HistoryChoices kit={kit} choices={choices} onChange={setChoices} />
      <ol class="log" tabindex={0} aria-label="Events, newest first">
        {shown.map((event) => (
          <li key={event.seq} class={toneOf(event)}>
            <time datetime={event.time}>{when(Date.parse(event.time))}</time>
            <span title={narrate(event)}>{describe(kit, event)}</span>
          </li>
        ))}
        {shown.length === 0 && <li class="hint">{nothing()}</li>}
        {matching.length > SHOWN && (
          <li class="hint">These are the newest {SHOWN}. Export CSV has the older ones too.</li>
        )}
      </ol>
    </section>
  );
}
