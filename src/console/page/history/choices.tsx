import { useState } from 'preact/hooks';
import type { Kit } from '../kit.js';
import { causeOf, type Query, saveCsv } from './search.js';

/** The form's fields as they stand. `from` and `to` are in this device's time zone, and count if `period` is "between". */
export const NO_CHOICES = { group: '', user: '', period: '', from: '', to: '' };

export type Choices = typeof NO_CHOICES;

const PERIODS = [
  ['', 'Any time'],
  ['15m', 'Last 15 minutes'],
  ['1h', 'Last hour'],
  ['4h', 'Last 4 hours'],
  ['24h', 'Last 24 hours'],
  ['between', 'Between…'],
];
const REST_OF_MINUTE_MS = 59_999;

export function queryOf({ group, user, period, from, to }: Choices): Query {
  const iso = (ms: number): string => (Number.isNaN(ms) ? '' : new Date(ms).toISOString());
  const span =
    period === 'between'
      ? { since: iso(Date.parse(from)), until: iso(Date.parse(to) + REST_OF_MINUTE_MS) }
      : { since: period };
  return Object.fromEntries(Object.entries({ group, user: user.trim(), ...span }).filter(([, value]) => value !== ''));
}

interface Props {
  kit: Kit;
  choices: Choices;
  onChange: (choices: Choices) => void;
}

/** Narrows the history by group, user and time, and exports what is left. */
export function HistoryChoices({ kit, choices, onChange }: Props) {
  const [isSaving, setSaving] = useState(false);
  const [failure, setFailure] = useState<string>();
  const field = (name: keyof Choices) => ({
    value: choices[name],
    onInput: (event: { currentTarget: { value: string } }) =>
      onChange({ ...choices, [name]: event.currentTarget.value }),
  });
  const save = (): void => {
    setSaving(true);
    setFailure(undefined);
    void saveCsv(kit, queryOf(choices))
      .catch((error: unknown) => setFailure(causeOf(error)))
      .finally(() => setSaving(false));
  };
  const groups = new Map([...kit.groups.values()].map(({ uri, name }) => [uri, name]));
  // A patch that has been removed still has a history.
  if (choices.group && !groups.has(choices.group)) groups.set(choices.group, kit.nameOf(choices.group, 'mcptt'));
  const names = new Set([...kit.people.values(), ...(kit.frame?.radios ?? [])].map(({ name }) => name));
  return (
    <div class="history-choices">
      <select aria-label="Events of group" {...field('group')}>
        <option value="">All groups</option>
        {[...groups].map(([uri, name]) => (
          <option key={uri} value={uri}>
            {name}
          </option>
        ))}
      </select>
      <input aria-label="Events about" placeholder="Name or ID" list="history-names" {...field('user')} />
      <datalist id="history-names">
        {[...names].map((name) => (
          <option key={name} value={name} />
        ))}
      </datalist>
      <select aria-label="Period" {...field('period')}>
        {PERIODS.map(([value, label]) => (
          <option key={value} value={value}>
            {label}
          </option>
        ))}
      </select>
      <button disabled={isSaving} onClick={save} title="Every event of this group, name and period that the kit keeps">
        {isSaving ? 'Exporting…' : 'Export CSV'}
      </button>
      {choices.period === 'between' && (
        <>
          <label>
            From <input type="datetime-local" {...field('from')} />
          </label>
          <label>
            To <input type="datetime-local" {...field('to')} />
          </label>
        </>
      )}
      {failure !== undefined && (
        <p class="error" role="alert">
          Nothing was exported: {failure}.
        </p>
      )}
    </div>
  );
}
