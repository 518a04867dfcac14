/** The shape of a `leg` record. */
import * as v from 'valibot';
import type { FarEnd } from '../../../core/calls/media.js';
import type { Description } from '../../../signalling/bodies/sdp.js';
import type { LegRecord } from '../../../signalling/calls/leg-record.js';
import { FLAG, GROUP_REF, MARK, NUMBER, shapeOf, TEXT, TEXTS, URGENCY } from './shape.js';
import { SESSION } from './sip.js';

const DESCRIPTION = shapeOf<Description>()(
  v.object({
    host: TEXT,
    sessionId: NUMBER,
    version: NUMBER,
    streams: v.array(
      v.object({
        media: TEXT,
        port: NUMBER,
        protocol: TEXT,
        formats: TEXTS,
        title: v.optional(TEXT),
        attributes: TEXTS,
      }),
    ),
  }),
);

const PORT = v.pipe(v.number(), v.integer(), v.minValue(0), v.maxValue(65_535));
const ADDRESS = v.object({ host: TEXT, port: PORT });
const SPEECH = v.object({ codec: v.picklist(['AMR-WB', 'PCMU', 'PCMA']), payloadType: NUMBER, parameters: TEXT });

const FAR_END = shapeOf<FarEnd>()(
  v.object({
    speech: SPEECH,
    others: v.array(SPEECH),
    audio: ADDRESS,
    reportsPort: v.optional(PORT),
    packetMs: v.optional(NUMBER),
    longestPacketMs: v.optional(NUMBER),
    digits: v.optional(v.array(NUMBER)),
    isDeaf: FLAG,
    control: v.nullable(
      v.object({ ...ADDRESS.entries, queues: FLAG, priority: v.nullable(NUMBER), ssrc: v.optional(NUMBER) }),
    ),
    video: v.nullable(
      v.object({
        format: v.object({ payloadType: NUMBER, encoding: TEXT, parameters: TEXT }),
        address: ADDRESS,
        reports: v.optional(ADDRESS),
        offeredAs: v.optional(NUMBER),
        isOnHold: MARK,
      }),
    ),
  }),
);

export const LEG = shapeOf<LegRecord>()(
  v.object({
    ...GROUP_REF,
    id: TEXT,
    user: TEXT,
    isLink: FLAG,
    isPlain: FLAG,
    priority: NUMBER,
    urgency: URGENCY,
    ports: v.object({ audio: PORT, control: PORT, video: v.optional(PORT) }),
    description: DESCRIPTION,
    farEnd: v.nullable(FAR_END),
    latched: v.optional(
      v.partial(v.object({ audio: ADDRESS, control: ADDRESS, video: ADDRESS, videoReports: ADDRESS })),
    ),
    forks: v.optional(v.array(v.object({ tag: TEXT, description: DESCRIPTION, farEnd: FAR_END, isUpdated: FLAG }))),
    session: SESSION,
  }),
);
