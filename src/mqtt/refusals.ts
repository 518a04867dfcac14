/** What the kit does while the broker refuses something, as one with a wrong ACL does. */
import type { Connection } from './link.js';

/** Hears what the broker refuses of one part of the reporting; or, with null, that it refuses nothing of it. */
export type Verdict = (refusal: string | null) => void;

/** How long to wait before offering again what was refused. */
export const REFUSED_RETRY_MS = 1000;

/** Publishes a message until the broker takes it or the connection is lost. */
export async function insist(
  { publish, pause }: Connection,
  message: Parameters<Connection['publish']>,
  verdict: Verdict,
): Promise<void> {
  for (;;) {
    const outcome = await publish(...message);
    if (outcome.is === 'taken') verdict(null);
    if (outcome.is !== 'refused') return;
    verdict(outcome.detail);
    await pause(REFUSED_RETRY_MS);
  }
}
