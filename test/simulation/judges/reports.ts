// Rule F9: a call that the wire shows to be refused is in the history too.
import { uriOf } from '../plan.js';
import { demand } from '../violation.js';

/** Reports are rate-limited, so only a refusal that follows this long without any is sure of one. */
const LULL_MS = 60_000;

export class Reports {
  #lastAt = [-Infinity, -Infinity];
  #reported = new Map();

  constructor(court) {
    this.court = court;
  }

  recorded(kit, { type, user, at }) {
    if (type === 'call/refused') this.#reported.set(user, at);
    if (['call/refused', 'member/unreachable', 'media/unheard'].includes(type)) this.#lastAt[kit] = at;
  }

  asked(request) {
    request.isAfterLull = request.at - this.#lastAt[request.kit] >= LULL_MS;
  }

  answered({ kit, user, isDial, isRepeat, isAfterLull, at }, { status }) {
    if (isDial && status >= 400) this.#lastAt[kit] = at;
    if (!isDial || isRepeat || !isAfterLull || ![403, 404].includes(status)) return;
    this.court.onceSaved(kit, () => {
      this.court.count('refusal reported');
      demand(this.#reported.get(uriOf(user)) >= at, 'F9', `the refusal of ${user} at ${at} is in no event`);
    });
  }
}
