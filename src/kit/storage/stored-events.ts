import * as v from 'valibot';
import type { LoggedEvent } from '../../core/events.js';
import { narrate, parseEvent } from '../../operator/narration.js';
import { checked } from '../../store/rows.js';

/** The type becomes part of an MQTT topic, and a broker hangs up on a topic that it does not like. */
const HEAD = v.object({ type: v.pipe(v.string(), v.regex(/^[\w-]{1,64}(\/[\w-]{1,64})*$/)), time: v.string() });

/** Throws if a stored event would trip one of its readers, which take it as one line of JSON and put it into words. */
export function checkEvent({ seq, type, json }: LoggedEvent): void {
  const event = parseEvent(json);
  if (checked(HEAD, event).type !== type) throw new Error('"type" is wrong');
  if (!json.startsWith(`{"seq":${seq},`)) throw new Error('"seq" is wrong');
  if (/[\r\n]/.test(json)) throw new Error('it is more than one line');
  narrate(event);
}
