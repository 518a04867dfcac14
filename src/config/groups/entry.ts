/** A group as the configuration writes it, and as it is once every layer has been applied. */
import type { GroupSettings, Member, Service } from '../../core/settings.js';
import type { GroupDocument } from '../documents/group.js';
import type { GroupValues, Layer, Resolved, Sources } from './layers.js';

/** One group as its `[[group]]`, its document or both write it, before the layers below fill the gaps. */
export interface GroupEntry {
  /** How messages name the group. */
  place: string;
  name: string;
  /** Null if missing or faulty, which has been reported. */
  uri: string | null;
  services: Service[];
  hostedElsewhere: boolean;
  /** From `[[group]]`, as are `members`. */
  layer: Layer<GroupValues> | undefined;
  members: Map<string, Layer<Member>>;
  /** The names that `members` writes beside IDs. */
  names: Map<string, string>;
  /** The users whose own entry names this group. */
  joiners: string[];
  /** How many listed members were too faulty to keep. */
  faultyMembers: number;
  document: GroupDocument | undefined;
}

export type TimerSources = Record<'tng1' | 'onTng1Expiry' | 'tng2' | 'tng3' | 'hangTime', string>;

/** One group in one service. */
export interface ResolvedGroup {
  entry: GroupEntry;
  settings: GroupSettings;
  sources: TimerSources;
  /** Where each value that is not built in came from. */
  origins: Sources<GroupValues>;
  members: Resolved<Member>[];
}
