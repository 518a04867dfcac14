import { useEffect, useState } from 'preact/hooks';
import { LONGEST_NAME } from '../../sound/messages.js';
import type { Group } from '../kit.js';
import { useNow } from '../time.js';
import { bindKeys } from './keys.js';
import { hasSpeech } from './listen.js';
import type { Position } from './position.js';
import { Replay } from './replay.js';
import { usePosition } from './use-position.js';
import { sayingOf } from './words.js';

/** How long word of a press stays up after the button has been let go. */
const LINGER_MS = 12_000;

/** Until a group is chosen, only a parrot's is talked on, so that a stray key puts nothing on the air. */
function talkGroupOf({ kit }: Position): Group | undefined {
  const parrot = kit.frame?.radios.find(({ parrot }) => parrot);
  const group = kit.groups.get(kit.chosen ?? '') ?? (parrot && kit.group(parrot.group, 'mcptt'));
  return group && hasSpeech(group) ? group : undefined;
}

export function TalkBar() {
  const position = usePosition();
  return position ? <Bar position={position} /> : null;
}

function Bar({ position }: { position: Position }) {
  const { press, kit } = position;
  const isHeld = press?.isHeld ?? false;
  const [forgotten, forget] = useState<number>();
  const [, redraw] = useState({});
  useEffect(() => {
    const undo = new AbortController();
    for (const type of ['focusin', 'focusout']) addEventListener(type, () => redraw({}), { signal: undo.signal });
    return () => undo.abort();
  }, []);
  useEffect(() => bindKeys(position, () => talkGroupOf(position)?.uri), [position]);
  useEffect(() => {
    const timer = isHeld ? undefined : setTimeout(() => forget(press?.number), LINGER_MS);
    return () => clearTimeout(timer);
  }, [press, press?.talk, isHeld]);

  const group = talkGroupOf(position);
  const { tone, text } = sayingOf(position, group !== undefined, press?.number !== forgotten);
  const target = press?.isHeld ? kit.nameOf(press.group, 'mcptt') : group?.name;
  const hold = (): void => group && position.hold(group.uri);
  const letGo = (): void => position.letGo();
  return (
    <section class={`talk-bar ${tone}`} aria-label="Talk">
      <button
        class="push-to-talk"
        aria-label={target === undefined ? 'Hold to talk' : `Hold to talk on ${target}`}
        aria-pressed={isHeld}
        disabled={target === undefined}
        onPointerDown={(event) => {
          if (event.button !== 0) return;
          event.currentTarget.setPointerCapture(event.pointerId);
          hold();
        }}
        onLostPointerCapture={letGo}
        // A mouse keeps its capture until its last button is up, and reports the others as moves.
        onPointerMove={({ button, buttons }) => button === 0 && (buttons & 1) === 0 && letGo()}
        onKeyDown={(event) => event.key === 'Enter' && !event.repeat && hold()}
        onKeyUp={(event) => event.key === 'Enter' && letGo()}
        onBlur={letGo}
        onContextMenu={(event) => event.preventDefault()}
      >
        <small>Hold to talk{target !== undefined && ' on'}</small>
        {target}
      </button>
      <div class="saying">
        <p role="status">{text}</p>
        {press?.isSent && <MicrophoneMeter position={position} />}
      </div>
      <Replay position={position} />
      <Name position={position} />
    </section>
  );
}

function MicrophoneMeter({ position }: { position: Position }) {
  useNow(100);
  return <meter aria-label="Microphone" min={-60} max={0} value={Math.max(position.microphoneDb, -60)} />;
}

function Name({ position }: { position: Position }) {
  const [draft, setDraft] = useState<string>();
  const commit = (): void => {
    const name = draft?.replace(/\p{C}/gu, '').trim();
    if (name && name !== position.name) position.rename(name);
    setDraft(undefined);
  };
  return (
    <label class="position-name">
      <small>You are</small>
      <input
        aria-label="Your name"
        maxLength={LONGEST_NAME}
        value={draft ?? position.name ?? position.wantedName}
        onInput={(event) => setDraft(event.currentTarget.value)}
        onBlur={commit}
      />
    </label>
  );
}
