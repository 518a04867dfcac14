import type { RadioCard } from '../../frames.js';
import { keyOf, type Kit } from '../kit.js';

/** The meter's range, in dBFS. */
const [QUIETEST, LOUDEST] = [-60, 0];
/** Speech whose RMS level is above this has peaks that clip. */
const TOO_LOUD = -12;

interface Props {
  kit: Kit;
  onChoose: (key: string) => void;
}

/** Every radio's state and level, in one line. Pressing a radio chooses its group. */
export function RadioStrip({ radios, ...rest }: Props & { radios: RadioCard[] }) {
  if (radios.length === 0) return null;
  return (
    <section id="radios" class={rest.kit.state === 'live' ? undefined : 'stale'} aria-label="Radios">
      {radios.map((radio) => (
        <Radio key={radio.name} radio={radio} {...rest} />
      ))}
    </section>
  );
}

function Radio({ kit, onChoose, radio }: Props & { radio: RadioCard }) {
  const { name, group, available, keyed, receiving, speechLevelDb } = radio;
  const state = !available ? 'Unavailable' : keyed ? 'Keyed' : receiving ? 'Receiving' : 'Available';
  const levelDb = kit.state !== 'live' ? undefined : keyed ? radio.transmitLevelDb : radio.receiveLevelDb;
  const shownDb = Math.min(Math.max(levelDb ?? QUIETEST, QUIETEST), LOUDEST);
  const level = levelDb === undefined ? 'no sound' : `${levelDb} dBFS`;
  const lastSpeech = speechLevelDb === undefined ? '' : `; last speech at ${speechLevelDb} dBFS`;
  return (
    <article class={`radio ${state.toLowerCase()}`} aria-label={`Radio ${name}`}>
      <button
        title={`${name}, in ${kit.nameOf(group, 'mcptt')}${lastSpeech}`}
        onClick={() => onChoose(keyOf(group, 'mcptt'))}
      >
        {name}
      </button>
      <span class="state">{state}</span>
      <div
        class={shownDb > TOO_LOUD ? 'meter loud' : 'meter'}
        role="meter"
        aria-label="Level"
        aria-valuemin={QUIETEST}
        aria-valuemax={LOUDEST}
        aria-valuenow={shownDb}
        aria-valuetext={level}
      >
        <div style={{ width: `${(100 * (shownDb - QUIETEST)) / (LOUDEST - QUIETEST)}%` }} />
      </div>
      <span class="note clipped">{levelDb === undefined ? kit.nameOf(group, 'mcptt') : level}</span>
    </article>
  );
}
