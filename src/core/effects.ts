import type { Urgency } from './emergencies/state.js';
import type { Event } from './events.js';
import type { FloorMessage } from './floor/state.js';
import type { Indicators, Refusal } from './inputs.js';
import type { Ticket } from './news/state.js';
import type { RegroupFacts } from './regroups/state.js';
import type { Summary } from './regroups/summary.js';
import type { CallType, Member, Service } from './settings.js';
import type { Failure, GroupRef } from './state.js';

/** A call, as its legs are told of it. */
export interface CallFacts extends GroupRef {
  id: string;
  type: CallType;
  urgency: Urgency;
}

/** A change in a group's state, and the user who caused it. */
export interface Notice extends GroupRef, Indicators {
  urgency: Urgency;
  user: string | null;
  organisation?: string;
}

/** A warning that goes with the 200 to an accepted caller. */
export type Remark = 'required-members-missing' | 'not-all-invited' | 'already-running' | 'info-pending';

/** A member, or the host of a constituent. */
export interface Addressee extends Pick<Member, 'uri' | 'contact' | 'priority'>, Partial<Pick<Member, 'plain'>> {
  isHost?: true;
  /** The one registered device that an invitation is for. */
  device?: string;
}

export type News =
  /** A change of urgency, by re-INVITE. */
  | { type: 'tell'; leg: string; notice: Notice }
  /**
   * By INFO, with no renegotiation. A client learns which part of its request did not take effect, and a link learns of
   * an alert or of a further user's emergency.
   */
  | { type: 'inform'; leg: string; notice: Notice }
  /** By MESSAGE, which needs no leg. */
  | { type: 'notify'; member: Addressee; notice: Notice }
  /** A receipt, by MESSAGE, for a request that a member made outside the call. */
  | { type: 'confirm'; member: Addressee; notice: Notice }
  /** A regroup has been made or removed. */
  | { type: 'announce'; member: Addressee; service: Service; regroup: RegroupFacts; action: 'create' | 'remove' };

export type SignallingEffect =
  /** `like` is a leg whose media the offer should match. */
  | {
      type: 'invite';
      leg: string;
      call: CallFacts;
      member: Addressee;
      from: string | null;
      like: string | null;
      ringMs: number;
      /** For a kit that takes summaries. */
      summary?: Summary;
    }
  | { type: 'answer'; leg: string; call: CallFacts; member: Addressee; remarks: Remark[]; tookImplicitRequest: boolean }
  /** `refusal` and `failure` are for a leg that still waits for its answer. `atOnce`: do not wait for the disk. */
  | { type: 'end'; leg: string; refusal: Refusal; failure: Failure | null; atOnce: boolean; summary?: Summary }
  /** Ends a link, and leaves the call at its far end running. */
  | { type: 'unlink'; leg: string }
  | (News & { ticket: Ticket })
  /** News that is on its way is no longer owed, and should not be sent again. */
  | { type: 'withdraw'; ticket: Ticket; leg?: string | undefined }
  /** The emergency or peril that this leg's invitation tells of has ended, so the invitation is not to be sent again. */
  | { type: 'stop-inviting'; leg: string }
  /** This party has just been heard from, so what it has not answered is worth sending again now. */
  | { type: 'hurry'; party: string }
  /** Asks for a `retry` input at this time, in place of any asked for before. Null asks for none. */
  | ({ type: 'remind'; at: number | null } & GroupRef)
  /** Asks whether the peer still knows the leg. `byOffer`: by re-INVITE, which also learns where its media is now. */
  | { type: 'probe'; leg: string; byOffer?: true }
  /** There is something new for the kit that we share this constituent with. */
  | ({ type: 'send-summary' } & GroupRef)
  | ({ type: 'affiliation-changed'; user: string } & GroupRef);

/** Unless it is `atOnce`, an unkey follows the speech that is still on its way to the air. */
export type RadioEffect =
  | { type: 'key'; radio: string; keyed: boolean; atOnce: boolean }
  | { type: 'show-emergency'; radio: string; on: boolean };

/** How a position stands while its button is held. */
export type TalkState =
  /** `calling`: nobody can hear it yet, and its words are kept. `alone`: it has the floor of a call with nobody in it. */
  | { state: 'granted' | 'calling' | 'alone' }
  /** It is queued behind `talker`. */
  | { state: 'waiting'; talker: string }
  /** It must press again. `reason` is a refusal, the cause of a revoke, or why the call was released. */
  | { state: 'ended'; reason: string };

export interface PositionEffect {
  type: 'talk';
  position: string;
  talk: TalkState;
}

/** A dispatcher's position counts as a radio, whose name is its MCPTT ID. */
export type End = { leg: string } | { radio: string };

/** Where a call's speech goes. `expecting`: those invited to hear this burst have not all answered. */
export interface Route {
  talker: End;
  listeners: End[];
  expecting: boolean;
}

export type MediaEffect =
  | { type: 'floor'; legs: string[]; message: FloorMessage; urgency: Urgency; temporary: boolean }
  | ({ type: 'route'; route: Route | null } & GroupRef);

export type Effect = SignallingEffect | RadioEffect | PositionEffect | MediaEffect | { type: 'event'; event: Event };
