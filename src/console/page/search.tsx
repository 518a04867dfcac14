interface Props {
  label: string;
  /** Shown in the empty box, where the label would not fit. */
  placeholder?: string;
  value: string;
  onInput: (value: string) => void;
}

export function Search({ label, placeholder = label, value, onInput }: Props) {
  return (
    <input
      type="search"
      aria-label={label}
      placeholder={placeholder}
      value={value}
      onInput={(event) => onInput(event.currentTarget.value)}
    />
  );
}

/** Lower case, and without accents. */
const plain = (text: string): string => text.normalize('NFD').replace(/\p{M}/gu, '').toLowerCase();

/** Gives a test of whether any of some texts contains what was typed. With nothing typed, it does not ask for them. */
export function matcher(typed: string): (texts: () => string[]) => boolean {
  const wanted = plain(typed.trim());
  return (texts) => wanted === '' || plain(texts().join('\n')).includes(wanted);
}
