import type { Kit } from '../kit.js';
import { clockFace, timeOfDay } from '../time.js';
import { whoIn } from '../wording.js';

export function LastHeard({ kit }: { kit: Kit }) {
  const { list } = kit.talkers;
  if (list.length === 0) return <p class="hint">Nobody has talked lately.</p>;
  return (
    <ol class="people" aria-label="Last heard, newest first">
      {list.map((heard) => {
        const { user, unit, group, service, atMs, lengthMs } = heard;
        const isTalking = typeof lengthMs !== 'number' && kit.group(group, service)?.call?.talker === user;
        return (
          <li key={`${user} ${unit ?? ''}`}>
            <b title={user}>{whoIn(kit, heard)}</b>
            <time>{timeOfDay(atMs)}</time>
            <span class="hint">{kit.nameOf(group, service)}</span>
            <span class={isTalking ? 'talker' : 'hint'}>
              {isTalking
                ? 'talking'
                : typeof lengthMs === 'number' && `for ${clockFace(Math.max(Math.round(lengthMs / 1000), 1))}`}
            </span>
          </li>
        );
      })}
    </ol>
  );
}
