// The network: it loses, repeats and reorders packets, and checks what the kits put on it.
import { KITS, portOf, userAt, USERS } from './plan.js';
import { dice } from './random.js';
import { demand } from './violation.js';
import { headerOf, transactionOf } from './witnesses/tap.js';

/** The longest that an invitation is out. */
const INVITE_MS = 60_000;

/** A kit's index, or a user's name. */
const partyAt = (port) => userAt(port) ?? KITS.findIndex((kit) => kit.port === port);
/** Media ports below this are the kits'. */
const PHONE_MEDIA = 40_000;

export class Wire {
  #faults = 0;
  #random;
  /** By party, when its packets were last tampered with, or it last went or came. That may lie ahead. */
  #disturbances = new Map();
  #cut = { from: -1, until: -1 };
  #arrivals = new Map();
  #delayed = new Map();
  /** When SIP was last sent. */
  busyAt = -Infinity;
  /** Hears what the kits send. */
  onSent = () => undefined;
  #awaited = new Map();
  #refusedAt = new Map();
  #endedAt = new Map();
  #confirmed = new Set();
  #ended = new Set();
  #relayed = new Map();
  #invitations = new Map();

  constructor(sim, count) {
    Object.assign(this, { sim, count });
    sim.fate = (from, to, text) => {
      const user = userAt(from) ?? userAt(to);
      this.busyAt = sim.now;
      if (!userAt(from)) this.#fromKit(from, to, text);
      else if (/^SIP\/2.0 [4-6]/.test(text)) this.#refusedAt.set(from, sim.now);
      const delays = !user && this.#isCut() ? [] : this.#delays(user ?? 'link');
      if (userAt(to) && delays[0] > 1) this.#delayed.set(text, sim.now);
      if (userAt(from) && text.startsWith('INVITE')) this.#noteArrival(text, sim.now + Math.min(...delays));
      return delays;
    };
    sim.mediaFate = (from, to, datagram) => {
      const isSpeech = datagram[1] < 200;
      if (from < PHONE_MEDIA && to < PHONE_MEDIA && this.#isCut()) return [];
      if (isSpeech && from < PHONE_MEDIA) this.#speech(from, datagram.readUInt32BE(8));
      // Speech comes all at once, so that only the floor can explain whose is relayed.
      return isSpeech ? [1] : this.#delays('media');
    };
  }

  setFaults(faults, seed) {
    this.#faults = faults;
    this.#random = dice(seed);
  }

  /** `party` is a user, a kit's index, "link" for the way between the kits, or "media" for floor messages. */
  disturb(party, until = this.sim.now) {
    this.#disturbances.set(party, Math.max(this.disturbedAt(party), until));
  }

  /** Naming both kits takes in the way between them. */
  disturbedAt(...parties) {
    const all = parties.includes(0) && parties.includes(1) ? [...parties, 'link'] : parties;
    return Math.max(...all.map((party) => this.#disturbances.get(party) ?? -Infinity));
  }

  isCalm(parties, forMs) {
    return this.disturbedAt(...parties) + forMs < this.sim.now;
  }

  /** Cuts the kits off from each other. */
  partition(forMs) {
    const { now } = this.sim;
    this.#cut = { from: this.#isCut() ? this.#cut.from : now, until: Math.max(this.#cut.until, now + forMs) };
    this.disturb('link', this.#cut.until);
  }

  hasBeenCutSince(at) {
    return this.#isCut() && this.#cut.from < at;
  }

  /** When a message to a phone was sent, if the network held it up. */
  delayedSince(text) {
    return this.#delayed.get(text);
  }

  /** When the first copy of a phone's INVITE reached its kit's socket. */
  arrivalOf(transaction) {
    return this.#arrivals.get(transaction);
  }

  /** Calls `accepted` at the moment that a kit first sends 200 to this request. */
  onAccepted({ text }, accepted) {
    this.#awaited.set(transactionOf(text), accepted);
  }

  mayHaveRefused(user, since) {
    return this.#refusedAt.get(portOf(user)) >= since;
  }

  /** Whether, at that time, the kit had an invitation out that it had not yet acknowledged, cancelled or given up. */
  isInviting(kit, service, at) {
    return [...this.#invitations.values()].some(
      (each) => each.kit === kit && each.service === service && each.until >= at,
    );
  }

  /** C3. A BYE must wait for the ACK, so only a call that nothing has disturbed must have it within 10 ms. */
  expectByes(kit, call, at) {
    for (const user of USERS.filter((name) => call.last.some((uri) => uri.startsWith(`sip:${name}@`)))) {
      if (this.disturbedAt(kit, user) >= at - 40_000) continue;
      this.count('BYE on time');
      this.sim.at(at + 10, () => {
        const isSent = this.#endedAt.get(portOf(user)) >= at || this.disturbedAt(kit, user) >= at;
        demand(isSent, 'C3', `${user} gets no BYE at ${at}`);
      });
    }
  }

  /** A dialog that a kit confirmed, and never tried to end. */
  isForgotten({ id, state }) {
    return state === 'up' && this.#confirmed.has(id) && !this.#ended.has(id);
  }

  #isCut() {
    return this.sim.now < this.#cut.until;
  }

  #noteArrival(text, at) {
    const transaction = transactionOf(text);
    this.#arrivals.set(transaction, Math.min(this.#arrivals.get(transaction) ?? Infinity, at));
  }

  #noteInvitation(kit, text) {
    const { now } = this.sim;
    const id = headerOf(text, 'Call-ID');
    const known = this.#invitations.get(id);
    if (!text.startsWith('INVITE')) {
      if (known) known.until = Math.min(known.until, now);
    } else if (!headerOf(text, 'To').includes('tag=')) {
      const service = headerOf(text, 'P-Asserted-Service').split('.').at(-1);
      this.#invitations.set(id, known ?? { kit, service, until: now + INVITE_MS });
    }
  }

  #fromKit(from, to, text) {
    this.onSent(partyAt(from), to, text);
    if (/^(INVITE|ACK|CANCEL)/.test(text)) this.#noteInvitation(from, text);
    if (/^(BYE|CANCEL|SIP\/2.0 4)/.test(text)) this.#endedAt.set(to, this.sim.now);
    if (text.startsWith('BYE')) this.#ended.add(headerOf(text, 'Call-ID'));
    if (text.startsWith('ACK')) this.#confirmed.add(headerOf(text, 'Call-ID'));
    if (!text.startsWith('SIP/2.0 200')) return;
    const transaction = transactionOf(text);
    if (transaction.endsWith('INVITE')) this.#confirmed.add(headerOf(text, 'Call-ID'));
    this.#awaited.get(transaction)?.();
    this.#awaited.delete(transaction);
  }

  #speech(leg, ssrc) {
    if (!USERS.some((user) => portOf(user) === ssrc)) return;
    const last = this.#relayed.get(leg);
    demand(last?.at !== this.sim.now || last.ssrc === ssrc, 'two talkers', `port ${leg} relays both`);
    this.#relayed.set(leg, { at: this.sim.now, ssrc });
    this.count('speech relayed');
  }

  #delays(party) {
    if (this.#faults === 0 || !this.#random.chance(this.#faults)) return [1];
    const late = () => 2 + this.#random.below(900);
    const [what, delays] = this.#random.pick([
      ['lost', []],
      ['repeated', [1, late()]],
      ['reordered', [late()]],
    ]);
    this.disturb(party, this.sim.now + Math.max(0, ...delays));
    this.count(`packet ${what}`);
    return delays;
  }
}
