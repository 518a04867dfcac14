import {
  DEFAULT_GROUP,
  type GroupSettings,
  type Member,
  type RadioSettings,
  type Service,
  type Settings,
  type User,
} from '../settings.js';
import { type GroupRef, type GroupState, keyOf } from '../state.js';

/** A group's settings, indexed. */
export interface Listing {
  settings: GroupSettings;
  members: ReadonlyMap<string, Member>;
  radios: RadioSettings[];
}

/** The settings, indexed so that no input costs more with more groups. */
export class Directory {
  /** The groups that other hosts control. */
  readonly remote: GroupRef[] = [];
  /** The temporary groups that have a document. */
  readonly documented: GroupRef[] = [];
  private readonly listings = new Map<string, Listing>();
  private readonly uris = new Map<string, string>();
  private readonly radios = new Map<string, RadioSettings>();
  private readonly temporaries = new Map<string, GroupRef>();
  /** By MCPTT ID, MCVideo ID and SIP identity. */
  private readonly users = new Map<string, User>();
  private memberships: Map<string, Listing[]> | undefined;

  constructor(readonly settings: Settings) {
    for (const group of settings.groups) {
      const { uri, service } = group;
      const ref = { group: uri, service };
      const members = new Map(group.members.map((member) => [member.uri, member]));
      this.listings.set(keyOf(ref), { settings: group, members, radios: [] });
      this.uris.set(group.name, uri);
      if (group.hostedBy !== null) this.remote.push(ref);
      if (group.constituents.length > 0) this.documented.push(ref);
      for (const constituent of group.constituents) this.temporaries.set(keyOf({ group: constituent, service }), ref);
    }
    for (const user of settings.users) for (const id of [user.sip, user.videoId]) if (id) this.users.set(id, user);
    for (const user of settings.users) this.users.set(user.uri, user);
    for (const radio of settings.radios) {
      this.radios.set(radio.name, radio);
      this.listing({ group: radio.group, service: 'mcptt' })?.radios.push(radio);
    }
  }

  listing(ref: GroupRef): Listing | undefined {
    return this.listings.get(keyOf(ref));
  }

  uriOf(name: string): string | undefined {
    return this.uris.get(name);
  }

  /** The user who has this MCPTT ID, MCVideo ID or SIP identity. */
  user(id: string): User | undefined {
    return this.users.get(id);
  }

  /** The MCPTT ID of the user who has this ID of any kind. An ID that is nobody's comes back as it is. */
  mcpttId(id: string): string {
    return this.users.get(id)?.uri ?? id;
  }

  /** The ID under which the groups of a service list a user. */
  memberId(id: string, service: Service): string {
    const user = this.users.get(id);
    if (!user || this.groupsOf(id, service).length > 0) return id;
    return (service === 'mcvideo' && user.videoId) || user.uri;
  }

  radio(name: string): RadioSettings | undefined {
    return this.radios.get(name);
  }

  /** The temporary group whose document names this one. */
  documentedInto(ref: GroupRef): GroupRef | undefined {
    return this.temporaries.get(keyOf(ref));
  }

  /** The groups that list a user. Many kits never ask, so the index is built on first use. */
  groupsOf(user: string, service: Service): Listing[] {
    if (!this.memberships) {
      this.memberships = new Map();
      for (const listing of this.listings.values()) {
        for (const uri of listing.members.keys()) {
          if (!this.memberships.get(uri)?.push(listing)) this.memberships.set(uri, [listing]);
        }
      }
    }
    return this.memberships.get(user)?.filter(({ settings }) => settings.service === service) ?? [];
  }
}

/**
 * Settings for a group that has been removed from the configuration. Its call and emergency go on, but nobody new gets
 * in.
 */
export function retiredListing(state: GroupState): Listing {
  const settings = { ...DEFAULT_GROUP, ...state.lastKnown, uri: state.group, service: state.service, disabled: true };
  return { settings, members: new Map(), radios: [] };
}
