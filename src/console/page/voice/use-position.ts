import { createContext } from 'preact';
import { useContext, useEffect, useState } from 'preact/hooks';
import type { Position } from './position.js';

export const PositionContext = createContext<Position | undefined>(undefined);

/** The page's position, and a redraw whenever it changes. Undefined for a viewer, who has no sound. */
export function usePosition(): Position | undefined {
  const position = useContext(PositionContext);
  const [, redraw] = useState({});
  useEffect(() => {
    const listener = (): void => redraw({});
    position?.listeners.add(listener);
    listener();
    return () => void position?.listeners.delete(listener);
  }, [position]);
  return position?.kit.mayCommand ? position : undefined;
}
