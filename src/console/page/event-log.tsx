import { useState } from 'preact/hooks';
import { narrate, type Recorded, toneOf } from '../../operator/narration.js';
import type { Kit } from './kit.js';
import { timeOfDay } from './time.js';
import { describe } from './wording.js';

const SHOWN = 100;

export function EventLog({ kit }: { kit: Kit }) {
  const { events } = kit;
  const [filter, setFilter] = useState('');
  const words = filter.toLowerCase().split(' ');
  const matches = (event: Recorded): boolean => {
    const text = `${event.type} ${narrate(event)}`.toLowerCase();
    return words.every((word) => text.includes(word));
  };
  const shown = (filter === '' ? events : events.filter(matches)).slice(-SHOWN).reverse();
  return (
    <section id="events" aria-labelledby="events-title">
      <div class="heading">
        <h2 id="events-title">Events</h2>
        <input
          type="search"
          aria-label="Filter events"
          placeholder="Filter events"
          value={filter}
          onInput={(event) => setFilter(event.currentTarget.value)}
        />
      </div>
      <ol class="log" tabindex={0} aria-label="Events, newest first">
        {shown.map((event) => (
          <li key={event.seq} class={toneOf(event)}>
            <time datetime={event.time}>{timeOfDay(Date.parse(event.time))}</time>
            <span title={narrate(event)}>{describe(kit, event)}</span>
          </li>
        ))}
        {shown.length === 0 && (
          <li class="hint">{filter === '' ? 'Nothing has happened yet.' : 'No recent event matches.'}</li>
        )}
      </ol>
    </section>
  );
}
