import { useState } from 'preact/hooks';
import { localPart } from '../../core/groups/identity.js';
import { narrate, type Recorded, toneOf } from '../../operator/narration.js';
import { timeOfDay } from './time.js';

const SHOWN = 100;

/** The same words, with each ID cut down to its name. */
export function briefly(words: string): string {
  return words.replace(/ <(?:sips?|tel):[^\s>]+>/g, '').replace(/\b(?:sips?|tel):[^\s,]+/g, localPart);
}

export function EventLog({ events }: { events: Recorded[] }) {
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
            <span title={narrate(event)}>{briefly(narrate(event))}</span>
          </li>
        ))}
        {shown.length === 0 && (
          <li class="hint">{filter === '' ? 'Nothing has happened yet.' : 'No recent event matches.'}</li>
        )}
      </ol>
    </section>
  );
}
