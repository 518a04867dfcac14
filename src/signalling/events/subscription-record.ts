import type { Service } from '../../core/settings.js';
import type { Dialog } from '../../sip/dialogs/dialog.js';

/** What a subscription follows: a user's affiliation or, with `leg`, who is in the call that the user is in. */
export interface Subject {
  service: Service;
  user: string;
  /** Null for all of the user's groups, and for the call of a phone that speaks no MCPTT. */
  group: string | null;
  /** The ID of the subscriber's client, if it is known. */
  client?: string;
  /** The subscriber's leg. The subscription follows it through merges and splits, and ends with it. */
  leg?: string;
}

/** A subscription, as it is stored. A change here needs a store migration. */
export interface SubscriptionRecord extends Subject {
  dialog: Dialog;
  contact: string;
  /** The Event header, whose `id` each NOTIFY repeats. */
  event: string;
  /** Monotonic. Absent if it never expires. */
  expiresAt?: number;
}
