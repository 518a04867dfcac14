/** An initial INVITE: reading what it asks, refusing what the core need not hear of, and making its leg. */
import { isInEmergency, isRaising } from '../../core/emergencies/state.js';
import type { Input, Refusal } from '../../core/inputs.js';
import type { Service } from '../../core/settings.js';
import { contactOf } from '../../sip/dialogs/dialog.js';
import { incomingSession } from '../../sip/dialogs/session.js';
import { refuseInterval } from '../../sip/dialogs/session-timer.js';
import { partsOf } from '../../sip/messages/body.js';
import { hasToken, listOf } from '../../sip/messages/fields.js';
import type { Header, Request } from '../../sip/messages/message.js';
import type { ServerTransaction } from '../../sip/transactions/server.js';
import { indicatorsOf, isContradictory, readInfo } from '../bodies/info.js';
import { readSummary } from '../bodies/summary.js';
import type { Context } from '../context.js';
import { refusalReply, type WireRefusal } from '../outcomes.js';
import { callerOf, groupOf, hostContactOf, isFromFocus, sessionIn } from '../parties.js';
import { keepEmergency, reportRefusal } from '../refused.js';
import { SERVICE_ROWS, taggedService } from '../services.js';
import type { LegRecord } from './leg-record.js';
import { type Agreement, implicitRequestIn } from './negotiation.js';
import { agreementIn, emptyDescription } from './offer-answer.js';

const PRIVATE_SESSIONS = ['private', 'first-to-answer', 'ambient-listening'];
/** RFC 8101. */
const PRIORITY_NAMESPACES = ['mcpttp', 'mcpttq'];

/** `start` is given the leg if the core accepts it, before any of the effects of that. */
export function admit(
  context: Context,
  transaction: ServerTransaction,
  start: (record: LegRecord, offer: Agreement | undefined) => void,
): void {
  const { endpoint, media, settings, world, users } = context;
  const { request, back } = transaction;
  const tagged = taggedService(request);
  const row = tagged ?? SERVICE_ROWS.mcptt;
  const { service } = row;
  const tooBrief = refuseInterval(request);
  if (tooBrief) return transaction.respond(tooBrief);
  const session = incomingSession(transaction, Math.round(settings.sessionExpiresMs / 1000));
  const parts = partsOf(request);
  const info = readInfo(row, parts);
  const offer = agreementIn(context, row, parts);
  const group = groupOf(context, service, transaction, info);
  const asked = indicatorsOf(row, parts, info);
  const callType = (['chat', 'prearranged'] as const).find((type) => type === info.sessionType) ?? null;
  // Another host's temporary call names itself as the calling group, and our constituent as the group called.
  const temporary = isFromFocus(request) && info.callingGroup !== group ? info.callingGroup : undefined;
  const user = temporary ?? callerOf(context, transaction, info, { group, service });
  const refuse = (refusal: Refusal | WireRefusal, ...more: Header[]): void => {
    reportRefusal(context, { group, service }, user, refusal, asked);
    const reply = refusalReply(endpoint, row, refusal);
    transaction.respond({ ...reply, headers: [...(reply.headers ?? []), ...more] });
  };
  const controller = world.group(world.controllerOf({ group, service }));
  if (!controller && (PRIVATE_SESSIONS.includes(info.sessionType ?? '') || users.userOf(group) !== undefined)) {
    // Whoever they meant to call, someone in an emergency must be heard (rule F1).
    const [own] = world.directory
      .groupsOf(user, service)
      .filter((each) => each.settings.hostedBy === null && !each.settings.preconfiguredOnly && !each.settings.disabled);
    if (own) keepEmergency(context, { group: own.settings.uri, service }, user, asked);
    return refuse('private-call');
  }
  if (offer === null) return refuse('no-usable-media');
  if (!tagged && !settings.plainClients) return refuse('no-feature-tags');
  if (isContradictory(info)) return refuse('contradictory');
  const priorities = Object.values(settings.resourcePriority[service]);
  const isUrgent = isRaising(asked) || (!!controller && isInEmergency(controller.state));
  if (!isUrgent && requiresUnknownPriority(request, priorities))
    return refuse('unknown-priority', ['Accept-Resource-Priority', priorities.join(', ')]);
  const device = users.deviceAt(user, back, contactOf(request));
  if (device?.binding.flow.isPinned) session.dialog.source = { ...back, isPinned: true };

  const summary = temporary === undefined ? undefined : readSummary(parts);
  if (summary) context.submit({ type: 'summary', service, summary, contact: hostContactOf(request) });
  const id = endpoint.around.random.token();
  const host = endpoint.around.network.localHost(back.host, back.local);
  const ports = media.open(id, host, row.videoTitle !== null);
  if (!ports) {
    // There is no room for the call, but the emergency itself is not lost.
    if (temporary === undefined) keepEmergency(context, { group, service }, user, asked);
    else if (asked.emergency)
      context.submit({
        type: 'indication',
        group,
        service,
        ...asked,
        by: { kind: 'host', temporary, user: info.callingUser ?? null },
      });
    return refuse('no-ports');
  }

  const common = { group, service, leg: id, callType, ...asked };
  const input: Input =
    temporary === undefined
      ? {
          type: 'call-request',
          ...common,
          user,
          client: info.clientId ?? null,
          device: device?.id,
          rejoin: sessionIn(request),
          floorRequest: offer && implicitRequestIn(row, offer),
          plain: !tagged,
          unfoundedPriority: !asked.emergency && !asked.peril && claimsPriority(context, request, service),
        }
      : { type: 'link-request', ...common, temporary, user: info.callingUser ?? null };
  const record: LegRecord = {
    id,
    service,
    group,
    user,
    isLink: temporary !== undefined,
    isPlain: !tagged,
    priority: 0,
    urgency: 'normal',
    ports,
    description: emptyDescription(context, host),
    farEnd: null,
    session,
  };
  const refusal = context.submit(input, () => start(record, offer));
  if (!refusal) return;
  media.close(id);
  refuse(refusal);
}

/**
 * Whether the Resource-Priority is our own emergency or imminent-peril value. Any other value is ignored, because clients
 * number their priorities differently.
 */
function claimsPriority({ settings }: Context, request: Request, service: Service): boolean {
  const { normal, ...raised } = settings.resourcePriority[service];
  return Object.values(raised).some((value) => value !== normal && hasToken(request, 'Resource-Priority', value));
}

/** RFC 4412 4.6.2. */
function requiresUnknownPriority(request: Request, ours: string[]): boolean {
  const namespaceOf = (value: string): string => value.split('.')[0]?.toLowerCase() ?? '';
  const known = [...PRIORITY_NAMESPACES, ...ours.map(namespaceOf)];
  const asked = listOf(request, 'Resource-Priority').map(namespaceOf);
  return (
    hasToken(request, 'Require', 'resource-priority') && asked.length > 0 && !asked.some((each) => known.includes(each))
  );
}
