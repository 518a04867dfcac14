/** What the kit reports. These names and fields are public: add to them, but never rename or remove. */
import type { DeclarationKind } from './emergencies/state.js';
import type { RevokeCause } from './floor/state.js';
import type { GroupRef, Tng } from './state.js';

export type ReleaseReason =
  | 'internal-error'
  | 'tng3-expired'
  | 'tng1-abandoned'
  | 'required-member-refused'
  | 'set-up-limit'
  | 'nobody-answered'
  | 'caller-cancelled'
  | 'last-client-left'
  | 'one-participant-left'
  | 'radio-only'
  | 'hang-time'
  | 'too-few-affiliated'
  | 'split'
  | 'released-by-host'
  | 'operator';

export type EmergencyEnd = 'cancelled' | 'tng2-expired' | 'merged' | 'split';

export type PerilEnd = 'cancelled' | 'emergency' | 'merged' | 'split';

export type TimerCause =
  | 'call-started'
  | 'members-answered'
  | 'client-joined'
  | 'emergency-started'
  | 'emergency-cancelled'
  | 'tng2-expired'
  | 'merged'
  | 'host-lost'
  | ReleaseReason;

/** Something that should have worked for `user` and did not (rule F9). `emergency` is whether one was at stake. */
export interface FailureEvent {
  type: 'call/refused' | 'member/unreachable' | 'media/unheard';
  user: string;
  reason: string;
  emergency: boolean;
}

export type GroupEvent =
  | FailureEvent
  | { type: 'call/started'; call: string; user: string; emergency: boolean }
  | { type: 'call/established'; call: string }
  | { type: 'call/merged'; call: string; into: string }
  | { type: 'call/resumed'; call: string; cause: 'split' | 'host-lost' }
  | { type: 'call/released'; call: string; reason: ReleaseReason }
  | { type: 'participant/joined' | 'participant/left'; call: string; user: string }
  | { type: 'timer/started' | 'timer/stopped'; timer: Tng; durationMs: number; cause: TimerCause }
  | { type: 'timer/expired'; timer: Tng; durationMs: number }
  | { type: 'emergency/started' | 'emergency/joined'; user: string | null; unit?: string }
  | { type: 'emergency/ended'; user: string | null; reason: EmergencyEnd }
  | { type: 'peril/started' | 'peril/joined'; user: string | null }
  /** One user's declaration has gone, and the group's emergency or imminent peril goes on for the others. */
  | { type: 'emergency/withdrawn' | 'peril/withdrawn'; user: string | null }
  | { type: 'alarm/acknowledged'; kind: DeclarationKind; user: string | null }
  /** Someone whose alarm had been acknowledged has pressed again. */
  | { type: 'alarm/repeated'; kind: DeclarationKind; user: string | null; unit?: string }
  | { type: 'peril/ended'; user: string | null; reason: PerilEnd }
  /** `alert/moved`: at a split the alert has gone with its user to another group, where it still stands. */
  | { type: 'alert/raised' | 'alert/moved'; user: string }
  | { type: 'alert/cancelled'; user: string; by: string | null }
  | {
      type: 'regroup/created' | 'regroup/removed';
      constituents: string[];
      users: string[];
      preconfigured: string | null;
    }
  | { type: 'regroup/joined' | 'regroup/left'; regroup: string }
  | { type: 'link/up' | 'link/down'; call: string; peer: string }
  | { type: 'member/affiliated' | 'member/deaffiliated'; user: string }
  | { type: 'floor/taken' | 'floor/idle'; call: string; user: string; unit?: string }
  | { type: 'floor/revoked'; call: string; user: string; cause: RevokeCause }
  | { type: 'radio/keyed' | 'radio/unkeyed'; radio: string };

/** Where a command came from. `client` is an HTTP client's address, and `id` an MQTT request's. */
export interface Origin {
  source: 'cli' | 'signal' | 'http' | 'mqtt';
  client?: string;
  id?: string | number;
}

/** How many failures of one type the rate limit has just left out, and the first few groups that they were in. */
export interface OmittedFailures {
  type: 'failures/omitted';
  failure: FailureEvent['type'];
  emergency: boolean;
  count: number;
  groups: string[];
}

/** A user's first device has registered, or their last has gone. */
export type UserEvent =
  | { type: 'user/registered'; user: string }
  | { type: 'user/unregistered'; user: string; reason: 'logged-out' | 'expired' | 'withdrawn' };

export type KitEvent =
  | OmittedFailures
  | UserEvent
  | { type: 'fault/raised' | 'fault/cleared'; fault: string; detail: string }
  | ({ type: 'command/received'; command: string; args: unknown } & Origin)
  | ({ type: 'command/refused'; command: string; error: string } & Origin);

/**
 * `name` and `byName` are those of `user` and `by`, where the configuration gives one. `constituents` are those of `group`,
 * if it is a temporary one.
 */
export type Event = ((GroupEvent & GroupRef & { constituents?: string[] }) | KitEvent) & {
  name?: string;
  byName?: string;
};

/** An event with its place in the log. `json` is what every reader gets, byte for byte, however often it is sent. */
export interface LoggedEvent {
  seq: number;
  type: string;
  json: string;
}
