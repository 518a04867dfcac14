/** What others are told of a group's state, in a call and outside it (6.3.3.1.11). */
import type { Addressee, Notice } from '../../core/effects.js';
import type { Urgency } from '../../core/emergencies/state.js';
import type { RegroupFacts } from '../../core/regroups/state.js';
import type { Summary } from '../../core/regroups/summary.js';
import type { Service } from '../../core/settings.js';
import type { GroupRef } from '../../core/state.js';
import type { Part } from '../../sip/messages/body.js';
import { type Info, infoPart } from '../bodies/info.js';
import { type RegroupAction, regroupPart } from '../bodies/regroup.js';
import { summaryPart } from '../bodies/summary.js';
import { SERVICE_ROWS } from '../services.js';
import type { Errand } from './courier.js';

const URGENCY_INFO: Record<Urgency, Info> = {
  normal: {},
  peril: { peril: true },
  emergency: { emergency: true, alert: false },
};

/** The indicators with which a call of this urgency is set up. */
export function urgencyInfo(urgency: Urgency): Info {
  return URGENCY_INFO[urgency];
}

export function noticeParts(notice: Notice, addressee: string, more: Info = {}): Part[] {
  const { emergency, peril, alert, alertOf, organisation, location } = notice;
  const row = SERVICE_ROWS[notice.service];
  const info = infoPart(row, {
    requestUri: addressee,
    callingUser: notice.user ?? undefined,
    callingGroup: notice.group,
    emergency,
    peril,
    alert: alert ?? (emergency && peril === undefined ? false : undefined),
    alertOf,
    organisation,
    ...more,
  });
  return location === undefined ? [info] : [info, { type: row.locationType, text: location }];
}

export function notification(to: Addressee, notice: Notice, more?: Info): Errand {
  return {
    method: 'MESSAGE',
    to,
    service: notice.service,
    group: notice.group,
    parts: noticeParts(notice, to.uri, more),
  };
}

/** The receipt for a request that came by MESSAGE (TS 24.379 6.3.3.1.20). */
export function receipt(to: Addressee, notice: Notice): Errand {
  const got = (asked: boolean | undefined): true | undefined => (asked === undefined ? undefined : true);
  return notification(to, notice, {
    emergencyReceived: got(notice.emergency),
    alertReceived: got(notice.alert),
  });
}

export function announcement(to: Addressee, service: Service, regroup: RegroupFacts, action: RegroupAction): Errand {
  const row = SERVICE_ROWS[service];
  // In a user regroup, each member is sent only their own ID, and not the other users'.
  const facts = { ...regroup, users: regroup.users.length > 0 ? [to.uri] : [] };
  const parts = [infoPart(row, { requestUri: to.uri, callingGroup: regroup.uri }), regroupPart(row, action, facts)];
  return { method: 'MESSAGE', to, service, group: regroup.uri, parts };
}

/** Asks another host whether its group can be in our temporary group, and whether it has a call. */
export function enquiry(to: Addressee, from: GroupRef, summary?: Summary): Errand {
  const info = infoPart(SERVICE_ROWS[from.service], { requestUri: to.uri, callingGroup: from.group });
  return { ...from, method: 'OPTIONS', to, parts: summary ? [info, summaryPart(summary)] : [info] };
}
