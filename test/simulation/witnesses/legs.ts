// Every dialog of a call, as its kit's socket shows it. A leg with no `user` is one end of a link.
import { nameOf } from '../plan.js';
import { headerOf, indicatorsIn, serviceOf } from './tap.js';

/** How long SIP waits for an answer or an ACK, less a margin for the commit that comes before the first copy is sent. */
const GIVE_UP_MS = 31_900;
/** A link is given up after five heartbeats. */
const LINK_GIVE_UP_MS = 24_900;

/** What a kit decides is on the wire within this, unless something holds it up. */
export const PROMPT_MS = 10;

export const sessionOf = (uri) => /;gr=([\w-]+)/.exec(uri)?.[1];
const sessionIn = ({ text }) => sessionOf(headerOf(text, 'Contact'));

export class Legs {
  #legs = new Map();

  constructor(court) {
    this.court = court;
  }

  find(kit, id) {
    return this.#legs.get(`${kit} ${id}`);
  }

  /** The legs of one service on one kit, past and present. */
  all(kit, service) {
    return [...this.#legs.values()].filter((leg) => leg.kit === kit && leg.service === service);
  }

  /** The legs that neither end has closed, and that may be in the call of one of these groups. */
  open(kit, service, groups) {
    return this.all(kit, service).filter(
      (leg) => leg.closedAt === undefined && leg.homes.some((home) => groups.includes(home)),
    );
  }

  /** Whether the peer has disowned the dialog, or has left the kit waiting until SIP gives up. */
  isLost(leg) {
    const patience = leg.user ? GIVE_UP_MS : LINK_GIVE_UP_MS;
    return leg.isDisowned || [...leg.waits.values()].some((since) => this.court.now - since >= patience);
  }

  took(kit, user, message) {
    const { method, status, cseq, about } = message;
    const leg = this.find(kit, message.id);
    if (!leg) return void (method === 'INVITE' && !message.isInDialog && this.#open(kit, user, message, false));
    if (method === 'ACK') this.#endWait(leg, `ACK ${parseInt(cseq)}`);
    if (method === 'CANCEL') leg.isCancelled = true;
    if (method === 'BYE') this.#close(leg, 'peer');
    if (!status) return;
    const isInvitation = leg.isInvited && cseq === leg.cseq;
    if (status >= 200 || isInvitation) this.#endWait(leg, cseq);
    if (isInvitation && status >= 300) this.#close(leg, 'peer', status);
    else if ([408, 481].includes(status) && about !== 'CANCEL') leg.isDisowned = true;
  }

  sent(kit, user, message) {
    const { method, status, cseq, about } = message;
    const isInvitation = method === 'INVITE' && !message.isInDialog;
    const leg = this.find(kit, message.id) ?? (isInvitation && this.#open(kit, user, message, true));
    if (!leg) return;
    const { now } = this.court;
    if (method === 'BYE' || method === 'CANCEL') {
      if (method === 'BYE' && leg.closedAt === undefined) this.court.tell('hungUp', leg, message);
      this.#close(leg, 'kit');
    } else if (method === 'ACK') {
      if (leg.closedAt === undefined) leg.joinedAt ??= now;
    } else if (method) {
      this.#wait(leg, cseq);
    } else if (about === 'INVITE' && status >= 200) {
      if (status === 200) this.#wait(leg, `ACK ${parseInt(cseq)}`);
      if (leg.isInvited || cseq !== leg.cseq) return;
      if (status !== 200) return this.#close(leg, 'kit', status);
      leg.joinedAt ??= now;
      leg.session = sessionIn(message);
    }
  }

  #open(kit, user, message, isInvited) {
    const { court } = this;
    const service = serviceOf(message);
    const named = nameOf(message.info(isInvited && user ? 'calling-group-id' : 'request-uri'));
    const leg = {
      ...{ kit, user, service, named, isInvited, id: message.id, cseq: message.cseq, openedAt: court.now },
      homes: user ? court.homesFor(user, service, named) : [named],
      session: sessionIn(message),
      isEmergency: indicatorsIn(message).emergency === true,
      /** Since when the kit has been waiting for each answer or ACK, and those that have come. */
      waits: new Map(),
      settled: new Set(),
    };
    this.#legs.set(`${kit} ${message.id}`, leg);
    court.tell('opened', leg);
    return leg;
  }

  #wait(leg, what) {
    if (!leg.waits.has(what) && !leg.settled.has(what)) leg.waits.set(what, this.court.now);
  }

  #endWait(leg, what) {
    leg.isDisowned = this.isLost(leg);
    leg.settled.add(what);
    if (leg.waits.delete(what)) leg.waitedUntil = this.court.now;
  }

  #close(leg, by, status) {
    if (leg.closedAt === undefined) Object.assign(leg, { closedAt: this.court.now, closedBy: by, status });
  }
}
