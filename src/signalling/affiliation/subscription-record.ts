import type { Service } from '../../core/settings.js';
import type { Dialog } from '../../sip/dialogs/dialog.js';

/** Whose affiliation a subscription follows. */
export interface Subject {
  service: Service;
  user: string;
  /** Null for all of the user's groups. */
  group: string | null;
}

/** A subscription, as it is stored. A change here needs a store migration. */
export interface SubscriptionRecord extends Subject {
  dialog: Dialog;
  contact: string;
  /** The Event header, whose `id` each NOTIFY repeats. */
  event: string;
}
