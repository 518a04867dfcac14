import { useEffect, useMemo, useState } from 'preact/hooks';
import { formatDuration } from '../../../core/duration.js';
import { type Recorded, toneOf } from '../../../operator/narration.js';
import { type Episode, episodesOf, type GroupEvent, type Span } from './episodes.js';
import type { Group, Kit } from '../kit.js';
import { clockFace, timeOfDay, useNow } from '../time.js';
import { describeInGroup, ENDINGS, TIMER_MEANINGS, timerName, whoIn } from '../wording.js';

const LANES = ['TNG1', 'TNG2', 'TNG3', 'Talk'] as const;
const KEPT_EVENTS = 2000;
/** The bars show these already. */
const DRAWN = /^(timer\/(started|stopped)|floor\/(taken|idle)|radio\/|member\/)/;
/** Events closer than this part of the axis share a marker. */
const MARKER_WIDTH = 0.09;

/** The group's stored events, and then each new one. Undefined until they have come. */
function useHistory(kit: Kit, group: Group): Recorded[] | 'failed' | undefined {
  const [history, setHistory] = useState<Recorded[] | 'failed'>();
  const isLive = kit.state === 'live';
  useEffect(() => {
    if (!isLive) return undefined;
    let stored: Recorded[] | undefined;
    let live: Recorded[] = [];
    const show = (): void => {
      const lastSeq = stored?.at(-1)?.seq ?? 0;
      if (stored && kit.listeners.has(listener))
        setHistory([...stored, ...live.filter(({ seq }) => seq > lastSeq)].slice(-KEPT_EVENTS));
    };
    const listener = (event?: Recorded): void => {
      if (!event || !('group' in event) || event.group !== group.uri || event.service !== group.service) return;
      live = [...live.slice(-KEPT_EVENTS), event];
      show();
    };
    kit.listeners.add(listener);
    kit.history(group).then(
      (events) => ((stored = events), show()),
      () => setHistory('failed'),
    );
    return () => void kit.listeners.delete(listener);
  }, [kit, group.key, isLive]);
  return history;
}

export function Timeline({ kit, group }: { kit: Kit; group: Group }) {
  const history = useHistory(kit, group);
  const episodes = useMemo(() => (Array.isArray(history) ? episodesOf(history) : []), [history]);
  const [back, setBack] = useState(0);
  const nowMs = kit.wallAt(useNow(1000));
  const episode = episodes.at(-1 - back) ?? episodes[0];
  if (!episode) {
    const why =
      history === undefined
        ? 'Loading…'
        : history === 'failed'
          ? 'The history could not be read.'
          : 'Nothing has happened here lately.';
    return <p class="timeline hint">{why}</p>;
  }

  const lengthMs = Math.max((episode.toMs ?? nowMs) - episode.fromMs, 1000);
  const share = (atMs: number): number => Math.min(Math.max((atMs - episode.fromMs) / lengthMs, 0), 1);
  const clusters = clustersOf(episode, share);
  const ending = episode.events.findLast((event) => event.type === 'call/released' || event.type === 'call/started');
  return (
    <div class="timeline" role="group" aria-label="Timeline">
      <div class="actions">
        <p>
          {ending?.type === 'call/released' ? (
            <strong>
              The call ended at {timeOfDay(ending.atMs)} because {ENDINGS[ending.reason]}.
            </strong>
          ) : (
            <span class="hint">From {timeOfDay(episode.fromMs)}</span>
          )}
        </p>
        {back < episodes.length - 1 && <button onClick={() => setBack(back + 1)}>Earlier</button>}
        {back > 0 && <button onClick={() => setBack(back - 1)}>Later</button>}
      </div>
      <div class="chart">
        <div class="markers" aria-hidden="true">
          {clusters.map((events, index) => (
            <span
              key={index}
              class={events.some(toneOf) ? 'alarm' : undefined}
              style={{ left: `${100 * share(events[0].atMs)}%` }}
            >
              {index + 1}
            </span>
          ))}
        </div>
        {LANES.map((lane) => (
          <div key={lane} class={`lane ${lane}`}>
            <b title={lane}>{lane === 'Talk' ? 'talk' : TIMER_MEANINGS[lane]}</b>
            {episode.spans
              .filter((span) => span.lane === lane)
              .map((span, index) => (
                <Bar key={index} kit={kit} span={span} share={share} />
              ))}
          </div>
        ))}
        <div class="axis hint">
          <span>0:00</span>
          <span>{clockFace(lengthMs / 1000)}</span>
        </div>
      </div>
      <ol>
        {clusters.map((events, index) => (
          <li key={index} class={events.some(toneOf) ? 'alarm' : undefined}>
            <time>{clockFace((events[0].atMs - episode.fromMs) / 1000)}</time> {wordsFor(kit, events)}
          </li>
        ))}
      </ol>
    </div>
  );
}

function clustersOf({ events }: Episode, share: (atMs: number) => number): [GroupEvent, ...GroupEvent[]][] {
  const clusters: [GroupEvent, ...GroupEvent[]][] = [];
  for (const event of events.filter(({ type }) => !DRAWN.test(type))) {
    const last = clusters.at(-1);
    if (last && share(event.atMs) - share(last[0].atMs) < MARKER_WIDTH) last.push(event);
    else clusters.push([event]);
  }
  return clusters;
}

/** Comings and goings are told only where nothing weightier happened. */
function wordsFor(kit: Kit, events: GroupEvent[]): string {
  const weighty = events.filter(({ type }) => !type.startsWith('participant/') && type !== 'call/established');
  const told = weighty.length > 0 ? weighty : events;
  const words = told.slice(0, 8).map((event) => describeInGroup(kit, event));
  return words.join('; ') + (told.length > words.length ? `; and ${told.length - words.length} more` : '');
}

function Bar({ kit, span, share }: { kit: Kit; span: Span; share: (atMs: number) => number }) {
  const { lane, fromMs, toMs, hasExpired, durationMs = 0, user } = span;
  const state = toMs === undefined ? 'running' : hasExpired ? 'expired' : 'stopped';
  const text = user === undefined ? `${state} (limit ${formatDuration(durationMs)})` : whoIn(kit, { user });
  const [from, to] = [share(fromMs), share(toMs ?? Infinity)];
  return (
    <span
      class={`bar ${state}`}
      role="img"
      aria-label={`${lane === 'Talk' ? lane : timerName(lane)} ${text}`}
      title={text}
      style={{ left: `${100 * from}%`, width: `${100 * (to - from)}%` }}
    >
      {text}
    </span>
  );
}
