// What one phone's user believes to stand, from nothing but what that phone has sent and received.
import { homesOf, nameOf } from '../plan.js';
import { indicatorsIn, read, serviceOf } from './tap.js';

/** The user cannot tell: say, a request of their own went unanswered. The judge accepts either truth. */
export const UNSURE = 'unsure';
/** The phone has dropped it, but its kit cannot know that yet. The judge accepts either truth. */
export const FORGOTTEN = 'forgotten';

export class Mind {
  /** By service, the group's name and subject. A subject is "emergency", "peril", "regroup" or "alert of USER". */
  #beliefs = new Map();
  #requests = new Map();
  /** The service and the group's name of each dialog. */
  #dialogs = new Map();
  #seen = new Set();
  /** How the message that is being read has come. */
  #hearing;

  constructor(user) {
    this.user = user;
  }

  /** Everything that is not known to be false. */
  beliefs(service) {
    return [...this.#beliefs.values()].filter((belief) => belief.service === service && belief.is !== false);
  }

  /** Replaces `from` with `to` in the beliefs that are held under these names, or under any. */
  revise(service, names, from, to) {
    for (const belief of this.beliefs(service)) {
      if ((names?.includes(belief.name) ?? true) && from.includes(belief.is)) belief.is = to;
    }
  }

  said(text) {
    if (!/^(INVITE|MESSAGE)/.test(text)) return;
    const message = read(text);
    const key = `${message.id} ${message.cseq}`;
    if (this.#requests.has(key)) return;
    const about = { service: serviceOf(message), name: nameOf(message.info('request-uri')) };
    const isDial = message.method === 'INVITE' && !message.isInDialog;
    // One who re-joins by a session identity cannot tell which group's name the kit will use.
    if (isDial) this.#dialogs.set(message.id, { ...about, isRejoin: message.uri.includes(';gr=') });
    const asks = this.#subjects(indicatorsIn(message), this.user);
    for (const subject of Object.keys(asks)) this.#set(about, subject, UNSURE);
    // An emergency ends every peril, and nobody is told so.
    if (asks.emergency) this.#doubtPerils(about.service);
    this.#requests.set(key, {
      about,
      asks: this.#dialogs.get(message.id)?.isRejoin ? {} : asks,
      meanwhile: new Map(this.#beliefs),
    });
  }

  /** `delayedSince` is when it was sent, if the network held it up. */
  heard(text, { at, delayedSince, keepsOrder }) {
    if (!/^(INVITE|MESSAGE|INFO|SIP\/2.0 [2-6])/.test(text)) return;
    const message = read(text);
    const key = `${message.id} ${message.cseq}`;
    if (this.#seen.has(`${key} ${!message.status}`)) return;
    this.#seen.add(`${key} ${!message.status}`);
    this.#hearing = { at, delayedSince, isMessage: message.method === 'MESSAGE' && keepsOrder };
    if (!message.status) this.#told(message);
    else if (this.#requests.has(key)) this.#answered(this.#requests.get(key), message);
    this.#hearing = undefined;
  }

  #told(message) {
    const name = nameOf(message.info('calling-group-id'));
    const about = name ? { service: serviceOf(message), name } : this.#dialogs.get(message.id);
    const action = /<regroup-action>(\w+)/.exec(message.body)?.[1];
    if (action) return this.#set(about, 'regroup', action === 'create');
    const isInvitation = message.method === 'INVITE' && !message.isInDialog;
    if (isInvitation) this.#dialogs.set(message.id, about);
    const owner = nameOf(message.info('originated-by') ?? message.info('calling-user-id'));
    const news = this.#subjects(indicatorsIn(message), owner);
    for (const [subject, is] of Object.entries(news)) this.#set(about, subject, is);
  }

  #answered({ about: asked, asks, meanwhile }, response) {
    const about = { ...asked, name: nameOf(response.info('calling-group-id')) ?? asked.name };
    if (response.warnings.includes(148)) {
      // The user has dialled a group that is regrouped, so evidently does not know that it is.
      return this.#set({ ...about, name: 'patch' }, 'regroup', FORGOTTEN);
    }
    const stated = this.#subjects(indicatorsIn(response), this.user);
    // With warning 149, an INFO will give the true state.
    const isGranted = response.status === 200 && !response.warnings.includes(149);
    const news = isGranted ? { ...asks, ...stated } : response.status === 200 ? stated : {};
    for (const [subject, is] of Object.entries(news)) {
      const key = `${about.service} ${about.name} ${subject}`;
      // An answer may be older than news that has overtaken it, and the phone cannot tell which is right.
      const isOvertaken = this.#beliefs.get(key) !== meanwhile.get(key) && this.#beliefs.get(key).is !== is;
      this.#set(about, subject, isOvertaken || this.#beliefs.get(key)?.is === FORGOTTEN ? UNSURE : is);
      if (subject === 'emergency' && is) this.#doubtPerils(about.service);
    }
  }

  #subjects({ alert, ...urgency }, owner) {
    // Beside an emergency or a peril that is true, alert-ind false is padding.
    const isPadding = alert === false && (urgency.emergency || urgency.peril);
    return alert === undefined || isPadding ? urgency : { ...urgency, [`alert of ${owner}`]: alert };
  }

  #set({ service, name }, subject, is) {
    // A leg keeps the temporary group's name after a split, so to a user of two groups that name can mean two calls.
    const isAmbiguous = is === false && name === 'patch' && subject !== 'regroup' && homesOf(this.user).length > 1;
    const key = `${service} ${name} ${subject}`;
    const heard = this.#hearing;
    const last = this.#beliefs.get(key);
    // No kit can keep the network from letting a MESSAGE and a call's signalling overtake each other.
    const isOvertaken =
      last?.heard?.at > heard?.delayedSince && last.is !== is && !(last.heard.isMessage && heard.isMessage);
    const isOutranked = (other) => other.subject === 'emergency' && other.heard?.at > heard?.delayedSince;
    const isUnsure = isAmbiguous || isOvertaken || (subject === 'peril' && this.beliefs(service).some(isOutranked));
    this.#beliefs.set(key, { service, name, subject, heard, is: isUnsure ? UNSURE : is });
    if (subject !== 'emergency' || is !== true) return;
    this.#doubtPerils(service);
    this.#set({ service, name }, 'peril', false);
  }

  /** A phone cannot tell which of the names that it has heard are one call. */
  #doubtPerils(service) {
    for (const belief of this.beliefs(service)) if (belief.subject === 'peril') belief.is = UNSURE;
  }
}
