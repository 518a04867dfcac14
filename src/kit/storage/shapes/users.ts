/** The shapes of what users' clients have registered, published and subscribed to. */
import * as v from 'valibot';
import type { PublicationRecord } from '../../../signalling/events/publications.js';
import type { SubscriptionRecord } from '../../../signalling/events/subscription-record.js';
import type { Registration } from '../../../sip/registrar/bindings.js';
import { NUMBER, SERVICE, shapeOf, TEXT, TEXTS } from './shape.js';
import { DIALOG, FLOW } from './sip.js';

export const REGISTRATION = shapeOf<Registration>()(
  v.object({
    identity: TEXT,
    bindings: v.array(
      v.object({
        ...{ device: TEXT, to: TEXT, contact: TEXT, callId: TEXT, cseq: NUMBER, expiresAt: NUMBER },
        ...{ flow: FLOW, path: TEXTS, proof: v.nullable(TEXT) },
      }),
    ),
  }),
);

const ANY_PUBLICATION = { tag: TEXT, user: TEXT, client: v.nullable(TEXT), service: SERVICE };

export const PUBLICATION = shapeOf<PublicationRecord>()(
  v.variant('event', [
    v.object({ ...ANY_PUBLICATION, event: v.literal('presence'), group: v.nullable(TEXT) }),
    v.object({
      ...ANY_PUBLICATION,
      event: v.literal('poc-settings'),
      identity: TEXT,
      device: v.nullable(TEXT),
      answerMode: v.picklist(['Auto', 'Manual']),
    }),
  ]),
);

export const SUBSCRIPTION = shapeOf<SubscriptionRecord>()(
  v.object({
    ...{ service: SERVICE, user: TEXT, group: v.nullable(TEXT), client: v.optional(TEXT), leg: v.optional(TEXT) },
    ...{ dialog: DIALOG, contact: TEXT, event: TEXT, expiresAt: v.optional(NUMBER) },
  }),
);
