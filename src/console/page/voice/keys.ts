import type { Position } from './position.js';

/** Where the space bar has a use that nothing else serves. */
const TYPING = 'input:not([type=range]), textarea, select, dialog';

/**
 * Makes the space bar push-to-talk on the group that `chosen` gives, and lets go whenever the page may miss a key or a
 * finger being lifted. Returns what undoes it.
 */
export function bindKeys(position: Position, chosen: () => string | undefined): () => void {
  const undo = new AbortController();
  const options = { signal: undo.signal };
  let isDown = false;
  const letGo = (): void => {
    isDown = false;
    position.letGo();
  };
  const down = (event: KeyboardEvent): void => {
    if (event.code !== 'Space' || event.ctrlKey || event.altKey || event.metaKey) return;
    if (!isDown && event.target instanceof Element && event.target.closest(TYPING)) return;
    event.preventDefault();
    const group = chosen();
    if (!event.repeat && group !== undefined) position.hold(group);
    isDown = true;
  };
  const up = (event: KeyboardEvent): void => {
    if (event.code !== 'Space' || !isDown) return;
    event.preventDefault();
    letGo();
  };
  addEventListener('keydown', down, options);
  addEventListener('keyup', up, options);
  for (const type of ['blur', 'pagehide']) addEventListener(type, letGo, options);
  document.addEventListener('visibilitychange', letGo, options);
  return () => (undo.abort(), letGo());
}
