/** Temporary groups, and what the kits that share one know of each other. */

/** A temporary group, as its members and the hosts of its constituents are told of it. */
export interface RegroupFacts {
  uri: string;
  /** Only a regroup on a preconfigured group is announced. */
  preconfigured: string | null;
  constituents: string[];
  /** The members of a user regroup. */
  users: string[];
}

export interface Regroup extends RegroupFacts {
  name: string;
  origin: 'command' | 'message' | 'document';
  /** Tells this merge apart from an earlier one under the same name. Absent until it has been made. */
  id?: string;
}

/** Who is in the call at the far end of a link. */
export interface Headcount {
  clients: number;
  radios: number;
  /** Someone there may still answer, or a radio there is talking with no client to hear it. */
  isBusy: boolean;
}
