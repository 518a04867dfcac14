import { ALLOW, type DialogUser, type Endpoint, SUPPORTED } from '../endpoint.js';
import { Malformed } from '../messages/body.js';
import { cseqOf, hasToken, tagOf } from '../messages/fields.js';
import { type Content, type Header, isSuccess, type Reply, type Request, type Response } from '../messages/message.js';
import type { Listener } from '../transactions/client.js';
import type { ServerTransaction } from '../transactions/server.js';
import { type Flow, isDowngrade } from '../transports/network.js';
import {
  acceptSequence,
  type Addressing,
  contactOf,
  dialogAsClient,
  dialogAsServer,
  dialogKey,
  dialogToBe,
  endsDialog,
  followed,
  requestIn,
} from './dialog.js';
import { Farewell } from './farewell.js';
import { Invitation } from './invitation.js';
import { Refresher } from './refresher.js';
import type { SessionOwner, SessionRecord } from './session-record.js';
import { answeredTerms, answerTerms, refuseInterval } from './session-timer.js';

/** Requests that went out while the disk was failing may have used numbers that were never saved. */
const CSEQ_GAP_AFTER_RESTART = 32;

export function outgoingSession(
  endpoint: Endpoint,
  invite: { addressing: Addressing; contact: string; content: Content; intervalS: number; ringMs: number },
): SessionRecord {
  const { random, clock } = endpoint.around;
  const { addressing, contact, content, intervalS } = invite;
  const dialog = { ...dialogToBe(addressing, random.token() + random.token(), random.token()), localCseq: 1 };
  const branch = endpoint.client.newBranch();
  return {
    dialog,
    phase: { name: 'calling', content, via: addressing.via, branch, cseq: 1, ringsUntil: clock.now() + invite.ringMs },
    contact,
    weCalled: true,
    peerTakesUpdate: false,
    terms: { intervalS, refresher: 'local' },
    refreshDue: null,
  };
}

export function incomingSession({ request, back, localTag }: ServerTransaction, intervalS: number): SessionRecord {
  if (!contactOf(request)) throw new Malformed('missing or malformed Contact');
  return {
    dialog: dialogAsServer({ request, back }, localTag),
    phase: { name: 'called', invite: { request, back }, answer: null },
    contact: '',
    weCalled: false,
    peerTakesUpdate: hasToken(request, 'Allow', 'UPDATE'),
    terms: { intervalS, refresher: 'local' },
    refreshDue: null,
  };
}

/** One INVITE dialog from its first message to its last. All that it must not forget is in its record. */
export class Session implements DialogUser {
  private readonly refresher: Refresher;
  private invitation: Invitation | undefined;
  /** INFO requests that wait for the dialog to be free. */
  private readonly infos: { content: Content; listener: Listener }[] = [];
  private byeContent: Content | undefined;
  private farewell: Farewell | undefined;
  /** The peer's INVITE or re-INVITE, until it is acknowledged. */
  private incoming: ServerTransaction | undefined;
  /** A 2xx whose ACK waits for the disk. */
  private owedAck: Response | undefined;
  private state: 'up' | 'hanging-up' | 'bye-sent' | 'closed' = 'up';

  constructor(
    private readonly endpoint: Endpoint,
    readonly record: SessionRecord,
    private readonly owner: SessionOwner,
  ) {
    this.refresher = new Refresher(endpoint, record, owner, {
      isFree: () => this.isFree(),
      acknowledge: (response) => this.acknowledge(response),
      abandon: () => this.abandon(),
    });
  }

  /** Starts a new session: `transaction` is the peer's INVITE, if it is the peer who calls. */
  start(transaction?: ServerTransaction): void {
    this.register(transaction);
    this.owner.save(() => {
      this.invitation?.send();
      // A 100 stops the peer's retransmissions, so it too waits until a crash cannot lose the INVITE.
      transaction?.respond({ status: 100 });
    });
  }

  /** Picks a stored session up where it stood. */
  resume(): void {
    const { phase, dialog } = this.record;
    if (phase.name !== 'calling') dialog.localCseq += CSEQ_GAP_AFTER_RESTART;
    const called = phase.name === 'called' ? phase : this.record.unacknowledged;
    const transaction = called && this.endpoint.server.begin(called.invite, dialog.localTag);
    this.register(transaction);
    this.invitation?.resume();
    this.refresher.arm();
    if (!called?.answer || !transaction) return;
    transaction.respond(called.answer);
    // The ACK may have come before the restart, or during it, so nothing waits for it and its absence ends nothing.
    this.record.unacknowledged = called;
    transaction.onAck = (ack) => {
      delete this.record.unacknowledged;
      this.owner.save();
      if (!ack) this.probe();
      else if (ack.body && this.state === 'up') this.owner.acknowledged(ack);
    };
    this.confirmed();
  }

  /** Accepts the peer's INVITE. */
  answer(contact: string, content: Content): void {
    const { record, incoming } = this;
    if (record.phase.name !== 'called' || !incoming || this.state !== 'up') return;
    record.contact = contact;
    const answer = this.accept(incoming.request, { status: 200, ...content });
    record.phase.answer = answer;
    this.respondDurably(incoming, answer);
  }

  /** Sends a re-INVITE with the owner's offer as soon as the dialog allows. */
  reinvite(): void {
    this.refresher.want('offer');
  }

  /** Sends an INFO as soon as the dialog is confirmed and no INVITE of the peer's is under way. */
  inform(content: Content, listener: Listener): void {
    this.infos.push({ content, listener });
    // By the time of the commit, the request that gave rise to this one has been answered.
    this.owner.save(() => this.sendInfos());
  }

  /**
   * Asks whether the peer still knows the dialog, and ends the session if it does not. `heard` runs if it does; a
   * caller who gives one is also the judge of the peer's silence.
   */
  probe(heard?: () => void): void {
    if (this.state !== 'up' || this.record.phase.name !== 'confirmed') return;
    this.ask('OPTIONS', undefined, (response, source) => {
      if (endsDialog(response) && (source ?? !heard)) this.abandon();
      else if (source) heard?.();
    });
  }

  /** Ends the session by whatever its state calls for: `refusal` to an unanswered INVITE, CANCEL or BYE. */
  hangUp(refusal: Reply = { status: 480 }, byeContent?: Content): void {
    if (this.state !== 'up') return;
    this.byeContent = byeContent;
    this.state = 'hanging-up';
    this.refresher.stop();
    const { phase } = this.record;
    if (phase.name === 'calling') {
      this.invitation?.cancel();
    } else if (phase.name === 'confirmed') {
      this.bye();
    } else if (!this.incoming?.isAnswered) {
      this.incoming?.respond(refusal);
      this.close();
    }
    // Otherwise the BYE must wait for the ACK of our 2xx (RFC 3261 section 15).
  }

  /** Whether our INVITE is still waiting for the disk, so that the peer knows nothing of the session. */
  get isUnsent(): boolean {
    return this.record.phase.name === 'calling' && !this.invitation?.sent;
  }

  /** Sends our INVITE no more. A peer that has it already may still answer. */
  stopInviting(): void {
    if (this.record.phase.name === 'calling') this.invitation?.stopRepeating();
  }

  /** Gives the peer up for gone. */
  abandon(): void {
    if (this.state !== 'up') return;
    this.hangUp();
    this.owner.lost();
  }

  /** Forgets the session, with no word to the peer. */
  close(): void {
    if (this.state === 'closed') return;
    this.state = 'closed';
    this.refresher.stop();
    this.farewell?.stop();
    this.endpoint.dialogs.delete(dialogKey(this.record.dialog.callId, this.record.dialog.localTag));
    this.owner.closed();
  }

  peer(): ReturnType<DialogUser['peer']> {
    return { user: this.owner.user, source: this.record.dialog.source };
  }

  follow(flow: Flow): void {
    this.record.dialog.source = flow;
    this.owner.save();
    this.farewell?.send();
  }

  request(transaction: ServerTransaction): boolean {
    if (isDowngrade(this.record.dialog.source, transaction.back)) return false;
    const { request } = transaction;
    const { dialog, phase } = this.record;
    if (phase.name === 'calling') {
      this.takeEarly(transaction);
      return true;
    }
    if (tagOf(request, 'From') !== dialog.remoteTag) return false;
    if (transaction.back.isPinned) dialog.source = transaction.back;
    if (!acceptSequence(dialog, request)) {
      transaction.respond({ status: 500, headers: [this.endpoint.warning('the CSeq is out of order')] });
    } else if (request.method === 'BYE') {
      this.peerLeft(request);
      this.owner.save(() => transaction.respond({ status: 200 }));
    } else if (this.state !== 'up' || request.method === 'PRACK') {
      // We send no reliable provisional responses, so no PRACK can match one.
      return false;
    } else if (request.method === 'OPTIONS') {
      transaction.respond({ status: 200, headers: [ALLOW, SUPPORTED] });
    } else if (request.method === 'INVITE' || request.method === 'UPDATE') {
      this.refreshed(transaction);
    } else if (request.method === 'SUBSCRIBE' || request.method === 'PUBLISH') {
      transaction.respond({ status: 489 });
    } else {
      const reply = this.owner.modify(request);
      this.owner.save(() => transaction.respond(reply));
    }
    return true;
  }

  repeatedAnswer(response: Response): boolean {
    if (tagOf(response, 'To') !== this.record.dialog.remoteTag) return false;
    if (!this.owedAck) this.acknowledge(response);
    return true;
  }

  /** Only an UPDATE belongs in an early dialog. Anything else has overtaken the 2xx, and the peer will try again. */
  private takeEarly(transaction: ServerTransaction): void {
    const { request } = transaction;
    const reply = request.method === 'UPDATE' && this.state === 'up' ? this.owner.modifyEarly?.(request) : undefined;
    if (!reply) return transaction.respond({ status: 500, headers: [['Retry-After', '1']] });
    const headers: Header[] = [['Contact', this.record.contact], ...(reply.headers ?? [])];
    this.owner.save(() => transaction.respond({ ...reply, headers }));
  }

  private register(transaction: ServerTransaction | undefined): void {
    const { endpoint, record, owner } = this;
    endpoint.dialogs.set(dialogKey(record.dialog.callId, record.dialog.localTag), this);
    this.incoming = transaction;
    if (transaction) transaction.onCancel = () => this.peerLeft();
    if (record.phase.name === 'calling') {
      this.invitation = new Invitation(endpoint, record, record.phase, owner, (...end) => this.invited(...end));
    }
  }

  private invited(response: Response, source?: Flow): void {
    const { record, owner } = this;
    this.invitation = undefined;
    if (!isSuccess(response)) {
      const wanted = this.state === 'up';
      this.close();
      if (wanted) owner.answered(response, source);
      return;
    }

    record.dialog = { ...dialogAsClient(response, source), localCseq: record.dialog.localCseq };
    record.phase = { name: 'confirmed' };
    record.peerTakesUpdate = hasToken(response, 'Allow', 'UPDATE');
    if (this.state !== 'up') {
      // The 2xx has crossed our CANCEL.
      this.acknowledge(response);
      return this.bye();
    }
    this.refresher.renew(answeredTerms(response, record.terms.intervalS));
    // Until it has its ACK the peer repeats the 2xx, so a crash before the save loses nothing.
    this.owedAck = response;
    owner.save(() => this.payAck());
    owner.answered(response, source);
    this.proceed();
  }

  /** A re-INVITE or UPDATE from the peer. */
  private refreshed(transaction: ServerTransaction): void {
    const { request } = transaction;
    const isInvite = request.method === 'INVITE';
    if (this.incoming && !this.incoming.isAnswered) {
      return transaction.respond({ status: 500, headers: [['Retry-After', '1']] });
    }
    const { isInviting, isOffering } = this.refresher;
    if (isInvite ? isInviting : isOffering && request.body) return transaction.respond({ status: 491 });

    const { dialog } = this.record;
    // The media of a new offer may come from wherever the offer did.
    dialog.source = followed(dialog.source, transaction.back);
    let reply = refuseInterval(request) ?? this.owner.modify(request);
    if (isSuccess(reply)) {
      dialog.target = contactOf(request) ?? dialog.target;
      reply = this.accept(request, reply);
    }
    if (!isInvite || !isSuccess(reply)) return this.owner.save(() => transaction.respond(reply));

    // A new INVITE shows that our last 2xx arrived, even if its ACK did not.
    const previous = this.incoming;
    this.incoming = transaction;
    this.record.phase = { name: 'confirmed' };
    previous?.conclude(undefined);
    this.respondDurably(transaction, reply);
  }

  private accept(request: Request, reply: Reply): Reply {
    const { terms, headers } = answerTerms(request, this.record.terms.intervalS);
    const own: Header[] = [['Contact', this.record.contact], ALLOW, SUPPORTED];
    this.refresher.renew(terms);
    return { ...reply, headers: [...own, ...headers, ...(reply.headers ?? [])] };
  }

  private respondDurably(transaction: ServerTransaction, reply: Reply): void {
    this.owner.save(() => {
      if (transaction.isAnswered) return;
      transaction.respond(reply);
      transaction.onAck = (ack) => {
        if (this.incoming !== transaction || this.state === 'closed') return;
        if (ack?.body) this.owner.acknowledged(ack);
        this.confirmed();
        if (!ack) this.abandon();
        else if (this.state === 'up') this.owner.confirmed?.();
      };
    });
  }

  private confirmed(): void {
    const wasCalled = this.record.phase.name === 'called';
    this.incoming = undefined;
    this.record.phase = { name: 'confirmed' };
    if (wasCalled) this.owner.save();
    if (this.state === 'hanging-up') this.bye();
    else this.proceed();
  }

  private sendInfos(): void {
    for (const { content, listener } of this.isFree() ? this.infos.splice(0) : []) this.ask('INFO', content, listener);
  }

  private ask(method: string, content: Content | undefined, listener: Listener): void {
    const { request, hop } = requestIn(this.record.dialog, method, content);
    // Sent sooner, it could overtake a re-INVITE that has a lower number and waits for the disk.
    this.owner.save(() => {
      if (this.state === 'up') this.endpoint.client.send(request, hop, listener);
    });
  }

  private isFree(): boolean {
    return this.state === 'up' && this.record.phase.name === 'confirmed' && !this.incoming;
  }

  private proceed(): void {
    this.sendInfos();
    this.refresher.proceed();
  }

  private payAck(): void {
    if (this.owedAck) this.acknowledge(this.owedAck);
    this.owedAck = undefined;
  }

  private acknowledge(response: Response): void {
    const { request, hop } = requestIn(this.record.dialog, 'ACK', undefined, cseqOf(response).number);
    this.endpoint.client.sendAck(request, hop);
  }

  private bye(): void {
    this.state = 'bye-sent';
    this.payAck();
    this.farewell = new Farewell(this.endpoint, this.record.dialog, this.byeContent, () => this.close());
    this.farewell.send();
  }

  private peerLeft(bye?: Request): void {
    const wasUp = this.state === 'up';
    const { incoming } = this;
    this.close();
    if (incoming?.isAnswered) incoming.conclude(undefined);
    else incoming?.respond({ status: 487 });
    if (wasUp) this.owner.lost(bye);
  }
}
