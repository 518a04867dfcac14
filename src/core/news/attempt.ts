/** News on its way. None of this is stored, so after a restart everything that is owed is sent at once. */
import type { Subject, Ticket } from './state.js';

/** One thing that a party can confirm: that a subject stands in this version or, with null, that it has ended. */
export interface Piece {
  subject: Subject;
  version: string | null;
  toldAs: string;
}

export interface Attempt {
  ticket: Ticket;
  /** What was sent, to tell whether the same is still owed. */
  what: string;
  /** What the party knows once it has confirmed. */
  piece?: Piece;
  /** The leg whose urgency it changes. */
  leg?: string;
  isUnderWay: boolean;
  sentAt: number;
  /** When the same was first sent. */
  owedSince: number;
  failures: number;
  /** The party has been heard from since this failed, so the next try need not wait out its pause. */
  isHurried?: true;
}

/** A group's attempts, by party and then by lane, and when it has asked to be reminded of them. */
export interface Attempts {
  byParty: Map<string, Map<string, Attempt>>;
  remindAt: number | null;
}
