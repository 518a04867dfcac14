import type { FarEnd, Latched, LegPorts } from '../../core/calls/media.js';
import type { Urgency } from '../../core/emergencies/state.js';
import type { Service } from '../../core/settings.js';
import type { SessionRecord } from '../../sip/dialogs/session-record.js';
import type { Description } from '../bodies/sdp.js';

/** A leg's signalling, as it is stored. A change here needs a store migration. */
export interface LegRecord {
  id: string;
  service: Service;
  /** The group that the peer knows the call by, whatever it has been merged into since. */
  group: string;
  user: string;
  /** The peer is another host, and `user` is its group. */
  isLink: boolean;
  /** The peer is a plain SIP phone, which is sent no MCPTT body. */
  isPlain: boolean;
  /** The most that the user may ask for on the floor. */
  priority: number;
  urgency: Urgency;
  ports: LegPorts;
  /** Our last offer or answer. */
  description: Description;
  farEnd: FarEnd | null;
  latched?: Latched;
  /** While our INVITE is out: what has been agreed with each fork that has answered early. */
  forks?: Fork[];
  session: SessionRecord;
}

export interface Fork {
  tag: string;
  description: Description;
  farEnd: FarEnd;
  /** It has made an offer of its own since, so the SDP in its 200 is out of date. */
  isUpdated: boolean;
}
