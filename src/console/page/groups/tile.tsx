import type { Group, Kit } from '../kit.js';
import { ListenButton } from '../voice/listen.js';
import { Countdown } from './countdown.js';
import { factsOf, isUrgent, labelOf, talkerIn } from './facts.js';

interface Props {
  kit: Kit;
  group: Group;
  isPinned: boolean;
  /** It is the chosen group or, while a patch is being made, one of those picked for it. */
  isPressed: boolean;
  /** Undefined if it cannot be picked for the patch that is being made. */
  onPress: (() => void) | undefined;
}

/** A group at a glance. Its size is the same whatever it shows. */
export function Tile({ kit, group, isPinned, isPressed, onPress }: Props) {
  const { emergency, peril, call, timers } = group;
  const label = labelOf(group);
  const talker = talkerIn(kit, group);
  const alarm = isUrgent(group) && (emergency ? 'EMERGENCY' : peril ? 'PERIL' : 'ALERT');
  const tone = emergency ? 'in-emergency' : alarm ? 'urgent' : talker ? 'talking' : call ? 'in-call' : 'idle';
  const status = talker ?? (alarm || factsOf(kit, group)[0]) ?? 'No call';
  const [timer] = timers;
  return (
    <article class={`tile ${tone}`} aria-label={label}>
      <h3>
        <button aria-pressed={isPressed} disabled={!onPress} onClick={onPress} title={`${label}: ${status}`}>
          {alarm && <span class="sign" role="img" aria-label={alarm} />}
          {isPinned && <span class="pin" role="img" aria-label="Pinned" />}
          {label}
        </button>
      </h3>
      <p>
        {talker && <span class="voice" role="img" aria-label="Talking" />}
        <span class="clipped">{status}</span>
        {timer && !talker && <Countdown kit={kit} group={group} timer={timer} />}
      </p>
      <ListenButton group={group} />
    </article>
  );
}
