/** Commands that come over MQTT, and their answers. */
import * as v from 'valibot';
import { messageOf } from '../../hal/log.js';
import type { Answer, Operator } from '../operator/operator.js';
import type { Connection } from './link.js';
import { insist, REFUSED_RETRY_MS, type Verdict } from './refusals.js';
import type { Topics } from './topics.js';

const LONGEST_REQUEST = 65_536;
/** Past this many that are unanswered, a request is turned away unread. */
const MOST_PENDING = 64;

const REQUEST = v.pipe(
  v.string(),
  v.parseJson(undefined, 'the request is not JSON'),
  v.check((json) => !Array.isArray(json), 'the request is not an object'),
  v.looseObject(
    {
      id: v.optional(
        v.union(
          [v.pipe(v.string(), v.maxLength(128, '"id" is too long')), v.number()],
          '"id" must be a string or a number',
        ),
      ),
    },
    'the request is not an object',
  ),
);

export function obeyRequests(
  connection: Connection,
  topics: Topics,
  operator: Operator,
  verdicts: Record<'requests' | 'responses', Verdict>,
): void {
  const { client, publish } = connection;
  let pending = 0;
  let insisting: Promise<void> | undefined;
  verdicts.responses(null);
  client.on('message', (topic, payload, { retain }) => {
    const command = topics.commandIn(topic);
    // A retained request is an old one, and an empty one only clears it.
    if (retain || command === undefined || payload.length === 0) return;
    const answer = async (id: unknown, result: Answer): Promise<void> => {
      const outcome = result.ok ? result : { ok: false, error: result.error };
      const response: Parameters<typeof publish> = [
        topics.response(command),
        JSON.stringify({ id: id ?? null, ...outcome }),
        false,
      ];
      if ((await publish(...response)).is !== 'refused') return;
      // One refused answer is repeated, to learn when the refusal ends. Any other can be asked for again by its ID.
      insisting ??= insist(connection, response, verdicts.responses).finally(() => (insisting = undefined));
    };
    const parsed = payload.length > LONGEST_REQUEST ? undefined : v.safeParse(REQUEST, payload.toString());
    if (!parsed?.success)
      return void answer(null, { ok: false, error: parsed?.issues[0].message ?? 'the request is too long' });
    const { id, ...args } = parsed.output;
    if (pending >= MOST_PENDING) return void answer(id, { ok: false, error: 'too many requests at once; try again' });
    pending++;
    void operator
      .run(command, args, { source: 'mqtt', id })
      .catch((error: unknown): Answer => ({ ok: false, error: messageOf(error) }))
      .then((result) => answer(id, result))
      .finally(() => pending--);
  });
  void subscribe(connection, topics.requests, verdicts.requests);
}

async function subscribe({ client, signal, pause }: Connection, filter: string, verdict: Verdict): Promise<void> {
  for (;;) {
    const isGranted = await client.subscribeAsync(filter, { qos: 1 }).then(
      () => true,
      () => false,
    );
    if (signal.aborted) return;
    if (isGranted) return verdict(null);
    verdict(`the broker refuses our subscription to ${filter}`);
    await pause(REFUSED_RETRY_MS);
  }
}
