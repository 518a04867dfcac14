// Reads the SIP at the kits' sockets, and pairs each request of a phone's with the kit's answer.
import { parse } from '../../support/phone.js';
import { nameOf, userAt } from '../plan.js';

const INDICATORS = { emergency: 'emergency-ind', peril: 'imminentperil-ind', alert: 'alert-ind' };

export function headerOf(text, name) {
  const start = text.indexOf(`\r\n${name}: `) + name.length + 4;
  return text.slice(start, text.indexOf('\r', start));
}

export const transactionOf = (text) => `${headerOf(text, 'Call-ID')} ${headerOf(text, 'CSeq')}`;

/** The indicators in a message's info body: true, false, or undefined where it has none. */
export function indicatorsIn({ body, info }) {
  const said = {};
  for (const [kind, element] of Object.entries(INDICATORS)) {
    if (body.includes(`<${element} `)) said[kind] = info(element) === 'true';
  }
  return said;
}

export const infoOf = (kind, on) => ({ [INDICATORS[kind]]: on });

export const serviceOf = ({ body }) => (body.includes('<mcvideo') ? 'mcvideo' : 'mcptt');

/** Adds what every reader wants. `cseq` is such as "2 INVITE", and `about` is its method. */
export function read(text) {
  const cseq = headerOf(text, 'CSeq');
  const about = cseq.slice(cseq.indexOf(' ') + 1);
  const isInDialog = headerOf(text, 'To').includes('tag=');
  return Object.assign(parse(text), { id: headerOf(text, 'Call-ID'), cseq, about, isInDialog });
}

export class Tap {
  #requests = new Map();

  constructor(court) {
    this.court = court;
  }

  /** A kit has read this from its socket, and is about to act on it. */
  took(kit, from, text) {
    const { court } = this;
    const message = read(text);
    const user = userAt(from);
    const key = `${message.id} ${message.cseq}`;
    const known = this.#requests.get(key);
    court.tell('took', kit, user, message);
    // A kit that has restarted may take a repeated request for a new one.
    if (!user || !['INVITE', 'MESSAGE', 'PUBLISH'].includes(message.method) || known?.run === court.runOf(kit)) return;
    const service = serviceOf(message);
    const leg = court.legs.find(kit, message.id);
    const named = nameOf(message.info('request-uri'));
    const request = {
      ...{ kit, user, service, message, leg, named, key, at: court.now, run: court.runOf(kit), isRepeat: !!known },
      homes: leg?.homes ?? court.homesFor(user, service, named),
      asks: indicatorsIn(message),
      isDial: message.method === 'INVITE' && !message.isInDialog,
    };
    this.#requests.set(key, request);
    court.tell('asked', request);
  }

  sent(kit, to, text) {
    const message = read(text);
    if (message.method === 'BYE' || message.status >= 300) this.court.noteExpiries(kit);
    const request = message.status >= 200 && this.#requests.get(`${message.id} ${message.cseq}`);
    if (request && !request.status && request.run === this.court.runOf(kit)) {
      request.status = message.status;
      this.court.tell('answered', request, message);
    }
    this.court.tell('sent', kit, userAt(to), message);
  }
}
