import type { Addressee, Urgency } from '../../core/effects.js';
import type { GroupRef } from '../../core/state.js';
import type { Part } from '../../sip/messages/body.js';

/** It is stored as it is. A change here needs a store migration. */
export interface Errand extends GroupRef {
  method: 'MESSAGE' | 'OPTIONS';
  to: Addressee;
  /** A request that is still being repeated gives way to a newer one with the same addressee, group and subject. */
  subject: string;
  parts: Part[];
  /** It is news only while the group has this urgency. */
  urgency?: Urgency;
  /** It would do harm if it came late, so it is not sent later. */
  isFleeting?: boolean;
}
