import type { Ask } from './confirmation.js';
import { Details } from './groups/details.js';
import type { Pins } from './groups/pins.js';
import type { Kit } from './kit.js';
import { LastHeard } from './people/last-heard.js';
import { Roster } from './people/roster.js';

const TABS = ['Group', 'Last heard', 'Roster'] as const;

export interface PanelState {
  tab: (typeof TABS)[number];
  /** On a narrow screen the panel lies over the tiles, and shows only its tabs while it is shut. */
  isOpen: boolean;
}

interface Props {
  kit: Kit;
  pins: Pins;
  ask: (ask: Ask) => void;
  state: PanelState;
  onChange: (state: PanelState) => void;
}

/** What stands beside the tiles: the chosen group's details, the last-heard list or the roster. */
export function Panel({ kit, pins, ask, state: { tab, isOpen }, onChange }: Props) {
  const group = kit.groups.get(kit.chosen ?? '');
  return (
    <aside class={isOpen ? 'panel open' : 'panel'}>
      <div class="tabs">
        {TABS.map((each) => (
          <button key={each} aria-current={each === tab} onClick={() => onChange({ tab: each, isOpen: true })}>
            {each}
          </button>
        ))}
        <button class="shut" onClick={() => onChange({ tab, isOpen: false })}>
          Hide
        </button>
      </div>
      <div class="sheet" key={tab === 'Group' ? group?.key : tab} tabindex={0} role="group" aria-label={tab}>
        {tab === 'Last heard' && <LastHeard kit={kit} />}
        {tab === 'Roster' && <Roster kit={kit} />}
        {tab === 'Group' &&
          (group ? (
            <Details kit={kit} group={group} pins={pins} ask={ask} />
          ) : (
            <p class="hint">Choose a group's tile.</p>
          ))}
      </div>
    </aside>
  );
}
