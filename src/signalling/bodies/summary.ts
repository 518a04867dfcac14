/** The body in which two kits exchange summaries. It is this project's own, and is sent only to a host that accepts it. */
import * as v from 'valibot';
import { DECLARATION_KINDS, END_REASONS } from '../../core/emergencies/state.js';
import type { Summary } from '../../core/regroups/summary.js';
import { findPart, Malformed, type Part } from '../../sip/messages/body.js';
import { hasToken } from '../../sip/messages/fields.js';
import type { Response } from '../../sip/messages/message.js';

export const SUMMARY_TYPE = 'application/vnd.iwf.summary+json';

const TEXT = v.pipe(v.string(), v.maxLength(1024));
const ID = v.pipe(v.string(), v.regex(/^(sips?|tel):[!-~]+$/));
const between = (least: number, most: number) => v.pipe(v.number(), v.minValue(least), v.maxValue(most));
const COUNT = between(0, Number.MAX_SAFE_INTEGER);
/** The latest time that a `Date` can hold. */
const LATEST_MS = 8.64e15;

const SUMMARY: v.GenericSchema<Summary> = v.object({
  from: v.picklist(['host', 'constituent']),
  constituent: ID,
  regroup: v.object({ uri: ID, preconfigured: v.nullable(ID), constituents: v.array(ID), users: v.array(ID) }),
  mergeId: TEXT,
  run: TEXT,
  serial: COUNT,
  standing: v.array(TEXT),
  declarations: v.array(
    v.object({
      id: TEXT,
      kind: v.picklist(DECLARATION_KINDS),
      user: v.nullable(ID),
      unit: v.nullable(v.string()),
      home: v.nullable(ID),
      time: v.nullable(between(-LATEST_MS, LATEST_MS)),
      repeatedAt: v.optional(between(-LATEST_MS, LATEST_MS)),
      position: v.nullable(v.object({ latitude: between(-90, 90), longitude: between(-180, 180) })),
      location: v.nullable(v.string()),
    }),
  ),
  endings: v.array(v.object({ id: TEXT, by: v.nullable(ID), reason: v.picklist(END_REASONS) })),
  tng2Ms: v.nullable(v.union([COUNT, v.literal('unlimited')])),
  call: v.nullable(v.object({ clients: COUNT, radios: COUNT, isBusy: v.boolean(), isLinked: v.boolean() })),
  yourClients: v.nullable(COUNT),
});

export function summaryPart(summary: Summary): Part {
  return { type: SUMMARY_TYPE, text: JSON.stringify(summary) };
}

/** Undefined if there is no such body. */
export function readSummary(parts: Part[]): Summary | undefined {
  const text = findPart(parts, SUMMARY_TYPE);
  if (text === undefined) return undefined;
  const parsed = v.safeParse(v.pipe(v.string(), v.parseJson(), SUMMARY), text);
  if (parsed.success) return parsed.output;
  const [issue] = parsed.issues;
  throw new Malformed(`the summary body is unreadable at ${v.getDotPath(issue) ?? 'its start'}`);
}

export function acceptsSummaries(response: Response): boolean {
  return hasToken(response, 'Accept', SUMMARY_TYPE);
}
