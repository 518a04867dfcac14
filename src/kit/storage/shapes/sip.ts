/** The shapes of the dialogs and sessions inside stored records. */
import * as v from 'valibot';
import type { Dialog } from '../../../sip/dialogs/dialog.js';
import type { SessionRecord } from '../../../sip/dialogs/session-record.js';
import { type HeaderName, knownHeader } from '../../../sip/messages/message.js';
import { FLAG, MARK, NUMBER, shapeOf, TEXT, TEXTS } from './shape.js';

const HEADER_NAME = v.custom<HeaderName>((name) => typeof name === 'string' && knownHeader(name) === name);
const HEADERS = v.array(v.tuple([HEADER_NAME, TEXT]));
export const CONTENT = v.object({ headers: HEADERS, body: TEXT });

export const FLOW = v.object({
  transport: v.picklist(['udp', 'tcp', 'tls']),
  host: TEXT,
  port: NUMBER,
  connection: v.optional(TEXT),
  name: v.optional(TEXT),
  local: v.optional(TEXT),
  isPinned: MARK,
});

export const DIALOG = shapeOf<Dialog>()(
  v.object({
    callId: TEXT,
    localTag: TEXT,
    remoteTag: TEXT,
    local: TEXT,
    remote: TEXT,
    target: TEXT,
    routes: TEXTS,
    localCseq: NUMBER,
    remoteCseq: v.nullable(NUMBER),
    source: v.nullable(FLOW),
  }),
);

const CALLED = v.object({
  name: v.literal('called'),
  invite: v.object({ request: v.object({ ...CONTENT.entries, method: TEXT, uri: TEXT }), back: FLOW }),
  answer: v.nullable(v.object({ status: NUMBER, headers: v.optional(HEADERS), body: v.optional(TEXT) })),
});
const PHASE = v.variant('name', [
  v.object({ name: v.literal('calling'), content: CONTENT, via: TEXT, branch: TEXT, cseq: NUMBER, ringsUntil: NUMBER }),
  CALLED,
  v.object({ name: v.literal('confirmed') }),
]);

export const SESSION = shapeOf<SessionRecord>()(
  v.object({
    dialog: DIALOG,
    phase: PHASE,
    contact: TEXT,
    weCalled: FLAG,
    peerTakesUpdate: FLAG,
    terms: v.object({ intervalS: NUMBER, refresher: v.picklist(['local', 'remote']) }),
    refreshDue: v.nullable(NUMBER),
    lapsesAt: v.optional(NUMBER),
    unacknowledged: v.optional(CALLED),
  }),
);
