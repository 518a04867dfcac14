/**
 * The states of a call that is being set up, and the next step from each (TS 24.379 6.3.3.3, rules B1 to B3, E1 and F1).
 * A state is worked out from the call after every input, and is not stored.
 */
import { isInEmergency } from '../emergencies/state.js';
import type { ReleaseReason } from '../events.js';
import type { Refusal } from '../inputs.js';
import type { GroupSettings } from '../settings.js';
import { type Call, type Failure, type Leg, onePerPerson, participants, type Setup } from '../state.js';
import type { Group } from '../world.js';
import { mayAnyoneAnswer } from './headcount.js';

type SetupState =
  /** A required member has not answered yet, and none has refused. */
  | 'awaiting-required'
  /** A required member has refused, and TNG1 has not expired. */
  | 'required-refused'
  /** TNG1 has expired before all the required members joined. */
  | 'tng1-expired'
  /** No required member is missing, but the group's `minimum_to_start` may be. */
  | 'awaiting-minimum';

export type Step =
  | { next: 'wait' }
  | { next: 'establish'; lacksRequired: boolean }
  /** The caller is told `refusal`, with the status of `failure` if there is one. */
  | { next: 'give-up'; reason: ReleaseReason; refusal: Refusal; failure: Failure | null };

/** How far a set-up has come. */
interface Progress {
  setup: Setup;
  /** At least `minimum_to_start` have answered, not counting the caller. */
  hasMinimum: boolean;
  /** Somebody other than the caller is in the call, or the caller is a radio. */
  hasListener: boolean;
  /** Some invitation, here or behind a link, is still unanswered. */
  isRinging: boolean;
  /** The set-up limit has passed. */
  isOutOfTime: boolean;
}

const WAIT: Step = { next: 'wait' };

/** By state, and then by what the group does when a required member is missing: its `on_tng1_expiry`. */
const STEPS: Record<SetupState, Record<GroupSettings['onTng1Expiry'], (progress: Progress) => Step>> = {
  'awaiting-required': {
    abandon: ({ isOutOfTime }) => (isOutOfTime ? abandon('set-up-limit') : WAIT),
    proceed: (progress) => (progress.isOutOfTime ? proceed(progress, true) : WAIT),
  },
  'required-refused': {
    abandon: ({ setup }) => abandon('required-member-refused', setup.requiredFailure),
    proceed: (progress) => {
      const othersMayAnswer = progress.setup.awaited.length > 0 || progress.isRinging;
      return othersMayAnswer && !progress.isOutOfTime ? WAIT : proceed(progress, true);
    },
  },
  'tng1-expired': {
    // The standard acts on the expiry only once the minimum has answered. If that can no longer happen, we act now.
    abandon: ({ hasMinimum, isRinging, isOutOfTime }) =>
      hasMinimum || !isRinging || isOutOfTime ? abandon('tng1-abandoned') : WAIT,
    proceed: (progress) => proceed(progress, true),
  },
  'awaiting-minimum': {
    abandon: (progress) => proceed(progress, false),
    proceed: (progress) => proceed(progress, false),
  },
};

export function nextStep({ state, settings }: Group, call: Call, setup: Setup, isOutOfTime: boolean): Step {
  const present = participants(call);
  const caller = present.filter((leg) => leg.id === setup.callerLeg);
  const others = onePerPerson([...caller, ...present.filter((leg) => leg !== caller[0])]).filter(
    (leg) => leg !== caller[0],
  );
  const answered = others.reduce((sum, leg) => sum + answeredOn(leg), 0);
  const mayFill = (leg: Leg): boolean => leg.kind === 'link' && (leg.behind === null || !!leg.behind?.isBusy);
  const progress = {
    setup,
    hasMinimum: answered >= settings.minimumToStart,
    hasListener: answered > 0 || present.some((leg) => leg.kind === 'radio'),
    isRinging: setup.awaitsLink ?? (mayAnyoneAnswer(state, call) || others.some(mayFill)),
    isOutOfTime,
  };
  if (isInEmergency(state)) return stepInEmergency(progress);
  // Only its host may abandon a temporary group's call: the members there are being invited already.
  return STEPS[stateOf(setup)][state.host ? 'proceed' : settings.onTng1Expiry](progress);
}

/** A link to another kit counts for those who are behind it. One to a host that never says counts as one member. */
function answeredOn(leg: Leg): number {
  if (leg.kind !== 'link' || leg.behind === undefined) return 1;
  return leg.behind ? leg.behind.clients + leg.behind.radios : 0;
}

/** Rule F1: an emergency call is established as soon as anyone can hear it, whatever the group requires. */
function stepInEmergency({ setup, hasMinimum, hasListener, isRinging }: Progress): Step {
  if (hasListener) return { next: 'establish', lacksRequired: !hasMinimum || stateOf(setup) !== 'awaiting-minimum' };
  if (isRinging) return WAIT;
  return { next: 'give-up', reason: 'nobody-answered', refusal: 'nobody-answered', failure: setup.failure };
}

function stateOf({ tng1Expired, requiredFailure, awaited }: Setup): SetupState {
  if (tng1Expired) return 'tng1-expired';
  if (requiredFailure) return 'required-refused';
  return awaited.length > 0 ? 'awaiting-required' : 'awaiting-minimum';
}

function abandon(reason: ReleaseReason, failure: Failure | null = null): Step {
  return { next: 'give-up', reason, refusal: 'required-members-missing', failure };
}

/** Establishes the call as soon as enough have answered, and gives it up once that can no longer happen. */
function proceed({ setup, hasMinimum, hasListener, isRinging, isOutOfTime }: Progress, lacksRequired: boolean): Step {
  if (hasMinimum && hasListener) return { next: 'establish', lacksRequired };
  if (isOutOfTime) return abandon('set-up-limit');
  if (isRinging) return WAIT;
  const refusal = lacksRequired ? 'required-members-missing' : 'nobody-answered';
  return { next: 'give-up', reason: 'nobody-answered', refusal, failure: setup.failure };
}
