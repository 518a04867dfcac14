/** The first words to a terminal whose port has just been opened. An earlier process may have left it transmitting. */
import { after, type Clock } from '../../hal/clock.js';
import { ANSWER_MS, type Channel, NO_ANSWER, type Outcome } from './channel.js';
import { command, NOT_ALLOWED } from './codec.js';

const TRY_MS = 500;
const PAUSE_MS = 200;

/**
 * Sends `first`, then `AT`, until the terminal says OK: opening the port puts noise on the line, which spoils what
 * follows it. Throws if it never does.
 */
export async function greet(channel: Channel, clock: Clock, first = command.probe): Promise<void> {
  const deadline = clock.now() + ANSWER_MS;
  let outcome = await channel.ask(first, { giveUpMs: TRY_MS });
  for (let tries = 1; outcome.type !== 'ok' && clock.now() < deadline && !channel.closed; tries++) {
    if (outcome.type === 'error' && tries > 1) await new Promise<void>((resolve) => after(clock, PAUSE_MS, resolve));
    // A terminal is silent while it waits for the rest of a message that was cut short.
    const text = outcome.type === 'dropped' ? command.cancelMessage + command.probe : command.probe;
    outcome = await channel.ask(text, { giveUpMs: TRY_MS });
  }
  if (outcome.type === 'ok') return;
  // It may hear us though we do not hear it.
  await channel.ask(command.hangUp, { giveUpMs: PAUSE_MS });
  throw new Error(outcome.type === 'error' ? `the terminal answered AT with ${outcome.error}` : NO_ANSWER);
}

/** Whether an answer to `ATH` shows that no call is up: it has been ended, or there was none to end. */
export function isHungUp(outcome: Outcome): boolean {
  return outcome.type === 'ok' || (outcome.type === 'error' && outcome.code === NOT_ALLOWED);
}
