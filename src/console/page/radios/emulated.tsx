import { useState } from 'preact/hooks';
import type { RadioCard } from '../../frames.js';
import * as asks from '../asks.js';
import type { Ask } from '../confirmation.js';
import type { Group, Kit } from '../kit.js';

interface Props {
  kit: Kit;
  ask: (ask: Ask) => void;
}

/** The buttons of the emulated radios in a group, or in any group of a patch. */
export function EmulatedRadios({ group, kit, ask }: Props & { group: Group }) {
  const groups = group.service === 'mcptt' ? [group.uri, ...(group.regroup?.constituents ?? [])] : [];
  const radios = kit.frame?.radios.filter((radio) => radio.emulated && groups.includes(radio.group));
  return (
    <>
      {radios?.map((radio) => (
        <Buttons key={radio.name} kit={kit} ask={ask} radio={radio} />
      ))}
    </>
  );
}

function Buttons({ kit, ask, radio: { name, receiving } }: Props & { radio: RadioCard }) {
  const [error, setError] = useState<string>();
  // It latches, since a finger that is lifted while the link is down would release nothing.
  const toggle = async (): Promise<void> => {
    const result = await kit.command('radio', { radio: name, action: receiving ? 'release' : 'press' });
    setError(result.ok ? undefined : result.error);
  };
  return (
    <div role="group" aria-label={`Emulated radio ${name}`}>
      <div class="row">
        <p>
          <b>{name}</b> <span class="hint">emulated radio</span>
        </p>
        <button aria-pressed={receiving} onClick={() => void toggle()}>
          PTT
        </button>
        <button onClick={() => ask(asks.radioEmergency(name))}>Emergency</button>
      </div>
      {error !== undefined && (
        <p class="error" role="alert">
          {error}
        </p>
      )}
    </div>
  );
}
