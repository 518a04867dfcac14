import type { Position } from './position.js';

/** Whether the space bar has a use here that no other key serves. Enter presses a button, and the arrows work a list. */
export function isForTyping(target: EventTarget | null): target is HTMLInputElement {
  return target instanceof HTMLInputElement && (target.type === 'text' || target.type === 'search');
}

/**
 * Makes the space bar push-to-talk on the group that `chosen` gives, and lets go whenever the page may miss a key or a
 * finger being lifted. Enter leaves a text box. Returns what undoes it.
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
    if (event.key === 'Enter' && isForTyping(event.target) && !event.target.form) event.target.blur();
    if (event.code !== 'Space' || event.ctrlKey || event.altKey || event.metaKey) return;
    if (!isDown && isForTyping(event.target)) return;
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
