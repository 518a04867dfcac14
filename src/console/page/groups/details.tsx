import { formatDuration } from '../../../core/duration.js';
import * as asks from '../asks.js';
import type { Ask } from '../confirmation.js';
import type { Group, Kit } from '../kit.js';
import { EmulatedRadios } from '../radios/emulated.js';
import { Volume } from '../voice/listen.js';
import { TIMER_MEANINGS, whoIn } from '../wording.js';
import { Countdown } from './countdown.js';
import { factsOf, labelOf } from './facts.js';
import { Participants } from './participants.js';
import type { Pins } from './pins.js';
import { Timeline } from './timeline.js';

interface Props {
  kit: Kit;
  group: Group;
  ask: (ask: Ask) => void;
}

/** All about the chosen group. */
export function Details({ pins, ...props }: Props & { pins: Pins }) {
  const { kit, group, ask } = props;
  const { key, emergency, peril, alerts, call, timers } = group;
  const declarers = group.declarations
    .filter(({ kind }) => kind === (emergency ? 'emergency' : 'peril'))
    .map(({ user, unit }) => whoIn(kit, { user, unit: unit ?? undefined }));
  return (
    <fieldset class="details" disabled={kit.state !== 'live'} aria-label={`Details of ${labelOf(group)}`}>
      <div class="row">
        <div>
          <h2 title={group.uri}>{labelOf(group)}</h2>
          <p class="hint">{factsOf(kit, group).join(' · ') || 'No call'}</p>
        </div>
        <button aria-pressed={pins.has(key)} onClick={() => pins.toggle(key)}>
          Pin
        </button>
      </div>
      {(emergency || peril) && (
        <p class={emergency ? 'flag grave' : 'flag'}>
          <span class="sign" aria-hidden="true" /> {emergency ? 'Emergency' : 'Imminent peril'}
          {declarers.length > 0 && `, declared by ${declarers.join(', ')}`}
        </p>
      )}
      {alerts.map((user) => (
        <p key={user} class="row">
          <strong class="error" title={user}>
            <span class="sign" aria-hidden="true" /> Emergency alert from {kit.personName(user)}
          </strong>
          {kit.mayCommand && <button onClick={() => ask(asks.cancelAlert(kit, group, user))}>Cancel alert</button>}
        </p>
      ))}
      {kit.mayCommand && <Commands {...props} />}
      <Volume group={group} />
      {timers.map((timer) => (
        <p key={timer.timer} class="row countdown">
          <span>
            <b>{TIMER_MEANINGS[timer.timer]}</b>{' '}
            <span class="hint">
              {timer.timer}, {formatDuration(timer.durationMs)}
            </span>
          </span>
          <Countdown kit={kit} group={group} timer={timer} />
        </p>
      ))}
      {call && <Participants {...props} call={call} />}
      {kit.mayCommand && <EmulatedRadios {...props} />}
      <h3>Timeline</h3>
      <Timeline kit={kit} group={group} />
    </fieldset>
  );
}

function Commands({ kit, group, ask }: Props) {
  const { service, emergency, peril, call, regroup, mergedInto } = group;
  const isOurs = group.hostedBy === null && !group.preconfiguredOnly && (mergedInto === null || call !== null);
  const patch = mergedInto === null ? undefined : kit.group(mergedInto, service);
  return (
    <div class="actions">
      {isOurs && (
        <button onClick={() => ask(asks.emergency(group))}>{emergency ? 'Cancel emergency' : 'Emergency'}</button>
      )}
      {peril && <button onClick={() => ask(asks.cancelPeril(group))}>Cancel peril</button>}
      {call && <button onClick={() => ask(asks.release(group))}>End call</button>}
      {regroup && <button onClick={() => ask(asks.unpatch(group))}>Unpatch</button>}
      {patch && <button onClick={() => kit.choose(patch.key)}>Go to {patch.name}</button>}
    </div>
  );
}
