/** Subscriptions to a user's affiliation, and their NOTIFYs (TS 24.379 9.2.2.3.4, RFC 6665). */
import { isAffiliated } from '../../core/groups/members.js';
import type { Group } from '../../core/world.js';
import {
  acceptSequence,
  contactOf,
  dialogAsServer,
  dialogKey,
  endsDialog,
  requestIn,
} from '../../sip/dialogs/dialog.js';
import { contentOf, Malformed } from '../../sip/messages/body.js';
import { tagOf } from '../../sip/messages/fields.js';
import { type Header, header } from '../../sip/messages/message.js';
import type { ServerTransaction } from '../../sip/transactions/server.js';
import { isDowngrade } from '../../sip/transports/network.js';
import { type Pidf, pidfPart } from '../bodies/pidf.js';
import type { Context } from '../context.js';
import { refusalReply } from '../outcomes.js';
import { ownContact, reachOf } from '../parties.js';
import { SERVICE_ROWS } from '../services.js';
import { expiresHeader, FOR_EVER_S, isLasting, presenceRefusal, readPresence } from './presence.js';
import type { Subject, SubscriptionRecord } from './subscription-record.js';

/** Subscriptions never expire, so when one user has this many for one group, a new one replaces the oldest. */
const MOST_ALIKE = 8;

const subscriptionKey = ({ dialog }: SubscriptionRecord): string => dialogKey(dialog.callId, dialog.localTag);

export class Subscriptions {
  private readonly byUser = new Map<string, Set<SubscriptionRecord>>();
  /** The NOTIFYs that wait for a commit, each with the `p-id` that it echoes. */
  private readonly due = new Map<SubscriptionRecord, string | undefined>();

  constructor(private readonly context: Context) {}

  restore(records: SubscriptionRecord[]): void {
    for (const record of records) this.add(record);
  }

  subscribe(transaction: ServerTransaction): void {
    const { context } = this;
    const { request, back, localTag } = transaction;
    const unfit = presenceRefusal(request);
    if (unfit) return transaction.respond(unfit);
    if (!contactOf(request)) throw new Malformed('missing or malformed Contact');
    const { row, user, group } = readPresence(context, request);
    const subject = { service: row.service, user, group };
    if (this.groupsOf(subject).length === 0) {
      const isKnown = group === null || context.world.group({ group, service: row.service });
      return transaction.respond({
        ...refusalReply(context.endpoint, row, isKnown ? 'not-a-member' : 'unknown-group'),
        status: 403,
      });
    }

    const record = {
      ...subject,
      dialog: dialogAsServer(transaction, localTag),
      contact: ownContact(context, reachOf(back, request)),
      event: header(request, 'Event') ?? 'presence',
    };
    const alike = [...(this.byUser.get(user) ?? [])].filter(
      (other) => other.group === group && other.service === row.service,
    );
    for (const oldest of alike.slice(0, 1 - MOST_ALIKE)) this.remove(oldest);
    this.add(record);
    this.accept(record, transaction);
  }

  changed({ service, user, group }: Subject, pId?: string): void {
    for (const record of this.byUser.get(user) ?? []) {
      const isAbout = record.group === null || group === null || record.group === group;
      if (isAbout && record.service === service) this.notify(record, pId);
    }
  }

  private add(record: SubscriptionRecord): void {
    this.byUser.set(record.user, (this.byUser.get(record.user) ?? new Set<SubscriptionRecord>()).add(record));
    this.context.endpoint.dialogs.set(subscriptionKey(record), {
      request: (transaction) => this.refresh(record, transaction),
      repeatedAnswer: () => false,
    });
  }

  private remove(record: SubscriptionRecord): void {
    const records = this.byUser.get(record.user);
    if (!records?.delete(record)) return;
    if (records.size === 0) this.byUser.delete(record.user);
    this.context.endpoint.dialogs.delete(subscriptionKey(record));
    this.save(record);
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
    const unfit = acceptSequence(dialog, request) ? presenceRefusal(request) : { status: 500 };
    if (unfit) {
      transaction.respond(unfit);
      return true;
    }
    dialog.target = contactOf(request) ?? dialog.target;
    dialog.source = back;
    this.accept(record, transaction);
    return true;
  }

  private accept(record: SubscriptionRecord, transaction: ServerTransaction): void {
    const { request } = transaction;
    if (isLasting(request)) this.save(record);
    else this.remove(record);
    const headers: Header[] = [['Contact', record.contact], expiresHeader(request)];
    this.context.afterCommit(() => transaction.respond({ status: 200, headers }));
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
    const { client, around } = this.context.endpoint;
    const expires = new Date(around.clock.wall() + FOR_EVER_S * 1000).toISOString();
    const { headers, body } = contentOf([
      pidfPart(SERVICE_ROWS[record.service], { ...this.stateOf(record), pId }, expires),
    ]);
    const state = this.isActive(record) ? `active;expires=${FOR_EVER_S}` : 'terminated;reason=timeout';
    headers.unshift(['Contact', record.contact], ['Event', record.event], ['Subscription-State', state]);
    const { request, hop } = requestIn(record.dialog, 'NOTIFY', { headers, body }, cseq);
    client.send(request, hop, (response) => {
      if (endsDialog(response)) this.remove(record);
    });
  }

  private groupsOf({ service, user, group }: Subject): Group[] {
    const { world } = this.context;
    const uris = group === null ? world.directory.groupsOf(user, service).map(({ settings }) => settings.uri) : [group];
    return uris
      .flatMap((uri) => world.group({ group: uri, service }) ?? [])
      .filter(({ members, settings }) => members.has(user) && settings.hostedBy === null);
  }

  private stateOf(subject: Subject): Omit<Pidf, 'pId'> {
    const { user, group } = subject;
    // A user who is affiliated without having published has no client that we know of.
    const pairs = this.groupsOf(subject)
      .filter((each) => isAffiliated(this.context.world, each, user) && !each.settings.preconfiguredOnly)
      .flatMap(({ ref, state }) => {
        const clients = state.affiliations[user];
        return (clients && clients.length > 0 ? clients : [undefined]).map((client) => ({ client, group: ref.group }));
      });
    if (group !== null)
      return { entity: group, tuples: [{ id: user, affiliations: pairs.map(({ client }) => ({ client })) }] };
    const tuples = [...new Set(pairs.map(({ client }) => client))].map((client) => ({
      id: client ?? user,
      affiliations: pairs.filter((pair) => pair.client === client).map((pair) => ({ group: pair.group })),
    }));
    return { entity: user, tuples };
  }
}
