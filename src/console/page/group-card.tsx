import { useEffect, useState } from 'preact/hooks';
import { formatDuration } from '../../core/duration.js';
import type { TimerView } from '../../operator/status.js';
import * as asks from './asks.js';
import type { Ask } from './confirmation.js';
import { TIMER_MEANINGS } from './wording.js';
import { type Group, type Kit, userName } from './kit.js';
import { clockFace, useNow } from './time.js';
import { Timeline } from './timeline.js';

const MOST_PARTICIPANTS = 40;

export function isUrgent({ emergency, peril, alerts }: Group): boolean {
  return emergency || peril || alerts.length > 0;
}

export function isMergeable({ regroup, mergedInto, preconfiguredOnly, disabled }: Group): boolean {
  return !regroup && mergedInto === null && !preconfiguredOnly && !disabled;
}

function activityOf(kit: Kit, { service, call, mergedInto, hostedBy, preconfiguredOnly, disabled }: Group): string {
  const facts = [
    call && (call.established ? 'In a call' : 'Setting up a call'),
    mergedInto !== null && `Merged into ${kit.nameOf(mergedInto, service)}`,
    hostedBy !== null && 'Hosted elsewhere',
    preconfiguredOnly && 'Preconfigured group',
    disabled && 'Disabled',
  ];
  return facts.filter(Boolean).join(' · ') || 'No call';
}

interface Props {
  kit: Kit;
  group: Group;
  ask: (ask: Ask) => void;
  isChosen: boolean;
  /** Undefined if it cannot be merged with what is chosen already. */
  onChoose: (() => void) | undefined;
  opensTimeline: boolean;
}

export function GroupCard({ kit, group, ask, isChosen, onChoose, opensTimeline }: Props) {
  const { name, service, emergency, peril, alerts, regroup, call, timers } = group;
  const [wantsTimeline, setTimeline] = useState<boolean>();
  // One that was open stays so when its call drops, since that is when it has most to say.
  const [hasOpened, setOpened] = useState(false);
  useEffect(() => {
    if (call) setOpened(opensTimeline);
  }, [call?.id, opensTimeline]);
  const hasTimeline = wantsTimeline ?? (opensTimeline || (hasOpened && !call && group.mergedInto === null));
  const isOurs = group.hostedBy === null && !group.preconfiguredOnly && (group.mergedInto === null || call !== null);
  const label = service === 'mcptt' ? name : `${name} (MCVideo)`;
  const tone = emergency ? 'emergency' : isUrgent(group) ? 'urgent' : call ? 'active' : 'idle';

  return (
    <article class={`group ${tone}`} aria-label={label}>
      {(emergency || peril) && (
        <p class="flag">
          <span class="sign" aria-hidden="true" /> {emergency ? 'EMERGENCY' : 'IMMINENT PERIL'}
        </p>
      )}
      <div class="summary">
        <label class="choose">
          {isMergeable(group) && (
            <input
              type="checkbox"
              aria-label={`Choose ${label} to merge`}
              checked={isChosen}
              disabled={!onChoose}
              onChange={onChoose}
            />
          )}
        </label>
        <div class="identity">
          <h3 title={group.uri}>
            {name} {service === 'mcvideo' && <span class="tag">MCVideo</span>}
          </h3>
          <p class="hint">
            {activityOf(kit, group)}
            {regroup &&
              ` · Temporary group of ${[...regroup.constituents.map((uri) => kit.nameOf(uri, service)), ...regroup.users.map((user) => userName(group, user))].join(', ')}`}
          </p>
        </div>
        {timers.map((timer) => (
          <Countdown key={timer.timer} timer={timer} seenAt={group.seenAt} isLive={kit.state === 'live'} />
        ))}
        <div class="actions">
          {isOurs && (
            <button class={emergency ? 'grave' : undefined} onClick={() => ask(asks.emergency(group))}>
              {emergency ? 'Cancel emergency' : 'Emergency'}
            </button>
          )}
          {peril && <button onClick={() => ask(asks.cancelPeril(group))}>Cancel peril</button>}
          {call && <button onClick={() => ask(asks.release(group))}>Release</button>}
          {regroup && <button onClick={() => ask(asks.split(group))}>Split</button>}
          <button aria-expanded={hasTimeline} onClick={() => setTimeline(!hasTimeline)}>
            Timeline
          </button>
        </div>
        {alerts.map((user) => (
          <p key={user} class="alert actions">
            <strong title={user}>
              <span class="sign" aria-hidden="true" /> EMERGENCY ALERT from {userName(group, user)}
            </strong>
            <button onClick={() => ask(asks.cancelAlert(group, user))}>Cancel alert</button>
          </p>
        ))}
        {call && <Participants group={group} call={call} />}
      </div>
      {hasTimeline && <Timeline kit={kit} group={group} />}
    </article>
  );
}

function Participants({ group, call }: { group: Group; call: NonNullable<Group['call']> }) {
  const { talker, unit, links } = call;
  // The talker may be behind a link, or far down a long list.
  const listed = call.participants.slice(0, MOST_PARTICIPANTS);
  const users = talker === null || listed.includes(talker) ? listed : [talker, ...listed];
  return (
    <ul class="participants" aria-label="Participants">
      {users.map((user) => (
        <li key={user} title={user} class={user === talker ? 'talking' : undefined}>
          {userName(group, user)}
          {user === talker && `${unit === undefined ? '' : ` (unit ${unit})`} · talking`}
        </li>
      ))}
      {call.participants.length > listed.length && <li>and {call.participants.length - listed.length} more</li>}
      {links.map((peer) => (
        <li key={peer}>linked to {peer}</li>
      ))}
    </ul>
  );
}

function Countdown({
  timer: { timer, durationMs, remainingMs },
  seenAt,
  isLive,
}: {
  timer: TimerView;
  seenAt: number;
  isLive: boolean;
}) {
  const leftMs = Math.max(remainingMs - (useNow(250) - seenAt), 0);
  return (
    <div class="countdown">
      <span role="timer" aria-label={timer}>
        {isLive ? clockFace(Math.ceil(leftMs / 1000)) : '–:––'}
      </span>
      <span class="hint">
        <b>{timer}</b> {TIMER_MEANINGS[timer]}, {formatDuration(durationMs)}
      </span>
    </div>
  );
}
