// A user and the phone in their hand, which can restart and can lose coverage.
import { pidfBody } from '../support/bodies.js';
import { infoBody, parse, Phone } from '../support/phone.js';
import { homesOf, KITS, PATCH, portOf, SERVICES } from './plan.js';
import { headerOf } from './witnesses/tap.js';

const REPEATS_MS = [500, 1500, 3500, 7500];
const FOR_EVER_S = 4_294_967_295;

export class Person {
  #away = { until: -1 };
  #restarts = 0;

  constructor(user, sim, court) {
    const port = portOf(user);
    const phone = sim.phone(user, port);
    Object.assign(this, { user, sim, court, phone, homes: homesOf(user), kit: KITS[homesOf(user)[0].host].port });
    Object.assign(phone.media, { payloadType: 0, rtpmap: 'PCMU/8000' });
    const { send } = phone;
    // The network's own answer for a phone that it cannot find.
    const proxy = new Phone(`${user}-proxy`, port, send, () => sim.now);
    Object.assign(proxy, { answerWith: 480, replies: { MESSAGE: 480 } });
    phone.send = (to, text) => {
      court.tell('said', user, text);
      if (!this.isAway) send(to, text);
    };
    sim.listeners.set(port, (text, from) => {
      if (!this.isAway) {
        const id = headerOf(text, 'Call-ID');
        const isDisowned = phone.calls.some((call) => call.id === id && call.state === 'over');
        const isRefused = !text.startsWith('SIP') && (isDisowned || phone.isOutOfOrder(parse(text)));
        if (!isRefused) court.tell('heard', user, text);
        phone.receive(text, from);
      } else if (this.#away.isAnswered && /^(INVITE|MESSAGE)/.test(text) && !headerOf(text, 'To').includes('tag=')) {
        const isKnown = phone.heard.some((message) => message.text === text);
        if (!isKnown) proxy.receive(text, from);
      }
    });
  }

  get isAway() {
    return this.sim.now < this.#away.until;
  }

  callIn(service, ...states) {
    return this.phone.calls.findLast((call) => call.service === service && states.includes(call.state));
  }

  /** `rejoin` names the session of the phone's last call, which may be over. */
  dial({ service, home, patch, rejoin }, info) {
    const last = rejoin && this.phone.calls.findLast((call) => call.service === service && call.target.includes('gr='));
    const group = last ? groupOf(last) : patch ? PATCH : this.#home(home).uri;
    return this.#persist(this.phone.dial(group, { service, info, kit: this.kit, ...(last && { uri: last.target }) }));
  }

  hangUp(service) {
    const call = this.callIn(service, 'up', 'calling');
    if (call?.state === 'up') this.#persist(this.phone.hangUp(call));
    else if (call) this.phone.cancel(call);
  }

  /** In the call if there is one, and otherwise by MESSAGE. An alert always goes by MESSAGE. */
  indicate({ service, home, kind }, info) {
    const { phone, kit } = this;
    const call = kind !== 'alert' && this.callIn(service, 'up');
    if (call) return this.#persist(phone.reinvite({ 'request-uri': groupOf(call), ...info }, call));
    return this.#persist(phone.message(this.#home(home).uri, info, { service, kit }));
  }

  affiliate({ service, home, on }) {
    const { phone, kit } = this;
    const { uri } = this.#home(home);
    const parts = [
      infoBody(service, { 'request-uri': uri, 'calling-user-id': phone.uri }),
      pidfBody(service, uri, phone.uri, ['client="urn:c1"']),
    ];
    this.#persist(phone.ask('PUBLISH', parts, { kit, headers: { Event: 'presence', Expires: on ? FOR_EVER_S : 0 } }));
  }

  /** The phone forgets its dialogs, and all that it has been told. */
  restart(affiliates) {
    this.#restarts++;
    for (const call of this.phone.calls) call.state = 'over';
    this.court.wire.disturb(this.user);
    this.court.tell('phoneRestarted', this.user);
    for (const service of affiliates ? SERVICES : []) {
      for (const home of this.homes.keys()) this.affiliate({ service, home, on: true });
    }
  }

  loseCoverage(forMs, isAnswered) {
    this.#away = { until: Math.max(this.#away.until, this.sim.now + forMs), isAnswered };
    this.court.wire.disturb(this.user, this.#away.until);
  }

  #home(index = 0) {
    return this.homes[index % this.homes.length];
  }

  /** Sends a request again until it is answered. */
  #persist(request) {
    const restarts = this.#restarts;
    const repeat = () => void (request.final ?? (restarts === this.#restarts && request.repeat()));
    for (const ms of REPEATS_MS) this.sim.at(this.sim.now + ms, repeat);
    return request;
  }
}

/** The group that a phone knows its call by. */
function groupOf({ offer, invite }) {
  return offer?.info('calling-group-id') ?? /-request-uri.*?>(sip:.*?)</.exec(invite.text)[1];
}
