import { useLayoutEffect, useRef, useState } from 'preact/hooks';
import type { Kit } from '../kit.js';
import { clockFace, timeOfDay, useNow } from '../time.js';
import type { Alarm } from './alarms.js';
import type { Annunciator } from './annunciator.js';
import { countOf, deedOf, ENDINGS, headingOf, placeOf, whoOf } from './words.js';

/** Of something older, the time of day alone would mislead. */
const HALF_A_DAY_MS = 43_200_000;

interface Props {
  kit: Kit;
  annunciator: Annunciator;
  onSilence: () => void;
  onChoose: (groupKey: string) => void;
}

/** Every alarm. When there are many they scroll inside it, under a line that counts them. */
export function Banner({ kit, annunciator, onSilence, onChoose }: Props) {
  const { alarms, arrivals } = annunciator;
  const wallMs = kit.wallAt(useNow(1000));
  const [error, setError] = useState<string>();
  const list = useRef<HTMLUListElement>(null);
  useLayoutEffect(() => list.current?.scrollTo(0, 0), [arrivals]);

  const isLive = kit.state === 'live';
  const mayAcknowledge = isLive && kit.mayCommand;
  const waiting = alarms.filter(({ stage }) => stage !== 'acknowledged');
  // Each is named, so that an alarm which comes meanwhile is not acknowledged unseen.
  const acknowledge = async (chosen: Alarm[]): Promise<void> => {
    setError(undefined);
    for (const { key, group, user, unit } of chosen) {
      if (!annunciator.alarms.some((alarm) => alarm.key === key && alarm.stage !== 'acknowledged')) continue;
      const result = await kit.command('acknowledge', { group: group.uri, service: group.service, user, unit });
      if (!result.ok) setError(`Not acknowledged: ${result.error}`);
    }
  };
  const offersSilence = annunciator.tone === 'alarm' && (!mayAcknowledge || error !== undefined);
  const summary = [!isLive && 'Last known', alarms.length > 1 && countOf(alarms)].filter(Boolean).join(' · ');

  return (
    <section class="alarms" aria-label="Alarms" data-stale={!isLive}>
      {(summary || offersSilence) && (
        <p class="alarms-summary">
          <strong>{summary || 'Only a dispatcher can acknowledge'}</strong>
          {mayAcknowledge && waiting.length > 1 && (
            <button onClick={() => void acknowledge(waiting)}>Acknowledge all</button>
          )}
          {offersSilence && <button onClick={onSilence}>Silence here</button>}
        </p>
      )}
      {error && waiting.length > 0 && (
        <p class="notice" role="alert">
          {error}
        </p>
      )}
      <ul ref={list}>
        {alarms.map((alarm) => (
          <Row
            key={alarm.key}
            alarm={alarm}
            wallMs={wallMs}
            onChoose={() => onChoose(alarm.group.key)}
            onAcknowledge={mayAcknowledge ? () => void acknowledge([alarm]) : undefined}
          />
        ))}
      </ul>
    </section>
  );
}

interface RowProps {
  alarm: Alarm;
  wallMs: number;
  onChoose: () => void;
  onAcknowledge: (() => void) | undefined;
}

function Row({ alarm, wallMs, onChoose, onAcknowledge }: RowProps) {
  const { stage, time, repeatedAt, end, location } = alarm;
  const until = end ? Date.parse(end.endedAt) : wallMs;
  const since = (start: string): string => clockFace(Math.max(until - Date.parse(start), 0) / 1000);
  const lasted = time && since(time);
  const ago =
    end && wallMs - until > HALF_A_DAY_MS ? `${clockFace((wallMs - until) / 1000)} ago` : `at ${timeOfDay(until)}`;
  const when = end ? `${ENDINGS[end.reason]} ${ago}${lasted ? `, after ${lasted}` : ''}` : lasted && `${lasted} ago`;
  return (
    <li class="alarm-row" data-stage={stage}>
      {/* The time is left out of this, or a screen reader would read it out every second. */}
      <p role="alert">
        <button class="alarm-heading" title="Choose this group" onClick={onChoose}>
          <span class="sign" aria-hidden="true" /> {headingOf(alarm)}
        </button>{' '}
        <span>
          <b title={alarm.user ?? undefined}>{whoOf(alarm)}</b> {deedOf(alarm)}
        </span>
      </p>
      <p class="alarm-facts">
        {when && <span>{when}</span>} {repeatedAt && <b>again {since(repeatedAt)} ago</b>}{' '}
        <span>{location ? placeOf(location) : 'no location'}</span>
      </p>
      {stage === 'acknowledged' && <span class="alarm-state">Acknowledged</span>}
      {/* The second click of a double click would fall on the next alarm, which has moved up. */}
      {stage !== 'acknowledged' && onAcknowledge && (
        <button onClick={({ detail }) => detail < 2 && onAcknowledge()}>Acknowledge</button>
      )}
    </li>
  );
}
