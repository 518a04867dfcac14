import type { MediaPlane } from '../core/calls/media.js';
import type { Urgency } from '../core/effects.js';
import type { Input, Refusal } from '../core/inputs.js';
import type { Service } from '../core/settings.js';
import type { World } from '../core/world.js';
import type { Endpoint } from '../sip/endpoint.js';
import type { SubscriptionRecord } from './affiliation/subscription-record.js';
import type { LegRecord } from './calls/leg-record.js';
import type { Errand } from './messages/errand.js';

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
  saveErrand: (id: string, current: () => Errand | undefined) => void;
  afterCommit: (then: () => void) => void;
}
