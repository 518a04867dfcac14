// Rules F4 and F5: a patch lasts until it is split, and its kits agree on it and on what stands in it.
import { nameOf, SERVICES } from '../plan.js';
import { demand } from '../violation.js';

export const CONVERGE_MS = 7000;

export class Kits {
  /** By service, the constituents that the operator was last told are merged. */
  #merged = new Map();

  constructor(court) {
    this.court = court;
  }

  commanded({ name, service }) {
    if (name === 'split') this.#merged.delete(service);
  }

  obeyed({ name, service, groups, at }) {
    if (name === 'merge' && !(this.court.splitAt[service] >= at)) this.#merged.set(service, groups);
  }

  check() {
    const { court } = this;
    for (const service of court.isSettled(0) ? SERVICES : []) {
      const constituents = court.partsOf(service, 'patch');
      const merged = this.#merged.get(service) ?? constituents;
      demand(`${merged}` === `${constituents}`, 'patch lost', `${service} has [${constituents}], not [${merged}]`);
      if (court.isQuiet([0, 1], CONVERGE_MS)) this.#compare(service, constituents.includes('sea'));
    }
  }

  #compare(service, isPatched) {
    const { court } = this;
    const knows = court.view(1, service, 'sea').mergedInto !== null;
    demand(knows === isPatched, 'kits differ', `on whether ${service} sea is in the patch`);
    if (!isPatched) return;
    const [host, other] = [0, 1].map((kit) => {
      const all = court.declarations(kit, service, 'sea').map(({ kind, user }) => `${kind} of ${nameOf(user)}`);
      return [...new Set(all)].sort().join(', ');
    });
    if (host) court.count('kits agree');
    demand(host === other, 'kits differ', `in ${service} the host has [${host}], and the other kit [${other}]`);
  }
}
