/** Declarations: who has raised an emergency, an imminent peril or an alert. */

export const DECLARATION_KINDS = ['emergency', 'peril', 'alert'] as const;
export type DeclarationKind = (typeof DECLARATION_KINDS)[number];

export type Urgency = 'normal' | 'peril' | 'emergency';

/** In degrees. South and west are negative. */
export interface Position {
  latitude: number;
  longitude: number;
}

/** A declaration, as every kit of a temporary group holds it. */
export interface SharedDeclaration {
  /** Unique among all kits. A declaration that is repeated gets a new one, so that an earlier cancel cannot end it. */
  id: string;
  kind: DeclarationKind;
  /** Null for the operator. */
  user: string | null;
  /** If `user` is a radio: who pressed the button, by their ID in the radio network. */
  unit: string | null;
  /** The group that it stays in at a split. Null for the operator's in a temporary group, which goes to them all. */
  home: string | null;
  /** When it was first made, on the wall clock. Null if it is from a database of schema 1, which did not say. */
  time: number | null;
  /** When its user last pressed again, on the wall clock. */
  repeatedAt?: number | undefined;
  position: Position | null;
  /** An alert's location body, which is passed on as it came. */
  location: string | null;
}

/** One user's emergency, imminent peril or alert (rule F2). */
export interface Declaration extends SharedDeclaration {
  /** It was made on another host. */
  isAdopted: boolean;
  /** We made it from another host's plain notice, so that host, which is its `home`, has it under another ID. */
  isCopy?: true | undefined;
  /** The operator has seen it. */
  acknowledged: boolean;
}

export const END_REASONS = ['cancelled', 'tng2-expired', 'emergency', 'repeated'] as const;

/** The end of a declaration. It is remembered so that another kit, which may still hold it, cannot bring it back. */
export interface Ending {
  id: string;
  /** Null for the operator and for TNG2. */
  by: string | null;
  reason: (typeof END_REASONS)[number];
}

export const MISSED_REASONS = ['cancelled', 'tng2-expired', 'emergency'] as const;

/** What is kept of a declaration that ended before the operator had acknowledged it. */
export interface MissedAlarm extends Omit<SharedDeclaration, 'id' | 'location' | 'repeatedAt'> {
  /** On the wall clock. */
  endedAt: number;
  /** `emergency`: it was an imminent peril, and gave way to someone else's emergency. */
  reason: (typeof MISSED_REASONS)[number];
}

/** What tells one alarm from another, whether it stands or was missed. */
export type AlarmIdentity = Pick<SharedDeclaration, 'kind' | 'user' | 'unit'>;

/** Picks alarms by who raised them. A field that is left out fits any. */
export interface Whose {
  user?: string | null | undefined;
  unit?: string | null | undefined;
}

/** Whether a request starts anything, as opposed to only cancelling. */
export function isRaising(asked: Partial<Record<DeclarationKind, boolean | undefined>>): boolean {
  return DECLARATION_KINDS.some((kind) => asked[kind]);
}

interface Holder {
  declarations: Declaration[];
}

export function declarationsOf({ declarations }: Holder, kind: DeclarationKind | Urgency): Declaration[] {
  return declarations.filter((each) => each.kind === kind);
}

export function isInEmergency({ declarations }: Holder): boolean {
  return declarations.some(({ kind }) => kind === 'emergency');
}

export function urgencyOf(state: Holder): Urgency {
  if (isInEmergency(state)) return 'emergency';
  return state.declarations.some(({ kind }) => kind === 'peril') ? 'peril' : 'normal';
}

export function hasDeclared({ declarations }: Holder, kind: DeclarationKind, user: string | null): boolean {
  return declarations.some((each) => each.kind === kind && each.user === user);
}

/** The declaration that a call's urgency is put down to: that of `user` if they have one, or else the oldest. */
export function causeOfUrgency(state: Holder, user?: string | null): Declaration | undefined {
  const causes = declarationsOf(state, urgencyOf(state));
  return causes.find((each) => each.user === user) ?? causes[0];
}

/** Whether two declarations are the same person's, and of the same kind. */
export function isRepeatOf(a: AlarmIdentity, b: AlarmIdentity): boolean {
  return a.kind === b.kind && a.user === b.user && a.unit === b.unit;
}

/** Whether a declaration is our copy of one that the host of this group has. */
export function isCopyFrom(group: string, { isCopy, home }: Declaration): boolean {
  return isCopy === true && home === group;
}
