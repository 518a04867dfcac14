/**
 * Schema 1 kept unanswered news as messages: in `errand` records, and in a leg's `notices` and `infos`. Today a group
 * records who knows what. Starts need no carrying over, since they follow from what stands. Ends and receipts do.
 */
import * as v from 'valibot';
import { DECLARATION_KINDS } from '../../core/emergencies/state.js';
import { localPart } from '../../core/groups/identity.js';
import { membersOutside } from '../../core/groups/members.js';
import { noteKnew, regroupSubject, setBeliefs } from '../../core/news/ledger.js';
import type { FollowUp } from '../../core/news/state.js';
import { DEFAULT_GROUP } from '../../core/settings.js';
import { type GroupRef, type GroupState, idleState, keyOf, type Leg } from '../../core/state.js';
import type { World } from '../../core/world.js';
import { readInfo } from '../../signalling/bodies/info.js';
import { readRegroup } from '../../signalling/bodies/regroup.js';
import type { LegRecord } from '../../signalling/calls/leg-record.js';
import { SERVICE_ROWS } from '../../signalling/services.js';
import { findPart, type Part, partsOf, unlessMalformed } from '../../sip/messages/body.js';
import { FLAG, GROUP_REF, TEXT } from './shapes/shape.js';
import { CONTENT } from './shapes/sip.js';

export const OLD_ERRAND = v.object({
  ...GROUP_REF,
  to: v.object({ uri: TEXT }),
  subject: TEXT,
  parts: v.array(v.object({ type: TEXT, text: TEXT })),
  /** It was not to be sent after a restart. */
  isFleeting: v.optional(FLAG),
});
export type OldErrand = v.InferOutput<typeof OLD_ERRAND>;

const OLD_LEG = v.object({
  notices: v.array(v.object({ emergency: v.optional(FLAG), peril: v.optional(FLAG) })),
  session: v.object({ infos: v.optional(v.array(CONTENT)) }),
});

/** Returns the records that it has changed. A group that had no record is added to `groups`. */
export function carryNewsOver(
  groups: GroupState[],
  legs: LegRecord[],
  errands: OldErrand[],
): { groups: Set<GroupState>; legs: LegRecord[] } {
  const changed = { groups: new Set<GroupState>(), legs: legs.filter((record) => 'notices' in record) };
  if (changed.legs.length + errands.length === 0) return changed;
  const byKey = new Map(groups.map((state) => [keyOf(state), state]));
  const byLeg = new Map(
    groups.flatMap((state) => state.call?.legs.map((leg) => [leg.id, { state, leg }] as const) ?? []),
  );

  for (const record of changed.legs) {
    const { state, leg } = byLeg.get(record.id) ?? {};
    if (state && leg) {
      carryLegOver(state, leg, record);
      changed.groups.add(state);
    }
    Reflect.deleteProperty(record, 'notices');
    Reflect.deleteProperty(record.session, 'infos');
  }
  for (const errand of errands.filter(({ isFleeting }) => !isFleeting)) {
    const { group, service, subject, parts, to } = errand;
    const row = SERVICE_ROWS[service];
    const announced = unlessMalformed(() => readRegroup(row, findPart(parts, row.regroupType) ?? ''))?.regroup;
    // A regroup that has been removed has no record, so its last news is left with its preconfigured group.
    const ref = {
      group:
        byKey.get(keyOf(errand))?.mergedInto ??
        (byKey.has(keyOf(errand)) ? group : (announced?.preconfigured ?? group)),
      service,
    };
    const state = byKey.get(keyOf(ref)) ?? idleState(ref, { ...DEFAULT_GROUP, name: localPart(ref.group) });
    if (!byKey.has(keyOf(ref))) groups.push(state);
    byKey.set(keyOf(ref), state);
    changed.groups.add(state);
    if (announced) noteKnew(state, to.uri, regroupSubject(announced), group);
    else carryOver(state, to.uri, group, parts, subject === 'receipt' ? { leg: null } : undefined);
  }
  return changed;
}

function carryLegOver(state: GroupState, leg: Leg, record: LegRecord): void {
  const old = v.safeParse(OLD_LEG, record);
  const { notices, session } = old.success
    ? old.output
    : { notices: [{ emergency: true, peril: true }], session: { infos: [] } };
  const doubtful = (['emergency', 'peril'] as const).filter((kind) =>
    notices.some((notice) => notice[kind] !== undefined),
  );
  setBeliefs(leg, doubtful.length > 0 ? ['normal', ...doubtful] : [record.urgency]);
  if (leg.kind === 'link' && notices.some(({ emergency }) => emergency === false)) leg.missedEnd = true;
  if (leg.kind === 'client' && record.group !== state.group) leg.knownAs = record.group;
  for (const info of session.infos ?? []) {
    const parts = unlessMalformed(() => partsOf(info)) ?? [];
    carryOver(state, leg.user, state.group, parts, leg.kind === 'client' ? { leg: leg.id } : undefined);
  }
}

/** `followUp` is given if the message was a receipt or a correction. */
function carryOver(
  state: GroupState,
  party: string,
  toldAs: string,
  parts: Part[],
  followUp?: Pick<FollowUp, 'leg'>,
): void {
  const info = unlessMalformed(() => readInfo(SERVICE_ROWS[state.service], parts)) ?? {};
  const kinds = DECLARATION_KINDS.filter((kind) => info[kind] !== undefined);
  if (followUp) return void state.followUps.push({ ...followUp, user: party, kinds, alertOf: info.alertOf ?? party });
  // The start of an emergency came with an alert-ind of false, which cancels nothing.
  for (const kind of info.emergency ? [] : kinds.filter((each) => info[each] === false)) {
    noteKnew(state, party, { kind, user: info.alertOf ?? info.callingUser ?? null }, toldAs).endedBy =
      info.callingUser ?? null;
  }
}

/** Schema 1 did not say why a member was outside a call. They may have hung up, so they are told but not invited. */
export function excuseAbsent(world: World, upgraded: GroupRef[]): void {
  for (const group of upgraded.flatMap((ref) => world.group(ref) ?? [])) {
    const { call } = group.state;
    if (call) for (const { uri } of membersOutside(world, group)) call.absent[uri] = 'declined';
  }
}
