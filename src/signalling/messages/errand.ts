import type { Addressee, Urgency } from '../../core/effects.js';
import type { GroupRef } from '../../core/state.js';
import type { Part } from '../../sip/messages/body.js';

/**
 * A MESSAGE or OPTIONS outside any dialog. One that carries news is stored as it is, so a change here needs a store
 * migration.
 */
export interface Errand extends GroupRef {
  method: 'MESSAGE' | 'OPTIONS';
  to: Addressee;
  /** A newer errand with the same addressee, group and subject replaces this one, and stops its retransmissions. */
  subject: string;
  parts: Part[];
  /** After a restart, it is sent only if the group still has this urgency. */
  urgency?: Urgency;
  /** It is dropped at a restart, and if there is no network yet, because it could do harm if it came late. */
  isFleeting?: boolean;
}
