import { useEffect, useLayoutEffect, useMemo, useState } from 'preact/hooks';
import type { ComponentChildren } from 'preact';
import type { Kit } from '../kit.js';
import { Annunciator, STATES } from './annunciator.js';
import { Banner } from './banner.js';
import { Failures, Faults, Lost, SoundBlocked } from './notices.js';
import { keepAwake } from './wake-lock.js';

interface Props {
  kit: Kit;
  onChoose: (groupKey: string) => void;
  children: ComponentChildren;
}

/** What never scrolls away. `children` go in the first line, after the kit's name and state. */
export function Header({ kit, onChoose, children }: Props) {
  const { state, frame } = kit;
  const annunciator = useMemo(() => new Annunciator(kit), [kit]);
  useLayoutEffect(() => annunciator.start(), [annunciator]);
  useEffect(keepAwake, []);
  const [, redraw] = useState({});
  const silence = (): void => {
    annunciator.silence();
    redraw({});
  };
  // While an alarm sounds, the banner has the button.
  const offersSilence = frame !== undefined && annunciator.tone !== undefined && annunciator.tone !== 'alarm';
  return (
    <div class="top">
      <header>
        <h1>{frame?.kit ?? 'IWF console'}</h1>
        <span class={`link ${state}`} role="status">
          {STATES[state]}
        </span>
        {children}
      </header>
      {(state === 'unreachable' || state === 'locked') && (
        <Lost kit={kit} onSilence={offersSilence ? silence : undefined} />
      )}
      <SoundBlocked />
      {annunciator.alarms.length > 0 && (
        <Banner kit={kit} annunciator={annunciator} onSilence={silence} onChoose={onChoose} />
      )}
      <Failures kit={kit} annunciator={annunciator} />
      <Faults faults={frame?.faults ?? []} />
    </div>
  );
}
