/** What the core is told about its groups. Every ID here is canonical (see identity.ts); `null` means no timer or limit. */

export const SERVICES = ['mcptt', 'mcvideo'] as const;
export type Service = (typeof SERVICES)[number];

export type CallType = 'prearranged' | 'chat';

/** Whose emergency, imminent peril or alert a member may cancel (rule E9). */
export type CancelRight = 'any' | 'own' | 'none';

export interface Member {
  uri: string;
  /** Where to reach the member, if not through the next hop. The core only passes it on. */
  contact: string | null;
  /** Call set-up waits for this member's answer. */
  required: boolean;
  /** Floor priority, 0 to 255; larger wins. */
  priority: number;
  receiveOnly: boolean;
  mayInitiate: boolean;
  mayJoin: boolean;
  mayStartEmergency: boolean;
  mayCancelEmergency: CancelRight;
  mayStartPeril: boolean;
  mayCancelPeril: CancelRight;
  mayAlert: boolean;
  mayCancelAlert: CancelRight;
  /** The member's client may ask who is in the call. */
  maySeeParticipants: boolean;
  /** No call starts unless this member is affiliated. */
  mustBeAffiliated: boolean;
  /** The member counts as affiliated without publishing so. */
  implicitlyAffiliated: boolean;
  /** A plain SIP phone, which is sent nothing of MCPTT. */
  plain: boolean;
  /** Named in the member's alerts. */
  organisation: string | null;
}

/** The timers and counters of TS 24.380 11.1.3 and 11.2.3. T4 is the group's hang time. */
export interface FloorSettings {
  /** End of RTP media. */
  t1Ms: number;
  /** Stop talking. */
  t2Ms: number | null;
  /** Stop talking grace. */
  t3Ms: number;
  /** Floor Idle repeat, up to `c7` in all. */
  t7Ms: number | null;
  /** Floor Revoke repeat. */
  t8Ms: number;
  /** Floor Granted repeat, up to `c20` in all. */
  t20Ms: number;
  c7: number;
  c20: number;
  queueDepth: number;
}

export const DEFAULT_FLOOR: FloorSettings = {
  t1Ms: 4000,
  t2Ms: 30_000,
  t3Ms: 3000,
  t7Ms: 1000,
  t8Ms: 1000,
  t20Ms: 1000,
  c7: 3,
  c20: 3,
  queueDepth: 16,
};

/** One group in one service. */
export interface GroupSettings {
  name: string;
  uri: string;
  service: Service;
  type: CallType;
  tng1Ms: number | null;
  onTng1Expiry: 'proceed' | 'abandon';
  tng2Ms: number | null;
  tng3Ms: number | null;
  hangTimeMs: number | null;
  /** Answers, the caller's aside, that a call needs before it starts. */
  minimumToStart: number;
  /** Affiliated members that a call needs. */
  minimumAffiliated: number;
  maxParticipants: number | null;
  disabled: boolean;
  preconfiguredOnly: boolean;
  members: Member[];
  floor: FloorSettings;
  /** The groups that this one's document makes it the temporary group of. Each is among the settings' groups. */
  constituents: string[];
  /** The temporary group, hosted elsewhere, that this one's document puts it in. */
  regroupedInto: string | null;
  /** Where to reach the group's host, if that is not this kit. The core only passes it on. */
  hostedBy: string | null;
}

/** A group about which nothing is said. No TNG value is invented (rule E1). */
export const DEFAULT_GROUP: Omit<GroupSettings, 'name' | 'uri' | 'service'> = {
  type: 'prearranged',
  tng1Ms: null,
  onTng1Expiry: 'abandon',
  tng2Ms: null,
  tng3Ms: null,
  hangTimeMs: null,
  minimumToStart: 0,
  minimumAffiliated: 0,
  maxParticipants: null,
  disabled: false,
  preconfiguredOnly: false,
  members: [],
  floor: DEFAULT_FLOOR,
  constituents: [],
  regroupedInto: null,
  hostedBy: null,
};

export interface RadioSettings {
  name: string;
  /** The radio's MCPTT ID. */
  uri: string;
  /** The URI of the group whose MCPTT calls it takes part in. */
  group: string;
}

/** A person. Every member of a group is one, and so is whoever the roster lists. */
export interface User {
  /** The MCPTT ID. */
  uri: string;
  name: string | null;
  /** The SIP identity, if it is not the MCPTT ID. */
  sip: string | null;
  /** The MCVideo ID, if a group document gives one that is not the MCPTT ID. */
  videoId: string | null;
}

export interface Settings {
  /** The host part of the IDs that the kit makes up. */
  domain: string;
  groups: GroupSettings[];
  radios: RadioSettings[];
  users: User[];
  /** Whether plain SIP phones are admitted, and invited when they have registered. */
  plainClients: boolean;
  /** Whether a member who has said nothing counts as affiliated. */
  affiliation: 'assumed' | 'published';
  maxCalls: number;
  /** Users who may neither create nor remove a regroup. */
  mayNotRegroup: string[];
  /** Users who may regroup any group, even from a phone. */
  mayRegroup: string[];
}

/** A member about whom the settings say nothing more (rule E9). */
export function defaultMember(uri: string): Member {
  return {
    uri,
    contact: null,
    required: false,
    priority: 0,
    receiveOnly: false,
    mayInitiate: true,
    mayJoin: true,
    mayStartEmergency: true,
    mayCancelEmergency: 'own',
    mayStartPeril: true,
    mayCancelPeril: 'own',
    mayAlert: true,
    mayCancelAlert: 'own',
    maySeeParticipants: true,
    mustBeAffiliated: false,
    implicitlyAffiliated: false,
    plain: false,
    organisation: null,
  };
}
