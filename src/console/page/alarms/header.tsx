import { useEffect } from 'preact/hooks';
import type { ComponentChildren } from 'preact';
import type { Kit } from '../kit.js';
import { clockFace, useNow } from '../time.js';

const STATES = { connecting: 'Connecting', live: 'Live', unreachable: 'Offline', locked: 'Locked' };

/** What never scrolls away. `children` go in the first line, after the kit's name and state. */
export function Header({ kit, children }: { kit: Kit; children: ComponentChildren }) {
  const { state, frame } = kit;
  const isLive = state === 'live';
  const emergencies = [...kit.groups.values()].filter(({ emergency }) => emergency).map(({ name }) => name);
  const headline = !isLive ? STATES[state] : emergencies.length > 0 && 'EMERGENCY';
  useEffect(() => {
    document.title = [headline, frame?.kit, 'IWF console'].filter(Boolean).join(' · ');
  }, [headline, frame?.kit]);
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
      {isLive && emergencies.length > 0 && (
        <p class="banner emergency" role="alert">
          <a href="#groups">
            <span class="sign" aria-hidden="true" /> EMERGENCY in {emergencies.slice(0, 3).join(', ')}
            {emergencies.length > 3 && ` and ${emergencies.length - 3} more`}
          </a>
        </p>
      )}
    </div>
  );
}

function Unreachable({ kit }: { kit: Kit }) {
  const silentS = (useNow(1000) - kit.heardAt) / 1000;
  return (
    <p class="banner offline">
      <strong role="alert">The kit is unreachable.</strong>{' '}
      {kit.frame && `Nothing below is live: it is as it was ${clockFace(silentS)} ago. `}Trying again…
    </p>
  );
}
