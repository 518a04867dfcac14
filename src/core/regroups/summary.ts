/** What two kits that share a temporary group tell each other, so that they come to hold the same (rule F4). */
import type { Ending, SharedDeclaration } from '../emergencies/state.js';
import type { Headcount, RegroupFacts } from './state.js';

/** Kits of different releases exchange this, so add fields only, and do without them if they are missing. */
export interface Summary {
  from: 'host' | 'constituent';
  /** The group that the two kits share: the constituent's kit runs it, and the host has merged it. */
  constituent: string;
  regroup: RegroupFacts;
  mergeId: string;
  /** A summary is out of date if one with the same `run` and a higher `serial` has come. */
  run: string;
  serial: number;
  /** The IDs of all that stands at the sender. */
  standing: string[];
  /** Those of them that the receiver is not known to hold. */
  declarations: SharedDeclaration[];
  /** The ends of declarations that the receiver was last known to hold. */
  endings: Ending[];
  /** What is left of TNG2. A constituent gives it only for an emergency that it had at the merge. */
  tng2Ms: number | 'unlimited' | null;
  /** The sender's call, without those whom it reaches through the receiver. */
  call: (Headcount & { isLinked: boolean }) | null;
  /** How many clients the sender takes the receiver to have in the call. */
  yourClients: number | null;
}

/** What we know of the other kit. It is not stored: after a restart the next summary says it all again. */
export interface Comparison {
  /** The IDs that its last summary listed as standing. */
  holds: string[];
  /** The IDs that we have sent since, which it may hold too. */
  offered: string[];
  run: string;
  serial: number;
  /** How things stood when we last asked for a summary to be sent. */
  sent?: string;
}
