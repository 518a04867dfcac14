/** Subscriptions and their NOTIFYs (RFC 6665), for a user's affiliation and for who is in a call. */
import type { Alarm } from '../../../hal/clock.js';
import { acceptSequence, contactOf, dialogAsServer, dialogKey, followed, requestIn } from '../../sip/dialogs/dialog.js';
import { contentOf, Malformed } from '../../sip/messages/body.js';
import { tagOf } from '../../sip/messages/fields.js';
import { type Header, header, type Reply, type Request } from '../../sip/messages/message.js';
import type { ServerTransaction } from '../../sip/transactions/server.js';
import { isDowngrade } from '../../sip/transports/network.js';
import type { Context } from '../context.js';
import { assertedIdentity, ownContact, reachOf } from '../parties.js';
import { affiliationParts, affiliationSubject } from './affiliation-state.js';
import { CallWatch } from './call-watch.js';
import { conferenceParts, conferenceSubject, followedGroup } from './conference-state.js';
import { eventOf, expiresRefusal, FOR_EVER_S } from './presence.js';
import type { Subject, SubscriptionRecord } from './subscription-record.js';

/** Most subscriptions never expire, so when one user has this many of a kind, a new one replaces the oldest. */
const MOST_ALIKE = 8;
const USUAL_EXPIRES_S = 3600;
/** With these answers to a NOTIFY, or with none, the subscription is over (RFC 6665 4.2.2). */
const ENDING = [404, 405, 408, 410, 416, 480, 481, 482, 483, 484, 485, 489, 501, 604];
const BAD_EVENT: Reply = { status: 489, headers: [['Allow-Events', 'presence, conference']] };

const subscriptionKey = ({ dialog }: SubscriptionRecord): string => dialogKey(dialog.callId, dialog.localTag);

const packageOf = ({ leg }: Subject): string => (leg === undefined ? 'presence' : 'conference');

export class Subscriptions {
  readonly calls: CallWatch;
  private readonly byUser = new Map<string, Set<SubscriptionRecord>>();
  /** The NOTIFYs that wait for a commit, each with the `p-id` that it echoes. */
  private readonly due = new Map<SubscriptionRecord, string | undefined>();
  private readonly expiries = new Map<SubscriptionRecord, Alarm>();

  constructor(private readonly context: Context) {
    this.calls = new CallWatch(context, {
      changed: (record) => this.notify(record),
      ended: (record) => this.end(record),
    });
  }

  restore(records: SubscriptionRecord[]): void {
    for (const record of records) this.add(record);
  }

  subscribe(transaction: ServerTransaction): void {
    const { context } = this;
    const { request, back, localTag } = transaction;
    const event = eventOf(request);
    if (event !== 'presence' && event !== 'conference') return transaction.respond(BAD_EVENT);
    if (!contactOf(request)) throw new Malformed('missing or malformed Contact');
    const subject = (event === 'presence' ? affiliationSubject : conferenceSubject)(context, transaction);
    if ('status' in subject) return transaction.respond(subject);

    const record: SubscriptionRecord = {
      ...subject,
      dialog: dialogAsServer(transaction, localTag),
      contact: ownContact(context, reachOf(back, request)),
      event: header(request, 'Event') ?? event,
    };
    if (context.users.deviceAt(subject.user, back)) record.dialog.source = { ...back, isPinned: true };
    const alike = [...(this.byUser.get(subject.user) ?? [])].filter(
      (other) => other.group === subject.group && other.service === subject.service && other.leg === subject.leg,
    );
    for (const oldest of alike.slice(0, 1 - MOST_ALIKE)) this.remove(oldest);
    this.add(record);
    this.accept(record, transaction);
  }

  affiliationChanged({ service, user, group }: Subject, pId?: string): void {
    for (const record of this.byUser.get(user) ?? []) {
      const isAbout = record.group === null || group === null || record.group === group;
      if (isAbout && record.service === service && record.leg === undefined) this.notify(record, pId);
    }
  }

  private add(record: SubscriptionRecord): void {
    const { endpoint, world } = this.context;
    this.byUser.set(record.user, (this.byUser.get(record.user) ?? new Set<SubscriptionRecord>()).add(record));
    endpoint.dialogs.set(subscriptionKey(record), {
      peer: () => ({ user: world.directory.mcpttId(record.user), source: record.dialog.source }),
      follow: (flow) => {
        record.dialog.source = flow;
        this.notify(record);
      },
      request: (transaction) => this.refresh(record, transaction),
      repeatedAnswer: () => false,
    });
    if (record.leg !== undefined) this.calls.add(record);
    this.armExpiry(record);
  }

  private remove(record: SubscriptionRecord): void {
    const records = this.byUser.get(record.user);
    if (!records?.delete(record)) return;
    if (records.size === 0) this.byUser.delete(record.user);
    this.context.endpoint.dialogs.delete(subscriptionKey(record));
    this.calls.remove(record);
    this.armExpiry(record);
    this.save(record);
  }

  private end(record: SubscriptionRecord): void {
    this.remove(record);
    this.notify(record);
  }

  private armExpiry(record: SubscriptionRecord): void {
    this.expiries.get(record)?.cancel();
    this.expiries.delete(record);
    if (record.expiresAt === undefined || !this.isActive(record)) return;
    this.expiries.set(
      record,
      this.context.endpoint.around.clock.at(record.expiresAt, () => this.end(record)),
    );
  }

  private isActive(record: SubscriptionRecord): boolean {
    return this.byUser.get(record.user)?.has(record) ?? false;
  }

  private save(record: SubscriptionRecord): void {
    this.context.saveSubscription(subscriptionKey(record), () => (this.isActive(record) ? record : undefined));
  }

  private refresh(record: SubscriptionRecord, transaction: ServerTransaction): boolean {
    const { request, back } = transaction;
    const { dialog } = record;
    if (request.method !== 'SUBSCRIBE' || tagOf(request, 'From') !== dialog.remoteTag) return false;
    if (isDowngrade(dialog.source, back)) return false;
    const unfit = acceptSequence(dialog, request) ? refusalOf(record, request) : { status: 500 };
    if (unfit) {
      transaction.respond(unfit);
      return true;
    }
    dialog.target = contactOf(request) ?? dialog.target;
    dialog.source = followed(dialog.source, back);
    this.accept(record, transaction);
    return true;
  }

  private accept(record: SubscriptionRecord, transaction: ServerTransaction): void {
    const { context } = this;
    const asked = /^\d+$/.exec(header(transaction.request, 'Expires') ?? '')?.[0];
    const seconds = Math.min(Number(asked ?? USUAL_EXPIRES_S), FOR_EVER_S);
    if (seconds === FOR_EVER_S) delete record.expiresAt;
    else record.expiresAt = context.endpoint.around.clock.now() + seconds * 1000;
    if (seconds === 0) this.remove(record);
    this.armExpiry(record);
    const headers: Header[] = [
      ['Contact', record.contact],
      ['Expires', String(seconds)],
    ];
    this.save(record);
    context.afterCommit(() => transaction.respond({ status: 200, headers }));
    this.notify(record);
  }

  /** Sends a NOTIFY after the next commit. Several changes before that commit give only one. */
  private notify(record: SubscriptionRecord, pId?: string): void {
    const isDue = this.due.has(record);
    this.due.set(record, pId ?? this.due.get(record));
    if (isDue) return;
    const cseq = ++record.dialog.localCseq;
    this.save(record);
    this.context.afterCommit(() => {
      this.send(record, cseq, this.due.get(record));
      this.due.delete(record);
    });
  }

  private send(record: SubscriptionRecord, cseq: number, pId: string | undefined): void {
    const { context } = this;
    const isAboutCall = record.leg !== undefined;
    // Each NOTIFY has the whole state, so the CSeq serves as its version.
    const { headers, body } = contentOf(
      isAboutCall ? conferenceParts(context, record, cseq) : affiliationParts(context, record, pId),
    );
    headers.unshift(['Contact', record.contact], ['Event', record.event], ['Subscription-State', this.stateOf(record)]);
    if (isAboutCall) headers.push(assertedIdentity(context));
    this.calls.shown(record);
    const { request, hop } = requestIn(record.dialog, 'NOTIFY', { headers, body }, cseq);
    context.endpoint.client.send(request, hop, ({ status }) => {
      if (ENDING.includes(status)) this.remove(record);
    });
  }

  private stateOf(record: SubscriptionRecord): string {
    const { world, endpoint } = this.context;
    const { expiresAt, leg } = record;
    const leftS = expiresAt === undefined ? FOR_EVER_S : Math.ceil((expiresAt - endpoint.around.clock.now()) / 1000);
    if (this.isActive(record)) return `active;expires=${Math.max(leftS, 1)}`;
    return `terminated;reason=${leg !== undefined && !followedGroup(world, record) ? 'noresource' : 'timeout'}`;
  }
}

function refusalOf(record: SubscriptionRecord, request: Request): Reply | undefined {
  if (eventOf(request) !== packageOf(record)) return BAD_EVENT;
  return record.leg === undefined ? expiresRefusal(request) : undefined;
}
