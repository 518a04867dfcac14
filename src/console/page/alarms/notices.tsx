/** The header's lines about what is not working. */
import { useEffect, useLayoutEffect, useState } from 'preact/hooks';
import { localPart } from '../../../core/groups/identity.js';
import type { FaultView } from '../../../operator/status.js';
import type { Kit } from '../kit.js';
import { speaker } from '../speaker.js';
import { clockFace, timeOfDay, useNow } from '../time.js';
import type { Annunciator } from './annunciator.js';
import { type Failure, useFailures } from './failures.js';

export function Lost({ kit, onSilence }: { kit: Kit; onSilence: (() => void) | undefined }) {
  const silentS = (useNow(1000) - kit.heardAt) / 1000;
  return (
    <p class="notice loud">
      <span>
        <strong role="alert">
          {kit.state === 'locked' ? 'The kit no longer takes this token.' : 'The kit is unreachable.'}
        </strong>{' '}
        No new alarm will show. {kit.frame && `All below is as it was ${clockFace(silentS)} ago. `}Trying again…
      </span>
      {onSilence && <button onClick={onSilence}>Silence here</button>}
    </p>
  );
}

/** A browser that does allow sound takes a moment to start it. */
const STARTING_MS = 500;
/** The touch that frees the sound may be on a button, which must not move from under the finger. */
const AFTER_TOUCH_MS = 300;

export function SoundBlocked() {
  const [isShown, setShown] = useState(false);
  useEffect(() => {
    const look = (): void => setShown(speaker.isBlocked);
    let timer = setTimeout(look, STARTING_MS);
    let isPressed = false;
    const lookSoon = (): void => {
      clearTimeout(timer);
      timer = setTimeout(() => isPressed || look(), AFTER_TOUCH_MS);
    };
    const unmounted = new AbortController();
    const onPointer = ({ type }: Event): void => {
      isPressed = type === 'pointerdown';
      lookSoon();
    };
    for (const type of ['pointerdown', 'pointerup', 'pointercancel'])
      addEventListener(type, onPointer, { capture: true, signal: unmounted.signal });
    speaker.context.addEventListener('statechange', lookSoon, { signal: unmounted.signal });
    return () => {
      clearTimeout(timer);
      unmounted.abort();
    };
  }, []);
  if (!isShown) return null;
  return (
    <p class="notice loud">
      <span role="alert">
        <strong>The browser is blocking sound.</strong> You will not hear alarms.
      </span>
      <button onClick={() => void speaker.context.resume()}>Turn sound on</button>
    </p>
  );
}

export function Faults({ faults }: { faults: FaultView[] }) {
  const [first] = faults;
  if (!first) return null;
  return (
    <details class="notice" aria-label="Faults">
      <summary>
        <strong>{faults.length === 1 ? 'Fault' : `${faults.length} faults`}:</strong>{' '}
        {faults.length === 1 ? first.detail : faults.map(({ fault }) => fault).join(', ')}
      </summary>
      <ul>
        {faults.map(({ fault, detail, mend }) => (
          <li key={fault}>
            <b>{fault}</b>: {detail}. <b>Mend:</b> {mend}
          </li>
        ))}
      </ul>
    </details>
  );
}

function describe(kit: Kit, failure: Failure): string {
  if (failure.type === 'failures/omitted') {
    const what = failure.failure === 'call/refused' ? 'emergencies were refused' : 'people could not be heard';
    return `${failure.count} more ${what} in ${failure.groups.map(localPart).join(', ')}`;
  }
  const { type, name, user, group, service, reason } = failure;
  const [who, where] = [name ?? localPart(user), kit.nameOf(group, service)];
  const what =
    type === 'call/refused'
      ? `Emergency from ${who} in ${where} was refused`
      : `${who} cannot be heard in the emergency in ${where}`;
  return `${what}: ${reason.replaceAll('-', ' ')}`;
}

export function Failures({ kit, annunciator }: { kit: Kit; annunciator: Annunciator }) {
  const [failures, dismiss] = useFailures(kit);
  // Someone whose emergency was refused has had no other attention.
  const shown = failures.find(({ type }) => type === 'call/refused') ?? failures[0];
  const newest = failures[0]?.seq;
  useLayoutEffect(() => annunciator.noteFailure(newest), [annunciator, newest]);
  if (!shown) return null;
  const line = (failure: Failure): string => `${timeOfDay(Date.parse(failure.time))} ${describe(kit, failure)}`;
  const others = failures.filter((failure) => failure !== shown);
  const headline = <strong role="alert">{line(shown)}</strong>;
  return (
    <section class="notice grave" aria-label="Emergencies that did not get through">
      {others.length === 0 ? (
        headline
      ) : (
        <details>
          <summary>
            {headline} and {others.length} more
          </summary>
          <ul>
            {others.map((failure) => (
              <li key={failure.seq}>{line(failure)}</li>
            ))}
          </ul>
        </details>
      )}
      <button onClick={dismiss}>Dismiss</button>
    </section>
  );
}
