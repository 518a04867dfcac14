import type { MediaPlane } from '../core/calls/media.js';
import type { Urgency } from '../core/emergencies/state.js';
import type { Event } from '../core/events.js';
import type { Input, Refusal } from '../core/inputs.js';
import type { Service } from '../core/settings.js';
import type { World } from '../core/world.js';
import type { Endpoint } from '../sip/endpoint.js';
import type { Account, Algorithm } from '../sip/registrar/digest.js';
import type { LegRecord } from './calls/leg-record.js';
import type { SubscriptionRecord } from './events/subscription-record.js';
import type { Users } from './users/users.js';

export interface SignallingSettings {
  domain: string;
  nextHop: string | null;
  sessionExpiresMs: number;
  plainClients: boolean;
  /** Null if only trusted peers are heard. */
  registrar: { algorithms: Algorithm[] } | null;
  resourcePriority: Record<Service, Record<Urgency, string>>;
}

export interface Passwords {
  accounts: ReadonlyMap<string, Account>;
  trouble: string | null;
}

/** What signalling needs from the rest of the kit. */
export interface Context {
  endpoint: Endpoint;
  /** Replaced on a reload. */
  settings: SignallingSettings;
  /** For looking things up. It changes only through `submit`. */
  world: World;
  media: MediaPlane;
  users: Users;
  /** The accounts by user name, which are the same map until the file changes, and what is wrong with that file. */
  readPasswords: () => Passwords;
  /** `accepted` runs if the input is not refused, before any of its effects. */
  submit: (input: Input, accepted?: () => void) => Refusal | undefined;
  saveLeg: (id: string, current: () => LegRecord | undefined) => void;
  saveSubscription: (id: string, current: () => SubscriptionRecord | undefined) => void;
  /** For an event that no input of the core's gives rise to. */
  report: (event: Event) => void;
  /** Raises a fault or, with null, clears it. */
  setFault: (fault: string, detail: string | null) => void;
  afterCommit: (then: () => void) => void;
}
