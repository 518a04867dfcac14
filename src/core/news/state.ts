/** What a group remembers of who has been told what. What is owed is not stored: `owed.ts` works it out. */
import type { DeclarationKind } from '../emergencies/state.js';
import type { RegroupFacts } from '../regroups/state.js';
import type { Service } from '../settings.js';

export interface Declared {
  kind: DeclarationKind;
  user: string | null;
}

/** What a piece of news is about: one user's declaration, or a regroup. */
export type Subject = Declared | { kind: 'regroup'; regroup: RegroupFacts };

export const GRASPS = ['sent', 'knew', 'knows'] as const;

/**
 * `sent`: the party has confirmed nothing, but may have heard. `knew`: it confirmed something that has since changed or
 * ended, or it may have forgotten. `knows`: it has confirmed what stands.
 */
export type Grasp = (typeof GRASPS)[number];

/** One subject, and the parties that have been told of it. It is kept until the last of them has confirmed its end. */
export interface Topic {
  subject: Subject;
  /** The group that they were told it of. After a merge or a split, its end still has to name that group. */
  toldAs: string;
  /** Changes when there is more to tell, such as an alert's new location. Null once it has ended. */
  version: string | null;
  /** Who ended it. Null for the operator and for TNG2. */
  endedBy: string | null;
  /** By member, or by the group that another host runs. */
  parties: Record<string, Grasp>;
}

/**
 * A user has asked for a change, and is to be told how things now stand. Outside a call that is the receipt for a
 * MESSAGE. On a leg it is a correction, since the request did not take effect in full.
 */
export interface FollowUp {
  user: string;
  leg: string | null;
  kinds: DeclarationKind[];
  /** Whose alert was asked about. */
  alertOf: string;
  /** The group that the request named, and so the one that the user is told of. */
  toldAs?: string | undefined;
}

export function subjectKey(subject: Subject): string {
  return `${subject.kind} ${subject.kind === 'regroup' ? subject.regroup.uri : (subject.user ?? '')}`;
}

/** Names one attempt to give a party some news. It comes back in the `told` input that says how the attempt went. */
export interface Ticket {
  group: string;
  service: Service;
  party: string;
  /** A party is sent one piece of news at a time in each lane, since a later one would be wrong if it came first. */
  lane: string;
  id: string;
}
