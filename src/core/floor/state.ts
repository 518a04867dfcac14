/** A call's floor, and what is said about it (TS 24.380). MCVideo's transmission control uses the same terms. */

export type DenyCause = 'taken' | 'alone' | 'receive-only' | 'queue-full' | 'other';
export type RevokeCause = 'too-long' | 'no-permission' | 'pre-empted' | 'other';

/** Who talks. `unit` is the talker's ID in a radio network. */
export interface Party {
  user: string;
  unit?: string;
  ssrc?: number;
}

/** A leg's request for the floor. */
export interface FloorRequest extends Partial<Party> {
  priority: number;
  /** The requester supports queueing. If it does not, it is denied while the floor is taken. */
  queues: boolean;
  /** The stored name for having no floor control. Only the three functions below use it. */
  deaf: boolean;
  /** Tells apart the members behind another server's link. The core only passes it back. */
  track?: string;
}

/** Completes a request from an MCPTT client or another host, which can be sent floor messages. */
export function withFloorControl<T>(request: T): T & Pick<FloorRequest, 'deaf'> {
  return { deaf: false, ...request };
}

/** Completes a request from a radio or a plain phone, which cannot be told to wait or to stop. */
export function withoutFloorControl<T>(request: T): T & Pick<FloorRequest, 'deaf'> {
  return { deaf: true, ...request };
}

export function hasFloorControl(request: FloorRequest): boolean {
  return !request.deaf;
}

/** A request that holds the floor or waits for it. */
export interface Claim extends FloorRequest {
  leg: string;
  user: string;
  /** The place in the queue that it was last told of. */
  position?: number;
}

export interface Floor {
  holder: Claim | null;
  /** The holder's speech has begun. */
  speaking: boolean;
  /** The holder has been told to stop. */
  revoked: RevokeCause | null;
  /** How often Floor Granted, or Floor Idle, is still to be repeated. */
  repeats: number;
  /** Highest rank first. */
  queue: Claim[];
  /** Counts the changes of holder. */
  sequence: number;
  /** Who has just lost the floor. It is cleared once the others have been told. */
  former: string | null;
  /** Only with an uplink: the request that we have passed to the host for one of our legs. */
  upstream: { leg: string; state: 'asking' | 'queued' | 'granted'; tries: number } | null;
  /** Only with an uplink: who the host says is talking. */
  elsewhere: Party | null;
}

export function idleFloor(): Floor {
  return {
    holder: null,
    speaking: false,
    revoked: null,
    repeats: 0,
    queue: [],
    sequence: 0,
    former: null,
    upstream: null,
    elsewhere: null,
  };
}

/** From a participant to the floor's server. */
export type ParticipantMessage =
  ({ kind: 'request' } & FloorRequest) | { kind: 'release' | 'position-request'; track?: string };

/** From the server to a participant. */
export type ServerMessage = { track?: string } & (
  | { kind: 'granted'; durationMs: number | null; priority: number; ssrc?: number }
  | ({ kind: 'taken'; sequence: number } & Partial<Party>)
  | { kind: 'idle'; sequence: number; former?: string }
  | { kind: 'deny'; cause: DenyCause }
  /** `repeatMs`: how soon to say it again if speech goes on coming. */
  | { kind: 'revoke'; cause: RevokeCause; repeatMs?: number }
  /** `position` starts at 1, and is null for a participant that is not queued. */
  | { kind: 'queued'; position: number | null; priority: number }
);

export type FloorMessage = ParticipantMessage | ServerMessage;
