/** A group's events, cut into stretches of activity, each with its timers and bursts as spans of time. */
import type { Tng } from '../../../core/state.js';
import type { Recorded } from '../../../operator/narration.js';

export type GroupEvent = Extract<Recorded, { group: string }> & { atMs: number };

export interface Span {
  lane: Tng | 'Talk';
  fromMs: number;
  /** Undefined while it runs. */
  toMs?: number;
  hasExpired?: boolean;
  /** A timer's full value, or who talks. */
  durationMs?: number;
  user?: string;
}

export interface Episode {
  events: GroupEvent[];
  spans: Span[];
  fromMs: number;
  /** Undefined while a call or an emergency goes on. */
  toMs?: number;
}

export function episodesOf(history: Recorded[]): Episode[] {
  const episodes: Episode[] = [];
  const open = new Map<Span['lane'], Span>();
  const going = { call: false, emergency: false };
  let atMs = -Infinity;

  for (const recorded of history.filter((event) => 'group' in event)) {
    const { type } = recorded;
    const starts = type === 'call/started' || type === 'emergency/started';
    let episode = episodes.at(-1);
    // The wall clock may have gone back, but the order of events has not.
    const isNew = !episode || (starts && !going.call && !going.emergency);
    atMs = Math.max(Date.parse(recorded.time), isNew ? -Infinity : atMs);
    if (!episode || isNew) episodes.push((episode = { events: [], spans: [], fromMs: atMs }));
    episode.events.push({ ...recorded, atMs });

    const close = (lane: Span['lane'], hasExpired = false): void => {
      Object.assign(open.get(lane) ?? {}, { toMs: atMs, hasExpired });
      open.delete(lane);
    };
    if (['floor/taken', 'floor/idle', 'call/released', 'call/merged'].includes(type)) close('Talk');
    if (recorded.type === 'timer/stopped' || recorded.type === 'timer/expired')
      close(recorded.timer, type === 'timer/expired');
    const span: Span | undefined =
      recorded.type === 'timer/started'
        ? { lane: recorded.timer, fromMs: atMs, durationMs: recorded.durationMs }
        : recorded.type === 'floor/taken'
          ? { lane: 'Talk', fromMs: atMs, user: recorded.user }
          : undefined;
    if (span) {
      open.set(span.lane, span);
      episode.spans.push(span);
    }

    const wasGoing = going.call || going.emergency;
    // The history may begin in the middle of a call, which its floor then gives away.
    if ((type.startsWith('call/') && type !== 'call/refused') || type === 'floor/taken')
      going.call = type !== 'call/released';
    if (type.startsWith('emergency/')) going.emergency = type !== 'emergency/ended';
    episode.toMs = going.call || going.emergency ? undefined : wasGoing ? atMs : (episode.toMs ?? atMs);
  }
  return episodes;
}
