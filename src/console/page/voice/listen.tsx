/** A group's own controls for sound. */
import type { Group } from '../kit.js';
import { usePosition } from './use-position.js';

const CAUSES = { chosen: 'Listening', alarm: 'Heard because of its alarm', patch: 'Heard through its patch' };

/** Whether the kit carries speech for the group that a position can take part in. */
export function hasSpeech({ service, preconfiguredOnly, hostedBy, mergedInto }: Group): boolean {
  return service === 'mcptt' && !preconfiguredOnly && (hostedBy === null || mergedInto !== null);
}

export function ListenButton({ group }: { group: Group }) {
  const listening = usePosition()?.listening;
  if (!listening || !hasSpeech(group)) return null;
  const cause = listening.causeFor(group);
  return (
    <button
      class={`listen ${cause ?? ''}`}
      aria-label={`Listen to ${group.name}`}
      aria-pressed={cause === 'chosen'}
      title={cause ? CAUSES[cause] : 'Listen'}
      onClick={() => listening.set(group.uri, { isOn: cause !== 'chosen' })}
    >
      <svg viewBox="0 0 20 20" aria-hidden="true">
        <path d="M2 7.5h3L9.5 4v12L5 12.5H2z" fill="currentColor" />
        <path d={cause ? 'M12.5 7a4 4 0 0 1 0 6M15 4.5a7.5 7.5 0 0 1 0 11' : 'm13 7.5 5 5m0-5-5 5'} fill="none" />
      </svg>
    </button>
  );
}

export function Volume({ group }: { group: Group }) {
  const listening = usePosition()?.listening;
  if (!listening || !hasSpeech(group)) return null;
  const percent = Math.round(listening.volumeOf(group.uri) * 100);
  // It stops short of nothing: a position that is listening counts as someone to talk to.
  return (
    <label class="volume">
      Volume
      <input
        type="range"
        min={10}
        max={200}
        step={10}
        value={percent}
        aria-label={`Volume of ${group.name}`}
        onInput={(event) => listening.set(group.uri, { isOn: true, volume: event.currentTarget.valueAsNumber / 100 })}
      />
      <output>{listening.causeFor(group) ? `${percent}%` : 'off'}</output>
    </label>
  );
}
