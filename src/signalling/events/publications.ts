/** What clients have published, and the entity tag by which each can refresh, change or remove it (RFC 3903). */
import type { Random } from '../../../hal/random.js';
import type { Service } from '../../core/settings.js';

interface AnyPublication {
  tag: string;
  user: string;
  /** The client's own ID, if it gave one. */
  client: string | null;
}

/** The affiliations themselves are in the groups' states. `group` is null for a client's list of all its groups. */
export interface AffiliationRecord extends AnyPublication {
  event: 'presence';
  service: Service;
  group: string | null;
}

/** A service authorisation: whoever has this SIP identity is `user`. */
export interface AuthorisationRecord extends AnyPublication {
  event: 'poc-settings';
  identity: string;
  service: Service;
  /** The registered device that it came from. */
  device: string | null;
  answerMode: 'Auto' | 'Manual';
}

/** As it is stored. A change here needs a store migration. */
export type PublicationRecord = AffiliationRecord | AuthorisationRecord;

/** Publications never expire, so a user's oldest makes way. Those about one group are bounded by the memberships. */
const MOST_PER_USER = 32;

export function newTag(random: Random): string {
  return `e.${random.token()}`;
}

/** A publication replaces an earlier one with the same key. */
export function publicationKey(record: PublicationRecord): string {
  const subject = record.event === 'presence' ? [record.user, record.group] : [record.identity, record.device];
  return JSON.stringify([record.event, record.service, ...subject, record.client]);
}

function add<Value>(index: Map<string, Set<Value>>, key: string, value: Value): void {
  index.set(key, (index.get(key) ?? new Set<Value>()).add(value));
}

function remove<Value>(index: Map<string, Set<Value>>, key: string, value: Value): void {
  if (index.get(key)?.delete(value) && index.get(key)?.size === 0) index.delete(key);
}

export class Publications {
  private readonly byKey = new Map<string, PublicationRecord>();
  private readonly byTag = new Map<string, PublicationRecord>();
  private readonly byUser = new Map<string, Set<PublicationRecord>>();
  private readonly byIdentity = new Map<string, Set<AuthorisationRecord>>();

  constructor(private readonly save: (key: string, current: () => PublicationRecord | undefined) => void) {}

  restore(records: PublicationRecord[]): void {
    for (const record of records) this.index(record);
  }

  withTag(tag: string): PublicationRecord | undefined {
    return this.byTag.get(tag);
  }

  /** All are for one user. */
  authorisationsAt(identity: string): AuthorisationRecord[] {
    return [...(this.byIdentity.get(identity) ?? [])];
  }

  authorisationsOf(user: string): AuthorisationRecord[] {
    return [...(this.byUser.get(user) ?? [])].filter((record) => record.event === 'poc-settings');
  }

  set(record: PublicationRecord): void {
    const key = publicationKey(record);
    const rivals = record.event === 'presence' ? [] : this.authorisationsAt(record.identity);
    for (const old of [this.byKey.get(key), ...rivals.filter(({ user }) => user !== record.user)])
      if (old) this.delete(old);
    this.index(record);
    this.save(key, () => this.byKey.get(key));
    const alike = [...(this.byUser.get(record.user) ?? [])].filter(
      (other) => other.event === record.event && (other.event !== 'presence' || other.group === null),
    );
    for (const oldest of alike.slice(0, -MOST_PER_USER)) this.delete(oldest);
  }

  delete(record: PublicationRecord): void {
    const key = publicationKey(record);
    if (this.byKey.get(key) !== record) return;
    this.byKey.delete(key);
    this.byTag.delete(record.tag);
    remove(this.byUser, record.user, record);
    if (record.event === 'poc-settings') remove(this.byIdentity, record.identity, record);
    this.save(key, () => this.byKey.get(key));
  }

  private index(record: PublicationRecord): void {
    this.byKey.set(publicationKey(record), record);
    this.byTag.set(record.tag, record);
    add(this.byUser, record.user, record);
    if (record.event === 'poc-settings') add(this.byIdentity, record.identity, record);
  }
}
