/** Emergencies that did not get through. The kit has them only as events, so each browser keeps what it has dismissed. */
import { useEffect, useRef, useState } from 'preact/hooks';
import type { Recorded } from '../../../operator/narration.js';
import type { Kit } from '../kit.js';

/** How far back a page looks when it connects. What it has found stays until it is dismissed. */
const LOOK_BACK_MS = 3_600_000;
/** After a shorter break, the events that come with the connection cover it, and the kit is spared a search. */
const SHORT_BREAK_MS = 10_000;
const MOST_KEPT = 50;
const DISMISSED = 'iwf-dismissed-failures';

export type Failure = Extract<Recorded, { reason: string; emergency: boolean } | { type: 'failures/omitted' }>;

const parseEvents: (json: string) => Recorded[] = JSON.parse;

/** An unreachable member is left out: in a large group there is always one, and the roster shows them. */
function isFailure(event: Recorded): event is Failure {
  if (event.type === 'failures/omitted') return event.emergency && event.failure !== 'member/unreachable';
  return (event.type === 'call/refused' || event.type === 'media/unheard') && event.emergency;
}

/** With the time, since a kit whose state was wiped numbers its events afresh. */
const idOf = ({ seq, time }: Failure): string => `${seq}@${time}`;

async function recentEvents(kit: Kit, sinceMs: number): Promise<Recorded[]> {
  const query = new URLSearchParams({ type: 'call/refused,media/unheard,failures/omitted' });
  query.set('since', new Date(sinceMs).toISOString());
  const response = await kit.fetch(`api/history?${String(query)}`, {});
  if (!response.ok) throw new Error(response.statusText);
  return parseEvents(await response.text());
}

/** The failures that have not been dismissed, newest first, and a function that dismisses them. */
export function useFailures(kit: Kit): [Failure[], () => void] {
  const [known, setKnown] = useState<Failure[]>([]);
  const [dismissed, setDismissed] = useState(() => localStorage.getItem(DISMISSED)?.split(' ') ?? []);
  /** On the kit's wall clock. */
  const lostAt = useRef(-Infinity);
  const isLive = kit.state === 'live';
  useEffect(() => {
    if (!isLive) return undefined;
    let wallMs = kit.frame?.wallMs ?? 0;
    const sinceMs = Math.max(wallMs - LOOK_BACK_MS, 0);
    const take = (events: Recorded[]): void => {
      const found = events.filter(isFailure).filter(({ time }) => Date.parse(time) >= sinceMs);
      if (found.length === 0) return;
      setKnown((earlier) => {
        const distinct = new Map([...earlier, ...found].map((each) => [idOf(each), each]));
        return [...distinct.values()].sort((a, b) => b.seq - a.seq).slice(0, MOST_KEPT);
      });
    };
    const listener = (event?: Recorded): void => {
      if (event) take([event]);
      else wallMs = kit.frame?.wallMs ?? 0;
    };
    kit.listeners.add(listener);
    take(kit.events);
    // A search that fails is made again at the next connection.
    let isComplete = Math.abs(wallMs - lostAt.current) < SHORT_BREAK_MS;
    if (!isComplete) {
      recentEvents(kit, sinceMs)
        .then(take)
        .then(
          () => (isComplete = true),
          () => undefined,
        );
    }
    return () => {
      kit.listeners.delete(listener);
      if (isComplete) lostAt.current = wallMs;
    };
  }, [kit, isLive]);

  const dismiss = (): void => {
    const ids = known.map(idOf);
    localStorage.setItem(DISMISSED, ids.join(' '));
    setDismissed(ids);
  };
  return [known.filter((each) => !dismissed.includes(idOf(each))), dismiss];
}
