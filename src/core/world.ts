import { Directory, type Listing, retiredListing } from './groups/directory.js';
import type { Attempts } from './news/attempt.js';
import { temporaryListing } from './regroups/listing.js';
import type { Regroup, RegroupFacts } from './regroups/state.js';
import type { Comparison } from './regroups/summary.js';
import { type Service, SERVICES, type Settings } from './settings.js';
import { type GroupRef, type GroupState, idleState, keyOf } from './state.js';

const MOST_REMEMBERED = 1000;

function remember<T>(latest: Map<string, T>, key: string, value: T): void {
  const [oldest] = latest.set(key, value).keys();
  if (oldest !== undefined && latest.size > MOST_REMEMBERED) latest.delete(oldest);
}

/** A group's settings and its state, side by side. */
export interface Group extends Listing {
  ref: GroupRef;
  state: GroupState;
}

/** What the core knows of a radio. It is not stored: a restart asks the radio again. */
export interface RadioState {
  available: boolean;
  receiving: boolean;
  /** Set while what it receives may be a kerchunk, and so has started no call. `unit` is the talker's ID. */
  doubted?: { unit: string | undefined };
  /** The group on whose behalf we have keyed it. */
  keyedFor: GroupRef | null;
  showsEmergency: boolean;
  /**
   * The burst during which the radio unkeyed by itself, as on a time-out. It is not keyed again until the next burst.
   */
  cutIn?: string;
  /** When it will surely have finished sending the speech that was still buffered at the end of its last burst. */
  finishedBy?: number;
}

/** A dispatcher's position that is open. It is not stored: after a restart, its page opens it again. */
export interface PositionState {
  user: string;
  priority: number;
  /** The URIs of the groups that it has asked to hear. */
  groups: Set<string>;
  /** While its button is held: on what group, and the `TalkState` that it was last told of, as JSON. */
  talk: { group: string; told?: string } | null;
}

/** A device that a user has registered. */
export interface Device {
  /** It stays the same when the device registers again. */
  id: string;
  /** What it has a client for. A plain SIP phone has none. */
  services: Service[];
  /** It has stopped answering keep-alives, or its connection has closed. It is invited all the same. */
  isSilent: boolean;
}

/** All that the core knows, with the indexes that find a group from a leg or a call. */
export class World {
  directory: Directory;
  readonly states = new Map<string, GroupState>();
  readonly radios = new Map<string, RadioState>();
  /** By MCPTT ID. */
  readonly positions = new Map<string, PositionState>();
  /** By MCPTT ID, for the users who have registered. */
  readonly devices = new Map<string, Device[]>();
  /** The route last given for each group in which someone talks, as JSON. */
  readonly routes = new Map<string, string>();
  readonly groupByLeg = new Map<string, GroupRef>();
  /** By call ID. A call that has been merged leads to its temporary group. */
  readonly groupByCall = new Map<string, GroupRef>();
  /** The temporary groups hosted here. */
  readonly regroups = new Map<string, Regroup>();
  /** By group: the news that is on its way, or waits to be sent again. */
  readonly attempts = new Map<string, Attempts>();
  /** By constituent: what we know of the kit that we share it with. */
  readonly comparisons = new Map<string, Comparison>();
  /** By call ID: the groups of the latest calls to have ended, for a client that dials one again. */
  readonly finishedCalls = new Map<string, GroupRef>();
  /** The latest temporary groups to have been removed, here or elsewhere, for a client that has not heard so. */
  readonly formerRegroups = new Map<string, RegroupFacts>();
  /** The URIs of the temporary groups hosted here, by service and name. */
  private readonly regroupNames = new Map<string, string>();
  /** The keys of our groups that are in a regroup that another host runs. */
  private readonly remoteConstituents = new Set<string>();
  private readonly temporaries = new WeakMap<Regroup, { directory: Directory; listing: Listing }>();
  private serial = 0;

  /** `run` keeps the IDs made here apart from those of every other run. */
  constructor(
    settings: Settings,
    saved: Iterable<GroupState>,
    readonly run: string,
  ) {
    this.directory = new Directory(settings);
    for (const state of saved) {
      const ref = { group: state.group, service: state.service };
      this.states.set(keyOf(ref), state);
      if (state.regroup) this.setRegroup(state, state.regroup);
      if (state.tie) this.setRemoteRegroup(state, state.tie);
      for (const { id } of state.call ? [state.call, ...state.call.parts] : []) this.groupByCall.set(id, ref);
      for (const leg of state.call?.legs ?? []) this.groupByLeg.set(leg.id, ref);
    }
  }

  newId(): string {
    return `${this.run}-${this.nextSerial()}`;
  }

  nextSerial(): number {
    return ++this.serial;
  }

  /** Moves a call from the index of running calls to that of finished ones. */
  finishCall(id: string, ref: GroupRef): void {
    this.groupByCall.delete(id);
    remember(this.finishedCalls, id, ref);
  }

  group({ group, service }: GroupRef): Group | undefined {
    const ref = { group, service };
    const listed = this.directory.listing(ref);
    const state = this.states.get(keyOf(ref)) ?? (listed && idleState(ref, listed.settings));
    return state && { ref, state, ...this.listingOf(state) };
  }

  listingOf(state: GroupState): Listing {
    const { directory } = this;
    const { regroup } = state;
    if (regroup) {
      const known = this.temporaries.get(regroup);
      const listing = known?.directory === directory ? known.listing : temporaryListing(directory, state, regroup);
      this.temporaries.set(regroup, { directory, listing });
      return listing;
    }
    const listing = directory.listing(state) ?? retiredListing(state);
    // A constituent's radios belong to its temporary group.
    return state.mergedInto === null ? listing : { ...listing, radios: [] };
  }

  /** The group that runs the calls and emergencies of this one: itself, or the temporary group that it is in. */
  controllerOf(ref: GroupRef): GroupRef {
    return { group: this.states.get(keyOf(ref))?.mergedInto ?? ref.group, service: ref.service };
  }

  /** Whether no group other than `uri` has this name, in any service. */
  isNameFree(name: string, uri: string): boolean {
    const owners = SERVICES.map((service) => this.regroupNames.get(`${service} ${name}`));
    return [this.directory.uriOf(name), ...owners].every((owner) => (owner ?? uri) === uri);
  }

  setRegroup(state: GroupState, regroup: Regroup | null): void {
    if (state.regroup) this.regroupNames.delete(`${state.service} ${state.regroup.name}`);
    if (state.regroup && !regroup) remember(this.formerRegroups, keyOf(state), state.regroup);
    state.regroup = regroup;
    if (regroup) {
      this.regroups.set(keyOf(state), regroup);
      this.regroupNames.set(`${state.service} ${regroup.name}`, regroup.uri);
    } else {
      this.regroups.delete(keyOf(state));
    }
  }

  setRemoteRegroup(state: GroupState, regroup: RegroupFacts | null): void {
    const { tie, service } = state;
    if (tie && !regroup) remember(this.formerRegroups, keyOf({ group: tie.uri, service }), tie);
    state.tie = regroup;
    if (regroup) this.remoteConstituents.add(keyOf(state));
    else this.remoteConstituents.delete(keyOf(state));
  }

  /** Our groups that are in any regroup that is hosted elsewhere. */
  allConstituentsHere(): GroupState[] {
    return [...this.remoteConstituents].flatMap((key) => this.states.get(key) ?? []);
  }

  /** Our groups in a regroup that is hosted elsewhere. */
  constituentsHere(regroup: GroupRef): GroupRef[] {
    return this.allConstituentsHere()
      .filter(({ service, tie }) => service === regroup.service && tie?.uri === regroup.group)
      .map(({ group, service }) => ({ group, service }));
  }
}
