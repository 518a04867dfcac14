import type { MediaPlane } from '../core/calls/media.js';
import type { Urgency } from '../core/emergencies/state.js';
import type { Event } from '../core/events.js';
import type { Input, Refusal } from '../core/inputs.js';
import type { Service } from '../core/settings.js';
import type { World } from '../core/world.js';
import type { Endpoint } from '../sip/endpoint.js';
import type { SubscriptionRecord } from './affiliation/subscription-record.js';
import type { LegRecord } from './calls/leg-record.js';

export interface SignallingSettings {
  domain: string;
  nextHop: string | null;
  sessionExpiresMs: number;
  plainClients: boolean;
  resourcePriority: Record<Service, Record<Urgency, string>>;
}

/** What signalling needs from the rest of the kit. */
export interface Context {
  endpoint: Endpoint;
  /** Replaced on a reload. */
  settings: SignallingSettings;
  /** For looking things up. It changes only through `submit`. */
  world: World;
  media: MediaPlane;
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
