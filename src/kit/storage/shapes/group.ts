/** The shape of a `group` record. */
import * as v from 'valibot';
import type { Floor } from '../../../core/floor/state.js';
import { type Call, type GroupState, type Leg, TNGS } from '../../../core/state.js';
import { FLAG, GROUP_REF, NUMBER, shapeOf, TEXT, TEXTS } from './shape.js';

const PARTY = { user: TEXT, unit: v.optional(TEXT), ssrc: v.optional(NUMBER) };
const REQUEST = { ...PARTY, priority: NUMBER, queues: FLAG, deaf: FLAG, track: v.optional(TEXT) };
const CLAIM = v.object({ ...REQUEST, leg: TEXT, position: v.optional(NUMBER) });

const FLOOR = shapeOf<Floor>()(
  v.object({
    holder: v.nullable(CLAIM),
    speaking: FLAG,
    revoked: v.nullable(v.picklist(['too-long', 'no-permission', 'pre-empted', 'other'])),
    repeats: NUMBER,
    queue: v.array(CLAIM),
    sequence: NUMBER,
    former: v.nullable(TEXT),
    upstream: v.nullable(v.object({ leg: TEXT, state: v.picklist(['asking', 'queued', 'granted']), tries: NUMBER })),
    elsewhere: v.nullable(v.object(PARTY)),
  }),
);

const ANY_LEG = {
  id: TEXT,
  user: TEXT,
  home: v.optional(TEXT),
  greeted: v.optional(v.literal(true)),
  wish: v.optional(v.object({ ...REQUEST, user: v.optional(TEXT) })),
  state: v.picklist(['invited', 'waiting', 'joined']),
};

const LEG = shapeOf<Leg>()(
  v.variant('kind', [
    v.object({ ...ANY_LEG, kind: v.literal('client'), client: v.nullable(TEXT) }),
    v.object({ ...ANY_LEG, kind: v.literal('radio'), radio: TEXT, state: v.literal('joined') }),
    v.object({
      ...ANY_LEG,
      kind: v.literal('link'),
      towards: v.picklist(['host', 'constituent']),
      broughtCall: v.optional(v.literal(true)),
    }),
  ]),
);

const FAILURE = v.nullable(v.object({ code: NUMBER, definite: FLAG }));

const CALL = shapeOf<Call>()(
  v.object({
    id: TEXT,
    initiator: TEXT,
    legs: v.array(LEG),
    setup: v.nullable(
      v.object({
        callerLeg: TEXT,
        awaited: TEXTS,
        requiredFailure: FAILURE,
        failure: FAILURE,
        tng1Expired: FLAG,
        cutShort: FLAG,
      }),
    ),
    floor: FLOOR,
    draining: FLAG,
    parts: v.array(v.object({ group: TEXT, id: TEXT, initiator: TEXT })),
  }),
);

const TIMER_NAME = v.picklist([...TNGS, 'T1', 'T2', 'T3', 'T4', 'T7', 'T8', 'T20', 'T101', 'set-up limit']);
const REGROUP_FACTS = { uri: TEXT, preconfigured: v.nullable(TEXT), constituents: TEXTS, users: TEXTS };

export const GROUP = shapeOf<GroupState>()(
  v.object({
    ...GROUP_REF,
    lastKnown: v.object({
      name: TEXT,
      type: v.picklist(['prearranged', 'chat']),
      tng2Ms: v.nullable(NUMBER),
      tng3Ms: v.nullable(NUMBER),
    }),
    call: v.nullable(CALL),
    emergency: v.nullable(v.object({ startedBy: v.nullable(TEXT), others: TEXTS, units: TEXTS })),
    peril: v.nullable(v.object({ startedBy: v.nullable(TEXT) })),
    alerts: TEXTS,
    timers: v.record(TIMER_NAME, v.union([v.object({ durationMs: NUMBER, deadline: NUMBER }), v.literal('unlimited')])),
    affiliations: v.record(TEXT, v.union([TEXTS, v.literal(false)])),
    regroup: v.nullable(
      v.object({ ...REGROUP_FACTS, name: TEXT, origin: v.picklist(['command', 'message', 'document']) }),
    ),
    mergedInto: v.nullable(TEXT),
    tie: v.nullable(v.object(REGROUP_FACTS)),
    owedRemoval: v.nullable(v.object(REGROUP_FACTS)),
    keptApart: FLAG,
  }),
);
