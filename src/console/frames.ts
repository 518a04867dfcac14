/** What the page is sent besides events. It is not part of the public interface. */
import type { GroupRef } from '../core/state.js';
import type { Attendance, Person } from '../operator/roster.js';
import type { FaultView, GroupView, RadioView } from '../operator/status.js';

/** The page takes the kit to be gone when it has heard nothing for a few of these. */
export const HEARTBEAT_MS = 1000;

/** A viewer sees state and metrics, but gives no command and has no sound. */
export type Role = 'dispatcher' | 'viewer';

export interface RadioCard extends RadioView {
  uri: string;
  group: string;
  emulated: boolean;
  parrot: boolean;
}

export type GroupCard = GroupView & Attendance;

/** The first frame has every group, and each later one those that have changed. One comes with every heartbeat. */
export interface Frame {
  kit: string;
  version: string;
  /** What this page's token allows. */
  role: Role;
  /** The kit's wall clock, against which the page reads the times of events. */
  wallMs: number;
  faults: FaultView[];
  radios: RadioCard[];
  groups: GroupCard[];
  gone: GroupRef[];
  /** Every user once, spread over the first frames, and from then on those who may have changed. */
  people: Person[];
  /** The MCPTT IDs of those whom a reload has taken away. */
  peopleGone: string[];
}
