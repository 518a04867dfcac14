import type { Position, Whose } from './emergencies/state.js';
import type { FloorMessage, FloorRequest } from './floor/state.js';
import type { Ticket } from './news/state.js';
import type { Regroup, RegroupFacts } from './regroups/state.js';
import type { Summary } from './regroups/summary.js';
import type { CallType, Service, Settings } from './settings.js';
import type { Failure, GroupRef } from './state.js';
import type { Device } from './world.js';

/** True starts, false cancels, and absent leaves as it is. */
export interface Indicators {
  emergency?: boolean;
  peril?: boolean;
  alert?: boolean;
  /** Whose alert it is, if not the sender's. */
  alertOf?: string;
  /** Where the alert was raised. The core only passes it on. */
  location?: string;
  /** Where the user is, if the request said so in a way that we can read. */
  position?: Position;
}

/** A client asks to start or join a group's call. Only true indicators count here. */
export interface CallRequest extends GroupRef, Indicators {
  type: 'call-request';
  leg: string;
  user: string;
  client: string | null;
  /** The registered device that the request came from. */
  device?: string | undefined;
  /** The call that the client means to re-join, if it names one. */
  rejoin: string | null;
  /** The kind of group that the client takes this to be, if it says. */
  callType: CallType | null;
  /** Its Resource-Priority is one of our raised values, but it indicates no emergency or imminent peril. */
  unfoundedPriority: boolean;
  /** The implicit floor request in its SDP, if there is one. */
  floorRequest?: FloorRequest;
  /** A plain phone, which knows nothing of affiliation or regroups. */
  plain?: boolean;
}

/** Another host invites a group of ours into the call of its temporary group. */
export interface LinkRequest extends GroupRef, Pick<Indicators, 'emergency' | 'peril'> {
  type: 'link-request';
  leg: string;
  temporary: string;
  user: string | null;
  callType: CallType | null;
}

export type Actor =
  | { kind: 'operator' }
  | { kind: 'user'; user: string }
  /**
   * From inside a call. On a link, `user` is the other host's member who made the request. `isAside`: it came by INFO,
   * which says nothing of the call's own urgency.
   */
  | { kind: 'leg'; leg: string; user?: string; isAside?: boolean }
  /** The host of a temporary group that this one is in, outside any call. */
  | { kind: 'host'; temporary: string; user: string | null };

/** Starts or cancels an emergency, an imminent peril or an alert. */
export interface Indication extends GroupRef, Indicators {
  type: 'indication';
  by: Actor;
}

export interface AffiliationChange extends GroupRef {
  type: 'affiliation';
  user: string;
  /** The user's affiliated clients, as far as they are known; false to de-affiliate. */
  clients: string[] | false;
}

/**
 * A registered device has been heard from. `new`: it has started, or changed its services. `moved`: it is at another
 * address. `back`: it had fallen silent. `refreshed`: it has only renewed its registration.
 */
export interface DeviceArrival {
  type: 'device-arrived';
  user: string;
  device: string;
  how: 'new' | 'moved' | 'back' | 'refreshed';
}

export interface MergeRequest {
  type: 'merge';
  service: Service;
  regroup: Regroup;
  /** The constituents hosted elsewhere that have a call running. */
  calling: string[];
  /** The constituents hosted elsewhere whose hosts take summaries. */
  sharing?: string[];
  /** The operator means to merge groups that are in emergency (rule F6). */
  inEmergency?: boolean;
}

/** Why news or an invitation did not reach a party. `isFinal`: sending the same again would not help. */
export interface Setback {
  reason: string;
  isFinal: boolean;
}

/** `released`: the far end says that the whole call is over. `lost`: it has vanished. */
export type Departure = 'hung-up' | 'released' | 'lost';

/**
 * `pressed` and `released`: a talker on the air has begun or ended. `carrier`: one may have begun, unless it is a
 * kerchunk. `cut`: the radio has unkeyed by itself.
 */
export type RadioReport = 'available' | 'unavailable' | 'carrier' | 'pressed' | 'released' | 'emergency' | 'cut';

/** From a dispatcher's position, by its MCPTT ID. The first `listens` opens it. Groups are MCPTT groups, by URI. */
export type PositionInput = { type: 'position'; position: string } & (
  | { report: 'listens'; groups: string[]; priority: number }
  | { report: 'pressed'; group: string }
  | { report: 'released' | 'gone' }
);

export type UnheardReason =
  | 'wrong-address'
  | 'wrong-floor-address'
  | 'wrong-payload-type'
  | 'unusable-address'
  | 'codec-missing'
  | 'no-speech'
  | 'nothing-received'
  | 'no-common-video'
  | 'no-usable-media';

/** The media plane has found that what a leg or a radio says does not get through. */
export type Unheard = { type: 'unheard'; reason: UnheardReason } & ({ leg: string } | { radio: string });

export type Input =
  | Unheard
  | PositionInput
  | CallRequest
  | LinkRequest
  | Indication
  | AffiliationChange
  | DeviceArrival
  /** All of a user's devices, in place of those given before. */
  | { type: 'devices'; user: string; devices: Device[] }
  | MergeRequest
  | ({ type: 'split'; inEmergency?: boolean } & GroupRef)
  /** Another host has made, or removed, a regroup with constituents of ours. */
  | { type: 'remote-regroup-created' | 'remote-regroup-removed'; service: Service; regroup: RegroupFacts }
  /** A merge has failed after the hosts of `groups` were told of it, so they must be told that it is off. */
  | { type: 'merge-failed'; service: Service; regroup: RegroupFacts; groups: string[] }
  /** A constituent's host reports that it has a call running. `emergency`: the group is in one, declared by `user`. */
  | ({ type: 'constituent-calling'; emergency?: { user: string | null } } & GroupRef)
  /** `contact`: where the kit that sent it can be reached, if it said. */
  | { type: 'summary'; service: Service; summary: Summary; contact?: string }
  /** The outcome of some news: confirmed, unless there is a `setback`. */
  | { type: 'told'; ticket: Ticket; setback?: Setback }
  /** A request of any kind has come from this user. */
  | { type: 'heard'; user: string }
  /** Some news that did not get through is due to be sent again. */
  | ({ type: 'retry' } & GroupRef)
  /** `bringsCall`: the answer is from a constituent's host, which already had a call running. */
  | { type: 'invitation-answered'; leg: string; bringsCall?: boolean }
  /** Only an invitation to an emergency call is reported to ring. */
  | { type: 'invitation-rings'; leg: string }
  | { type: 'invitation-failed'; leg: string; failure: Failure; setback?: Setback }
  /**
   * `summary`: what the host of a link knew when it released the call. `isUnanswered`: the peer left before our 200 was
   * sent, and so has missed what that would have told it.
   */
  | { type: 'left'; leg: string; how: Departure; summary?: Summary; isUnanswered?: boolean }
  | ({ type: 'drop'; user: string } & GroupRef)
  /** The operator has seen the declarations of this user, or with none named, of everyone. */
  | ({ type: 'acknowledge' } & Whose & GroupRef)
  | ({ type: 'release' } & GroupRef)
  | { type: 'radio'; radio: string; report: RadioReport; unit?: string }
  | { type: 'floor'; leg: string; message: FloorMessage }
  /** Speech itself bypasses the core, which hears only of a talker's first packet, and of a leg that sends out of turn. */
  | { type: 'speech'; leg: string }
  /** `heardAt`: when the talker's speech last came. */
  | ({ type: 'deadline'; heardAt?: number } & GroupRef)
  | { type: 'settings'; settings: Settings }
  /** The last input of a run. */
  | { type: 'stopping' };

/** Why an input was turned down, or a caller never got its call. */
export type Refusal =
  | 'internal-error'
  | 'too-many-calls'
  | 'unknown-group'
  | 'preconfigured-only'
  | 'group-disabled'
  | 'not-a-member'
  | 'group-is-prearranged'
  | 'group-is-chat'
  | 'may-not-start-emergency'
  | 'may-not-cancel-emergency'
  | 'may-not-start-peril'
  | 'may-not-cancel-peril'
  | 'may-not-alert'
  | 'may-not-cancel-alert'
  | 'in-emergency'
  | 'unfounded-priority'
  | 'not-affiliated'
  | 'may-not-initiate'
  | 'may-not-join'
  | 'call-full'
  | 'no-call'
  | 'not-in-call'
  | 'nothing-declared'
  | 'required-members-missing'
  | 'nobody-answered'
  | 'call-released'
  | 'hosted-elsewhere'
  | 'regrouped'
  | 'constituent-in-emergency'
  | 'regroup-id-in-use'
  | 'too-many-regroups'
  | 'unusable-template'
  | 'no-such-regroup'
  | 'regroup-in-emergency'
  | 'emergency-has-no-group'
  | 'host-refused'
  | 'host-unreachable';

/** Why a regroup cannot be made, and the group that is in the way. */
export interface Obstacle {
  refusal: Refusal;
  group: string;
}

/** `silent`: the constituents whose hosts have not answered yet. */
export type MergeResult = { obstacle: Obstacle } | { silent: string[] };
