import { useState } from 'preact/hooks';
import { CAPTURE_MS } from '../../../../hal/audio.js';
import { clockFace, useNow } from '../time.js';
import type { Position } from './position.js';

/** Plays the last burst again, or one from a list. */
export function Replay({ position }: { position: Position }) {
  const [isOpen, setOpen] = useState(false);
  const { recordings } = position;
  const [last] = recordings.all;
  return (
    <div class="replay" onKeyDown={(event) => event.key === 'Escape' && setOpen(false)}>
      <button disabled={!last} onClick={() => (recordings.playing ? recordings.stop() : last && recordings.play(last))}>
        {recordings.playing ? 'Stop' : 'Replay'}
      </button>
      <button disabled={!last} aria-label="Earlier bursts" aria-expanded={isOpen} onClick={() => setOpen(!isOpen)}>
        {isOpen ? '▾' : '▴'}
      </button>
      {isOpen && <Bursts position={position} />}
    </div>
  );
}

function Bursts({ position: { recordings, kit } }: { position: Position }) {
  const now = useNow(1000);
  return (
    <ol aria-label="Bursts to replay">
      {recordings.all.map((recording) => {
        const { burst, at, frames } = recording;
        const isPlaying = recordings.playing?.recording === recording;
        return (
          <li key={recording}>
            <button
              aria-pressed={isPlaying}
              onClick={() => (isPlaying ? recordings.stop() : recordings.play(recording))}
            >
              <span>
                {burst.name}
                {burst.unit !== undefined && ` (unit ${burst.unit})`} on {kit.nameOf(burst.group, 'mcptt')}
              </span>
              <small>
                {Math.ceil((frames.length * CAPTURE_MS) / 1000)} s, {clockFace(Math.max(now - at, 0) / 1000)} ago
              </small>
            </button>
          </li>
        );
      })}
    </ol>
  );
}
