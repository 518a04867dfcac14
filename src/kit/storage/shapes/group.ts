/** The shape of a `group` record. */
import * as v from 'valibot';
import type { Floor } from '../../../core/floor/state.js';
import { type Call, type GroupState, type Leg, TNGS } from '../../../core/state.js';
import { DECLARATION, DECLARED, ENDING, FOLLOW_UP, MISSED_ALARM, REGROUP_FACTS, TOPIC } from './news.js';
import { FLAG, GROUP_REF, MARK, NUMBER, shapeOf, TEXT, TEXTS, URGENCY } from './shape.js';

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
  greeted: MARK,
  wish: v.optional(v.object({ ...REQUEST, user: v.optional(TEXT) })),
  knownAs: v.optional(TEXT),
  believes: v.optional(v.array(URGENCY)),
  invitedFor: v.optional(DECLARED),
  state: v.picklist(['invited', 'waiting', 'joined']),
};

const LEG = shapeOf<Leg>()(
  v.variant('kind', [
    v.object({
      ...ANY_LEG,
      kind: v.literal('client'),
      client: v.nullable(TEXT),
      device: v.optional(TEXT),
      isReceiveOnly: MARK,
      isDoubted: MARK,
    }),
    v.object({ ...ANY_LEG, kind: v.literal('radio'), radio: TEXT, isPosition: MARK, state: v.literal('joined') }),
    v.object({
      ...ANY_LEG,
      kind: v.literal('link'),
      towards: v.picklist(['host', 'constituent']),
      broughtCall: MARK,
      behind: v.optional(v.nullable(v.object({ clients: NUMBER, radios: NUMBER, isBusy: FLAG }))),
      missedEnd: MARK,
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
        awaitsLink: MARK,
      }),
    ),
    floor: FLOOR,
    draining: FLAG,
    parts: v.array(v.object({ group: TEXT, id: TEXT, initiator: TEXT })),
    absent: v.record(
      TEXT,
      v.picklist(['declined', 'dropped', 'unreached', 'ringing', 'unanswered', 'lost', 'unlinked']),
    ),
    isSpared: MARK,
  }),
);

const TIMER_NAME = v.picklist([
  ...TNGS,
  'T1',
  'T2',
  'T3',
  'T4',
  'T7',
  'T8',
  'T20',
  'T101',
  'set-up limit',
  'link wait',
  'host silence',
]);
const TIMER = v.union([v.object({ durationMs: NUMBER, deadline: NUMBER }), v.literal('unlimited')]);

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
    declarations: v.array(DECLARATION),
    endings: v.array(ENDING),
    missedAlarms: v.array(MISSED_ALARM),
    topics: v.array(TOPIC),
    followUps: v.array(FOLLOW_UP),
    timers: v.record(TIMER_NAME, TIMER),
    affiliations: v.record(TEXT, v.union([TEXTS, v.literal(false)])),
    regroup: v.nullable(
      v.object({
        ...REGROUP_FACTS,
        name: TEXT,
        origin: v.picklist(['command', 'message', 'document']),
        id: v.optional(TEXT),
      }),
    ),
    mergedInto: v.nullable(TEXT),
    tie: v.nullable(v.object(REGROUP_FACTS)),
    host: v.nullable(
      v.object({ contact: TEXT, mergeId: TEXT, isSilent: FLAG, tng2: v.nullable(TIMER), isTng2Ours: FLAG }),
    ),
    takesSummaries: FLAG,
    keptApart: FLAG,
  }),
);
