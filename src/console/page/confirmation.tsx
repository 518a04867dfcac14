import { useLayoutEffect, useRef, useState } from 'preact/hooks';
import type { Kit } from './kit.js';
import { withNames } from './wording.js';

/** A command that waits for the operator's word. */
export interface Ask {
  title: string;
  consequence: string;
  verb: string;
  command: string;
  args: object;
  /** More arguments, for the operator to fill in. One with `choices` may be left empty. */
  fields?: { name: string; label: string; value: string; choices?: string[] }[];
  isGrave?: boolean;
  /** For a command that is carried out in an emergency only after a warning. `isKnown`: there is one already. */
  emergency?: { isKnown: boolean; warning: string };
  onDone?: () => void;
}

/** The dialog is not modal, which would put the alarms and the talk button out of reach. */
export function Confirmation({ kit, ask, onClose }: { kit: Kit; ask: Ask; onClose: () => void }) {
  const dialog = useRef<HTMLDialogElement>(null);
  const [isBusy, setBusy] = useState(false);
  const [outcome, setOutcome] = useState<{ isDone: boolean; text: string }>();
  const [isWarned, setWarned] = useState(ask.emergency?.isKnown ?? false);
  useLayoutEffect(() => {
    const opener = document.activeElement;
    const onKey = (event: KeyboardEvent): void => {
      if (event.key === 'Escape') onClose();
    };
    dialog.current?.show();
    addEventListener('keydown', onKey);
    return () => {
      removeEventListener('keydown', onKey);
      // The page is inert until this redraw is over.
      if (opener instanceof HTMLElement) queueMicrotask(() => opener.focus({ preventScroll: true }));
    };
  }, []);

  const carryOut = async (form: HTMLFormElement): Promise<void> => {
    const filled = [...new FormData(form)].filter(([, value]) => value !== '');
    setBusy(true);
    const result = await kit.command(ask.command, {
      ...ask.args,
      ...Object.fromEntries(filled),
      ...(isWarned && { inEmergency: true }),
    });
    setBusy(false);
    // An emergency has begun since the question was put.
    if (!result.ok && ask.emergency && !isWarned && result.error.includes('inEmergency')) return setWarned(true);
    if (result.ok) ask.onDone?.();
    if (!result.ok) setOutcome({ isDone: false, text: result.error });
    else if (result.warnings?.length) setOutcome({ isDone: true, text: `Done, but ${result.warnings.join('; ')}.` });
    else if (dialog.current) onClose();
  };

  return (
    <div class="shade">
      <dialog ref={dialog} aria-labelledby="question">
        <form
          onSubmit={(event) => {
            event.preventDefault();
            void carryOut(event.currentTarget);
          }}
        >
          <h2 id="question">{ask.title}</h2>
          <p>{ask.consequence}</p>
          {isWarned && (
            <p class="caution" role="alert">
              <span class="sign" aria-hidden="true" /> {ask.emergency?.warning}
            </p>
          )}
          {ask.fields?.map(({ name, label, value, choices }) => (
            <label key={name}>
              {label}
              {choices ? (
                <select name={name}>
                  <option value="">{value}</option>
                  {choices.map((choice) => (
                    <option key={choice}>{choice}</option>
                  ))}
                </select>
              ) : (
                <input name={name} defaultValue={value} required />
              )}
            </label>
          ))}
          {outcome && (
            <p class="error" role="alert">
              {withNames(kit, outcome.text)}
            </p>
          )}
          <div class="actions">
            <button type="button" autofocus onClick={onClose}>
              {outcome?.isDone ? 'Close' : 'Back'}
            </button>
            {!outcome?.isDone && (
              <button class={ask.isGrave || isWarned ? 'grave' : 'primary'} disabled={isBusy || kit.state !== 'live'}>
                {isBusy ? 'Working…' : isWarned ? `${ask.verb} in emergency` : ask.verb}
              </button>
            )}
          </div>
        </form>
      </dialog>
    </div>
  );
}
