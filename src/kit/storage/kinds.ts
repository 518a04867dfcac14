/** The kinds of stored record, and how each is read: upgraded from an older schema, then checked against its shape. */
import * as v from 'valibot';
import { type GroupRef, type GroupState, keyOf } from '../../core/state.js';
import type { CommandResult } from '../../operator/operator.js';
import type { Fault } from '../../operator/status.js';
import type { LegRecord } from '../../signalling/calls/leg-record.js';
import { publicationKey, type PublicationRecord } from '../../signalling/events/publications.js';
import type { SubscriptionRecord } from '../../signalling/events/subscription-record.js';
import type { Registration } from '../../sip/registrar/bindings.js';
import { checked, type Reader } from '../../store/rows.js';
import { OLD_ERRAND, type OldErrand } from './old-news.js';
import { GROUP } from './shapes/group.js';
import { LEG } from './shapes/leg.js';
import { FLAG, GROUP_REF, NUMBER, shapeOf, TEXT, TEXTS } from './shapes/shape.js';
import { PUBLICATION, REGISTRATION, SUBSCRIPTION } from './shapes/users.js';
import { upgrade } from './upgrade.js';

/** The clocks at the last commit. Every stored deadline is on this boot's monotonic clock. */
export interface Checkpoint {
  bootId: string;
  monotonicMs: number;
  wallMs: number;
  /** `wallMs` could be trusted. */
  synchronised: boolean;
}

/** A request that came with an ID, as it is stored. */
export interface RequestRecord {
  /** Orders the records, so that the oldest can go. */
  serial: number;
  /** Tells a repeat from another request that reuses the ID. */
  digest: string;
  /** Null until it has been carried out. */
  result: CommandResult | null;
}

/** What the database holds, by kind. */
export interface Records {
  group: GroupState;
  leg: LegRecord;
  subscription: SubscriptionRecord;
  publication: PublicationRecord;
  registration: Registration;
  /** Only schema 1 has these. They are read once, and deleted. */
  errand: OldErrand;
  request: RequestRecord;
  fault: Fault;
  /** By radio: the group in whose history it was last keyed, and not yet unkeyed. */
  keyed: GroupRef;
  clock: Checkpoint;
}

const RESULT = v.variant('ok', [
  v.object({ ok: v.literal(true), done: v.optional(TEXT), warnings: v.optional(TEXTS) }),
  v.object({ ok: v.literal(false), error: TEXT, invalid: v.optional(v.literal(true)) }),
]);
const REQUEST = shapeOf<RequestRecord>()(v.object({ serial: NUMBER, digest: TEXT, result: v.nullable(RESULT) }));
const FAULT = shapeOf<Fault>()(v.object({ fault: TEXT, detail: TEXT }));
const KEYED = shapeOf<GroupRef>()(v.object(GROUP_REF));
const CLOCK = shapeOf<Checkpoint>()(
  v.object({ bootId: TEXT, monotonicMs: NUMBER, wallMs: NUMBER, synchronised: FLAG }),
);

/** `idOf` gives the ID that the kit would save the record under. Under any other, it could never be replaced. */
function reader<Value>(
  kind: keyof Records,
  shape: v.GenericSchema<Value>,
  idOf?: (value: Value) => string,
): Reader<Value> {
  return (json, id) => {
    const value = checked(shape, upgrade(kind, JSON.parse(json)));
    if (idOf && idOf(value) !== id) throw new Error(`it says that it is ${idOf(value)}`);
    return value;
  };
}

export const READERS: { [Kind in keyof Records]: Reader<Records[Kind]> } = {
  group: reader<GroupState>('group', GROUP, keyOf),
  leg: reader('leg', LEG, ({ id }) => id),
  subscription: reader('subscription', SUBSCRIPTION),
  publication: reader<PublicationRecord>('publication', PUBLICATION, publicationKey),
  registration: reader('registration', REGISTRATION, ({ identity }) => identity),
  errand: reader('errand', OLD_ERRAND),
  request: reader('request', REQUEST),
  fault: reader('fault', FAULT, ({ fault }) => fault),
  keyed: reader('keyed', KEYED),
  clock: reader('clock', CLOCK),
};
