export function Search({ label, value, onInput }: { label: string; value: string; onInput: (value: string) => void }) {
  return (
    <input
      type="search"
      aria-label={label}
      placeholder={label}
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
