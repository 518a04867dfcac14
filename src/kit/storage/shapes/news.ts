/** The shapes of a group's declarations, and of its record of who has been told what. */
import * as v from 'valibot';
import { type Declaration, DECLARATION_KINDS, END_REASONS, MISSED_REASONS } from '../../../core/emergencies/state.js';
import { GRASPS } from '../../../core/news/state.js';
import { FLAG, MARK, NUMBER, shapeOf, TEXT, TEXTS } from './shape.js';

const KIND = v.picklist(DECLARATION_KINDS);
const TEXT_OR_NULL = v.nullable(TEXT);

export const REGROUP_FACTS = { uri: TEXT, preconfigured: TEXT_OR_NULL, constituents: TEXTS, users: TEXTS };
export const DECLARED = v.object({ kind: KIND, user: TEXT_OR_NULL });

const WALL_TIME = v.pipe(
  NUMBER,
  v.check((ms) => !Number.isNaN(new Date(ms).getTime())),
);
const ALARM = {
  ...DECLARED.entries,
  unit: TEXT_OR_NULL,
  home: TEXT_OR_NULL,
  time: v.nullable(WALL_TIME),
  position: v.nullable(v.object({ latitude: NUMBER, longitude: NUMBER })),
};

export const MISSED_ALARM = v.object({ ...ALARM, endedAt: WALL_TIME, reason: v.picklist(MISSED_REASONS) });

export const DECLARATION = shapeOf<Declaration>()(
  v.object({
    ...ALARM,
    id: TEXT,
    repeatedAt: v.optional(WALL_TIME),
    location: TEXT_OR_NULL,
    isAdopted: FLAG,
    isCopy: MARK,
    acknowledged: FLAG,
  }),
);

export const ENDING = v.object({ id: TEXT, by: TEXT_OR_NULL, reason: v.picklist(END_REASONS) });

export const TOPIC = v.object({
  subject: v.union([DECLARED, v.object({ kind: v.literal('regroup'), regroup: v.object(REGROUP_FACTS) })]),
  toldAs: TEXT,
  version: TEXT_OR_NULL,
  endedBy: TEXT_OR_NULL,
  parties: v.record(TEXT, v.picklist(GRASPS)),
});

export const FOLLOW_UP = v.object({
  user: TEXT,
  leg: TEXT_OR_NULL,
  kinds: v.array(KIND),
  alertOf: TEXT,
  toldAs: v.optional(TEXT),
});
