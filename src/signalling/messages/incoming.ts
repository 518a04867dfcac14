/** MESSAGE and OPTIONS outside any dialog: indications that need no call, regroups, and other hosts' enquiries. */
import { causeOfUrgency, isRaising } from '../../core/emergencies/state.js';
import { localPart } from '../../core/groups/identity.js';
import type { Actor, Input, Refusal } from '../../core/inputs.js';
import { joiningRefusal } from '../../core/regroups/refusals.js';
import type { RegroupFacts } from '../../core/regroups/state.js';
import { summaryFor } from '../../core/regroups/summarising.js';
import type { Summary } from '../../core/regroups/summary.js';
import { ALLOW, SUPPORTED } from '../../sip/endpoint.js';
import { contentOf, findPart, type Part, partsOf } from '../../sip/messages/body.js';
import type { Header } from '../../sip/messages/message.js';
import type { ServerTransaction } from '../../sip/transactions/server.js';
import { indicatorsOf, type Info, infoPart, isContradictory, readInfo } from '../bodies/info.js';
import { PIDF_TYPE } from '../bodies/pidf.js';
import { readRegroup } from '../bodies/regroup.js';
import { SDP_TYPE } from '../bodies/sdp.js';
import { readSummary, SUMMARY_TYPE, summaryPart } from '../bodies/summary.js';
import type { Context } from '../context.js';
import { refusalReply, remarkHeaders, type WireRefusal } from '../outcomes.js';
import { callerOf, groupOf, hostContactOf, isFromFocus } from '../parties.js';
import { reportRefusal } from '../refused.js';
import { ROWS, type ServiceRow } from '../services.js';
import type { Hosts } from './hosts.js';

const BODY_TYPES = [
  SDP_TYPE,
  'multipart/mixed',
  PIDF_TYPE,
  ...ROWS.flatMap((row) => [row.infoType, row.regroupType]),
  SUMMARY_TYPE,
];
const ACCEPT: Header = ['Accept', BODY_TYPES.join(', ')];

export function takeMessage(context: Context, hosts: Hosts, transaction: ServerTransaction): void {
  const parts = partsOf(transaction.request);
  const row = ROWS.find(({ infoType, regroupType }) =>
    parts.some(({ type }) => type === infoType || type === regroupType),
  );
  const isMessage = transaction.request.method === 'MESSAGE';
  if (!row)
    return transaction.respond(
      isMessage ? { status: 415, headers: [ACCEPT] } : { status: 200, headers: [ALLOW, SUPPORTED, ACCEPT] },
    );
  const message = new Message(context, transaction, row, readInfo(row, parts));
  const regroup = findPart(parts, row.regroupType);
  if (!isMessage) message.enquiry(readSummary(parts));
  else if (regroup === undefined) message.indication(parts);
  else message.regroup(hosts, readRegroup(row, regroup));
}

class Message {
  constructor(
    private readonly context: Context,
    private readonly transaction: ServerTransaction,
    private readonly row: ServiceRow,
    private readonly info: Info,
  ) {}

  /** Starts or cancels an emergency, an imminent peril or an alert (TS 24.379 12.1.3). */
  indication(parts: Part[]): void {
    const { context, row, info } = this;
    const { request } = this.transaction;
    if (isContradictory(info)) return this.refuse('contradictory');
    const asked = indicatorsOf(row, parts, info);
    // An alert often comes with emergency-ind false. That must not cancel the group's emergency or imminent peril.
    if (asked.alert && !asked.emergency) asked.emergency = asked.peril = undefined;
    if ((asked.emergency ?? asked.peril ?? asked.alert) === undefined) return this.refuse('nothing-asked');

    const group = groupOf(context, row.service, this.transaction, info);
    const caller = (): string => callerOf(context, this.transaction, info, { group, service: row.service });
    const isHost = isFromFocus(request) && (info.callingGroup ?? group) !== group;
    const by: Actor = isHost
      ? { kind: 'host', temporary: info.callingGroup ?? group, user: info.callingUser ?? null }
      : { kind: 'user', user: caller() };
    const reason = this.submit({ type: 'indication', group, service: row.service, ...asked, by });
    if (reason && isRaising(asked)) reportRefusal(context, { group, service: row.service }, caller(), reason, asked);
  }

  /** Makes or removes a regroup (TS 24.379 clause 16). */
  regroup(hosts: Hosts, { action, regroup }: ReturnType<typeof readRegroup>): void {
    const { world } = this.context;
    const { service } = this.row;
    const { request, provenUser } = this.transaction;
    const ref = { group: regroup.uri, service };
    if (provenUser === undefined && (isFromFocus(request) || this.isForeign(regroup, action))) {
      const type = action === 'create' ? 'remote-regroup-created' : 'remote-regroup-removed';
      return void this.submit({ type, service, regroup }, () => [ACCEPT, ...this.callRemarks(regroup.constituents)]);
    }

    const facts = action === 'remove' ? world.group(ref)?.state.regroup : regroup;
    if (!this.mayRegroup(facts)) return this.refuse(`may-not-${action}-regroup`);
    if (action === 'remove') {
      // A MESSAGE may not remove a temporary group that a document made. Changing the document, or the operator's
      // split, does.
      if (world.group(ref)?.state.regroup?.origin === 'document') return this.refuse('may-not-remove-regroup');
      return void this.submit({ type: 'split', ...ref });
    }
    const name = [localPart(regroup.uri)].find((short) => world.isNameFree(short, regroup.uri)) ?? regroup.uri;
    hosts.merge(service, { ...regroup, name, origin: 'message' }, false, (result) => {
      if ('silent' in result) return this.accept();
      const { refusal, group } = result.obstacle;
      // If the obstacle is a constituent that we do not host, the status is 480. The warning still gives the cause.
      const isConstituent = regroup.constituents.includes(group) && refusal !== 'regroup-id-in-use';
      const isOurs = world.directory.listing({ group, service })?.settings.hostedBy === null;
      const reply = refusalReply(this.context.endpoint, this.row, refusal);
      this.transaction.respond(isConstituent && !isOurs ? { ...reply, status: 480 } : reply);
    });
  }

  /**
   * Where nothing is said of a user's right, a trusted peer has it, and a phone that has logged in has it for the groups
   * that its user is a member of (rule E9).
   */
  private mayRegroup(regroup: RegroupFacts | null | undefined): boolean {
    const { context, transaction } = this;
    const { directory } = context.world;
    const { service } = this.row;
    const caller = callerOf(context, transaction, this.info, { service });
    const user = directory.mcpttId(caller);
    if (directory.settings.mayNotRegroup.includes(user)) return false;
    if (transaction.provenUser === undefined || directory.settings.mayRegroup.includes(user) || !regroup) return true;
    const own = directory.groupsOf(caller, service);
    const isOwn = (group: string): boolean => own.some(({ settings }) => settings.uri === group);
    const isColleague = (other: string): boolean => own.some(({ members }) => members.has(other));
    // A configured group that is made the temporary one brings its own members in.
    const target = directory.listing({ group: regroup.uri, service }) ? [regroup.uri] : [];
    return [...target, ...regroup.constituents].every(isOwn) && regroup.users.every(isColleague);
  }

  /** Another host asks whether a group of ours can join its temporary group, and whether it has a call. */
  enquiry(summary: Summary | undefined): void {
    if (summary) return this.transaction.provenUser === undefined ? this.compare(summary) : this.refuse('not-a-host');
    const { requestUri, callingGroup } = this.info;
    const headers = [ALLOW, SUPPORTED, ACCEPT];
    if (requestUri !== undefined && callingGroup !== undefined && isFromFocus(this.transaction.request)) {
      const group = this.context.world.group({ group: requestUri, service: this.row.service });
      const refusal = group ? joiningRefusal(group, callingGroup) : 'unknown-group';
      const remarks = this.callRemarks([requestUri]);
      if (refusal === 'constituent-in-emergency') {
        // Name who declared it. If the asking host has merged this group already, it puts the temporary group in
        // emergency.
        const callingUser = (group && causeOfUrgency(group.state)?.user) ?? undefined;
        const content = contentOf([infoPart(this.row, { callingUser, emergency: true })]);
        const { status, headers: warning = [] } = refusalReply(this.context.endpoint, this.row, refusal);
        return this.transaction.respond({
          status,
          headers: [...warning, ACCEPT, ...remarks, ...content.headers],
          body: content.body,
        });
      }
      if (refusal) return this.refuse(refusal);
      headers.push(...remarks);
    }
    this.transaction.respond({ status: 200, headers });
  }

  /** Takes another kit's summary, and answers with ours. */
  private compare(summary: Summary): void {
    const { context, transaction } = this;
    const { service } = this.row;
    const { world, endpoint } = context;
    const refusal = context.submit({ type: 'summary', service, summary, contact: hostContactOf(transaction.request) });
    if (refusal) return this.refuse(refusal);
    context.afterCommit(() => {
      const ours = summaryFor(world, { group: summary.constituent, service }, endpoint.around.clock.now());
      if (ours) transaction.respond({ status: 200, ...contentOf([summaryPart(ours)]) });
      else this.refuse('no-such-regroup');
    });
  }

  /**
   * Whether a regroup must be another host's, although its sender did not mark itself `isfocus`. We do not host it, its
   * URI is not in our domain, and it is either a removal or names both groups that we know and ones that we do not.
   */
  private isForeign({ uri, preconfigured, constituents }: RegroupFacts, action: string): boolean {
    const { world, settings } = this.context;
    const { service } = this.row;
    if (world.group({ group: uri, service })?.state.regroup) return false;
    if (uri.endsWith(`@${settings.domain.toLowerCase()}`)) return false;
    if (action === 'remove') return true;
    const isKnown = (group: string | null): boolean => !!world.directory.listing({ group: group ?? '', service });
    return constituents.some(isKnown) && ![preconfigured, ...constituents].every(isKnown);
  }

  private callRemarks(groups: string[]): Header[] {
    const { context, row } = this;
    const isCalling = groups.some((group) => context.world.group({ group, service: row.service })?.state.call);
    return remarkHeaders(context.endpoint, row, isCalling ? ['already-running'] : []);
  }

  private submit(input: Input, headers?: () => Header[]): Refusal | undefined {
    const refusal = this.context.submit(input, () => this.accept(headers?.()));
    if (refusal) this.refuse(refusal, headers?.());
    return refusal;
  }

  private accept(headers?: Header[]): void {
    this.context.afterCommit(() => this.transaction.respond({ status: 200, headers }));
  }

  private refuse(refusal: Refusal | WireRefusal, headers: Header[] = []): void {
    const reply = refusalReply(this.context.endpoint, this.row, refusal);
    this.transaction.respond({ ...reply, headers: [...(reply.headers ?? []), ...headers] });
  }
}
