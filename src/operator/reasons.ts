/** The core's refusals, in an operator's words. Each follows the name of the group or radio concerned. */
import type { Refusal } from '../core/inputs.js';
import type { CommandResult, Refused } from './operator.js';

const REASONS: Partial<Record<Refusal | 'not-emulated', string>> = {
  'internal-error': 'met an internal error; see iwf status',
  'no-call': 'has no call',
  'nothing-declared': 'has no emergency, imminent peril or alert to acknowledge',
  'unknown-group': 'is unknown to its host',
  'preconfigured-only': 'is a template for regroups, and takes no calls',
  'group-disabled': 'is disabled',
  'may-not-initiate': 'may not start a call',
  'may-not-start-emergency': 'may not start an emergency',
  'in-emergency': 'is in emergency, which outranks imminent peril',
  'hosted-elsewhere': 'is hosted elsewhere; give the command there',
  regrouped: 'is already regrouped; use its temporary group, or split that first',
  'constituent-in-emergency': 'is in emergency, and cannot be merged without --in-emergency (inEmergency: true)',
  'regroup-in-emergency': 'is in emergency, and cannot be split without --in-emergency (inEmergency: true)',
  'emergency-has-no-group': 'has an emergency that no other group could take over; end that first',
  'regroup-id-in-use': 'is already in use; choose another name',
  'too-many-regroups': 'would be one regroup too many; split another first',
  'unusable-template': 'is disabled, and cannot be a preconfigured group',
  'no-such-regroup': 'is not a temporary group',
  'host-refused': 'has a host that refused the regroup',
  'host-unreachable': 'has a host that did not answer; check its hosted_by, and sip.trusted on both kits',
  'not-emulated': 'is a real radio, and only an emulated one can be played',
};

/** Where the obstacle is the radio's group, and not the radio. */
const RADIO_REASONS: typeof REASONS = {
  'preconfigured-only': 'belongs to a template for regroups, which takes no calls',
  'group-disabled': 'belongs to a disabled group',
};

export function radioOutcome(
  radio: string,
  refusal: Refusal | 'not-emulated' | undefined,
  done: string,
): CommandResult {
  const reason = refusal && RADIO_REASONS[refusal];
  return reason ? { ok: false, error: `${radio} ${reason}` } : outcome(radio, refusal, done);
}

/** `done` is what is said if there is no refusal. */
export function outcome(subject: string, refusal: Refusal | 'not-emulated' | undefined, done?: string): CommandResult {
  return refusal ? { ok: false, error: `${subject} ${REASONS[refusal] ?? `refused: ${refusal}`}` } : { ok: true, done };
}

/** For a name that is not among those `known`. */
export function noSuch(kind: string, name: string, known: string[]): Refused {
  const distinct = [...new Set(known)];
  const shown = distinct.length === 0 ? 'none' : distinct.slice(0, 10).join(', ') + (distinct.length > 10 ? ', …' : '');
  return { ok: false, error: `there is no ${kind} "${name}" (${kind.split(' ').at(-1) ?? ''}s: ${shown})` };
}
