import type { TimerView } from '../../../operator/status.js';
import type { Group, Kit } from '../kit.js';
import { clockFace, useNow } from '../time.js';
import { timerName } from '../wording.js';

/** The time that a timer has left. It shows no figure while the kit cannot be heard. */
export function Countdown({ kit, group, timer }: { kit: Kit; group: Group; timer: TimerView }) {
  const leftMs = Math.max(timer.remainingMs - (useNow(250) - group.seenAt), 0);
  return (
    <span role="timer" aria-label={timerName(timer.timer)}>
      {kit.state === 'live' ? clockFace(Math.ceil(leftMs / 1000)) : '–:––'}
    </span>
  );
}
