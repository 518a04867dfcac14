import { useEffect, useState } from 'preact/hooks';

const PINS = 'iwf-pins';

/** One key to a line. No key has a line break, since it is a service and a URI. */
const stored = (): Set<string> => new Set(localStorage.getItem(PINS)?.split('\n').filter(Boolean));

export interface Pins {
  has: (key: string) => boolean;
  toggle: (key: string) => void;
}

/** The groups that this browser keeps at the front. All its tabs share them. */
export function usePins(): Pins {
  const [keys, setKeys] = useState(stored);
  useEffect(() => {
    const reread = (): void => setKeys(stored());
    addEventListener('storage', reread);
    return () => removeEventListener('storage', reread);
  }, []);
  return {
    has: (key) => keys.has(key),
    toggle(key) {
      const next = new Set(keys);
      if (!next.delete(key)) next.add(key);
      localStorage.setItem(PINS, [...next].join('\n'));
      setKeys(next);
    },
  };
}
