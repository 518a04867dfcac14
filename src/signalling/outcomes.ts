/** The core's refusals and remarks, as statuses and warnings (TS 24.379 4.4). */
import type { Remark } from '../core/effects.js';
import type { Refusal, Setback } from '../core/inputs.js';
import type { Failure } from '../core/state.js';
import type { Endpoint } from '../sip/endpoint.js';
import { contentOf } from '../sip/messages/body.js';
import { type Header, headersNamed, isSuccess, type Reply, type Response } from '../sip/messages/message.js';
import type { Flow } from '../sip/transports/network.js';
import { type Info, infoPart } from './bodies/info.js';
import type { ServiceRow } from './services.js';

/** Refusals that never reach the core. */
export type WireRefusal =
  | 'no-usable-media'
  | 'no-ports'
  | 'no-feature-tags'
  | 'contradictory'
  | 'nothing-asked'
  | 'may-not-create-regroup'
  | 'may-not-remove-regroup'
  | 'not-that-user'
  | 'not-a-host'
  | 'unknown-user'
  | 'private-call'
  | 'unknown-priority'
  | 'no-call-to-follow'
  | 'may-not-follow-call';

const REFUSALS: Record<Refusal | WireRefusal, { status: number; warning?: string; info?: Info }> = {
  'internal-error': { status: 500, warning: 'internal error' },
  'too-many-calls': { status: 500, warning: 'the limit on calls is reached' },
  'no-ports': { status: 500, warning: 'no media port is free' },
  'no-usable-media': {
    status: 488,
    warning: 'the offer needs AMR-WB, PCMU or PCMA over RTP/AVP, at an address of our IP version',
  },
  'not-that-user': { status: 403, warning: '101 user authorisation failed: not the user who has logged in' },
  'not-a-host': { status: 403, warning: '128 isfocus already assigned' },
  'unknown-user': { status: 403, warning: '101 user authorisation failed: no such user is configured' },
  'private-call': {
    status: 403,
    warning: '100 function not allowed due to local policy: private calls are not offered',
  },
  'unknown-priority': { status: 417 },
  'no-call-to-follow': { status: 404, warning: '137 the indicated group call does not exist' },
  'may-not-follow-call': { status: 403, warning: '138 subscription of conference events not allowed' },
  'no-feature-tags': { status: 403, warning: 'Accept-Contact lacks the MCPTT feature tag or its ICSI' },
  contradictory: { status: 403, warning: '150 invalid combinations of data received in MIME body' },
  'nothing-asked': {
    status: 403,
    warning: '100 function not allowed due to a request that this server does not offer',
  },
  'preconfigured-only': { status: 403, warning: '167 call is not allowed on the preconfigured group' },
  'unknown-group': { status: 404, warning: '113 group document does not exist' },
  'group-disabled': { status: 403, warning: '115 group is disabled' },
  'not-a-member': { status: 403, warning: '116 user is not part of the MCPTT group' },
  'group-is-prearranged': {
    status: 404,
    warning: '117 the group identity indicated in the request is a prearranged group',
  },
  'group-is-chat': { status: 404, warning: '118 the group identity indicated in the request is a chat group' },
  'may-not-start-emergency': { status: 403, info: { emergency: false, alert: false } },
  'may-not-cancel-emergency': { status: 403, info: { emergency: true } },
  'may-not-start-peril': { status: 403, info: { peril: false } },
  'may-not-cancel-peril': { status: 403, info: { peril: true } },
  'may-not-alert': { status: 403, info: { alert: false } },
  'may-not-cancel-alert': { status: 403, info: { alert: true } },
  'in-emergency': { status: 403, info: { emergency: true, peril: false } },
  'unfounded-priority': { status: 403, warning: 'the Resource-Priority has no matching indicator' },
  'not-affiliated': { status: 403, warning: '120 user is not affiliated to this group' },
  'may-not-initiate': { status: 403, warning: '119 user is not authorised to initiate the group call' },
  'may-not-join': { status: 403, warning: '121 user is not authorised to join the group call' },
  'call-full': { status: 486, warning: '122 too many participants' },
  'no-call': { status: 404, warning: 'that call is over' },
  'required-members-missing': {
    status: 480,
    warning: '112 group call abandoned due to required group members not part of the group session',
  },
  'nobody-answered': { status: 480 },
  'call-released': { status: 480 },
  'not-in-call': { status: 404 },
  'nothing-declared': { status: 404 },
  'hosted-elsewhere': { status: 404, warning: '113 group document does not exist' },
  regrouped: { status: 403, warning: '148 group is regrouped' },
  'may-not-create-regroup': { status: 403, warning: '160 user not authorised to request creation of a regroup' },
  'may-not-remove-regroup': { status: 403, warning: '161 user not authorised to request removal of a regroup' },
  'no-such-regroup': { status: 403, warning: '163 the group identity indicated in the request does not exist' },
  'regroup-id-in-use': { status: 403, warning: '165 group ID for regroup already in use' },
  'constituent-in-emergency': { status: 403, warning: '166 constituent group is in an emergency call state' },
  'regroup-in-emergency': { status: 403, warning: '169 user not authorised to remove regroup in an emergency state' },
  'emergency-has-no-group': { status: 403 },
  'too-many-regroups': { status: 500, warning: 'the limit on regroups is reached' },
  'unusable-template': { status: 480, warning: 'the preconfigured group cannot be used here' },
  'host-refused': { status: 480, warning: "a constituent group's host refused the regroup" },
  'host-unreachable': { status: 480, warning: "a constituent group's host did not answer" },
};

const REMARKS: Record<Remark, string> = {
  'required-members-missing': '111 group call proceeded without all required group members',
  'not-all-invited': '122 too many participants',
  'already-running': '123 MCPTT session already exists',
  'info-pending': '149 SIP INFO request pending',
};

/**
 * A member's refusal is passed on to the caller, but these become 480. They concern our INVITE to the member, and would
 * make the caller retry or authenticate for nothing.
 */
const NOT_FORWARDED = [401, 405, 407, 415, 416, 420, 421, 422, 423, 481, 482, 483, 487, 491, 494, 503];

function warning(endpoint: Endpoint, row: ServiceRow, text: string): Header {
  return endpoint.warning(text.replace('MCPTT', row.title));
}

export function refusalReply(
  endpoint: Endpoint,
  row: ServiceRow,
  refusal: Refusal | WireRefusal,
  failure?: Failure | null,
): Reply {
  const outcome = REFUSALS[refusal];
  const { headers, body } = contentOf(outcome.info ? [infoPart(row, outcome.info)] : []);
  if (outcome.warning) headers.push(warning(endpoint, row, outcome.warning));
  if (outcome.status === 500) headers.push(['Retry-After', '5']);
  return { status: failure?.code ?? outcome.status, headers, body };
}

export function remarkHeaders(endpoint: Endpoint, row: ServiceRow, remarks: Remark[]): Header[] {
  return remarks.map((remark) => warning(endpoint, row, REMARKS[remark]));
}

function warns(response: Response, text: string | undefined): boolean {
  const number = /^\d{3} /.exec(text ?? '')?.[0];
  return number !== undefined && headersNamed(response, 'Warning').some(([, value]) => value.includes(`"${number}`));
}

/** Whether another host says that its group has a call running. */
export function saysCallRuns(response: Response): boolean {
  return warns(response, REMARKS['already-running']);
}

/** Why another host will not have its group merged. */
export function hostRefusalOf(response: Response): Refusal {
  const known = [
    'constituent-in-emergency',
    'regrouped',
    'unknown-group',
    'no-such-regroup',
    'group-disabled',
    'preconfigured-only',
  ] as const;
  return known.find((refusal) => warns(response, REFUSALS[refusal].warning)) ?? 'host-refused';
}

/** A member's final response, with the status that the caller gets if the call fails because of it. */
export function failureOf(status: number): Failure {
  return { code: status < 400 || NOT_FORWARDED.includes(status) ? 480 : status, definite: status >= 600 };
}

/** These say that the user cannot be reached just now, and not that they or their client have turned the request down. */
const PASSING = [404, 408, 480, 481, 486, 487, 491];

/** Why a request of ours did not get through. Undefined if it did. A response with no `source` is one that we made up. */
export function setbackOf(response: Response, source: Flow | undefined): Setback | undefined {
  return source
    ? refusalSetbackOf(response)
    : { reason: response.status === 408 ? 'no-answer' : 'cannot-send', isFinal: false };
}

/** The same, for a response that came from the peer. */
export function refusalSetbackOf({ status }: Response): Setback | undefined {
  if (status < 300) return undefined;
  const isPassing = PASSING.includes(status) || (status >= 500 && status < 600 && status !== 501);
  return { reason: status === 487 ? 'no-answer' : `status-${status}`, isFinal: !isPassing };
}

export const NO_CONTACT: Setback = { reason: 'no-contact', isFinal: true };

export const NOT_REGISTERED: Setback = { reason: 'not-registered', isFinal: true };

/** The same for an invitation. A user who is busy or declines has been reached, so that is no setback. */
export function invitationSetbackOf(response: Response, source: Flow | undefined): Setback | undefined {
  if (isSuccess(response)) return { reason: 'no-usable-media', isFinal: true };
  return [486, 600, 603].includes(response.status) ? undefined : setbackOf(response, source);
}
