/** What is stored of a session, and what a session needs from its owner. A change to the record needs a migration. */
import type { Content, Reply, Request, Response } from '../messages/message.js';
import type { Received } from '../transactions/responses.js';
import type { Flow } from '../transports/network.js';
import type { Dialog } from './dialog.js';
import type { SessionTerms } from './session-timer.js';

/** The peer's INVITE waits for our answer, or our answer for its ACK. */
interface Called {
  name: 'called';
  invite: Received;
  answer: Reply | null;
}

export type Phase =
  /** Our INVITE is out. */
  | { name: 'calling'; content: Content; via: string; branch: string; cseq: number; ringsUntil: number }
  | Called
  | { name: 'confirmed' };

export interface SessionRecord {
  dialog: Dialog;
  phase: Phase;
  /** Our Contact header. */
  contact: string;
  /** We chose the Call-ID, which decides how long we back off after a 491. */
  weCalled: boolean;
  peerTakesUpdate: boolean;
  terms: SessionTerms;
  /** When we must refresh the session, or end it for want of a refresh; monotonic. */
  refreshDue: number | null;
  /** When the session ends, if the refresh that we are trying has not succeeded by then; monotonic. */
  lapsesAt?: number;
  /** A restart came between our 2xx and its ACK, and none has come since. The peer may still be calling. */
  unacknowledged?: Called;
}

export interface SessionOwner {
  /** The user whose dialog it is, as they would log in. */
  readonly user?: string;
  /** The record has changed. `then` runs once the change is safe from a crash. */
  save(then?: () => void): void;
  /** The peer of our INVITE is alerting its user. */
  ringing?(): void;
  /** A reliable provisional response, which may hold the answer to our offer. */
  early(response: Response): void;
  /** Answers an UPDATE that one of the forks of our INVITE sends before its final response. It may throw `Malformed`. */
  modifyEarly?(request: Request): Reply;
  /** Our INVITE has its final response. One with no `source` is made up, since the peer gave none. */
  answered(response: Response, source?: Flow): void;
  /** The peer has hung up, with this BYE, or has cancelled or is gone. */
  lost(bye?: Request): void;
  /** The session has sent its last message, and its record can go. */
  closed(): void;
  /** Answers a re-INVITE, UPDATE or INFO. It may throw `Malformed`. */
  modify(request: Request): Reply;
  /** The content for a re-INVITE, and what to call once it needs no more sending. */
  offer(): { content: Content; settled: (response: Response) => void };
  /** An ACK has brought a body: the answer to an offer in our 2xx. */
  acknowledged(ack: Request): void;
  /** The peer has acknowledged a 2xx of ours, with a body or without. */
  confirmed?(): void;
}

/** Moves a saved record's deadlines onto another boot's clock. */
export function shiftSession(record: SessionRecord, byMs: number): void {
  if (record.refreshDue !== null) record.refreshDue += byMs;
  if (record.lapsesAt !== undefined) record.lapsesAt += byMs;
  if (record.phase.name === 'calling') record.phase.ringsUntil += byMs;
}
