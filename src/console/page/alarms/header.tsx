import { useEffect, useLayoutEffect, useMemo } from 'preact/hooks';
import type { ComponentChildren } from 'preact';
import type { Kit } from '../kit.js';
import { Annunciator, STATES } from './annunciator.js';
import { Banner } from './banner.js';
import { Failures, Faults, SoundBlocked, Unreachable } from './notices.js';
import { keepAwake } from './wake-lock.js';

/** What never scrolls away. `children` go in the first line, after the kit's name and state. */
export function Header({ kit, children }: { kit: Kit; children: ComponentChildren }) {
  const { state, frame } = kit;
  const annunciator = useMemo(() => new Annunciator(kit), [kit]);
  useLayoutEffect(() => annunciator.start(), [annunciator]);
  useEffect(keepAwake, []);
  return (
    <div class="top">
      <header>
        <h1>{frame?.kit ?? 'IWF console'}</h1>
        <span class={`link ${state}`} role="status">
          {STATES[state]}
        </span>
        {children}
      </header>
      {state === 'unreachable' && <Unreachable kit={kit} />}
      <SoundBlocked />
      {annunciator.alarms.length > 0 && <Banner kit={kit} annunciator={annunciator} />}
      <Failures kit={kit} />
      <Faults faults={frame?.faults ?? []} />
    </div>
  );
}
