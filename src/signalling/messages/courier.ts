/** Sends our requests outside any dialog. News is stored until it is answered, so that a crash does not lose it. */
import { urgencyOf } from '../../core/calls/legs.js';
import { contentOf } from '../../sip/messages/body.js';
import type { Header } from '../../sip/messages/message.js';
import type { Listener } from '../../sip/transactions/client.js';
import type { Context } from '../context.js';
import { addressingOf, assertedIdentity, focusContact, reachOf } from '../parties.js';
import { SERVICE_ROWS, serviceHeaders } from '../services.js';
import type { Errand } from './errand.js';

const errandKey = ({ subject, service, group, to }: Errand): string => `${subject} ${service} ${group} ${to.uri}`;

export class Courier {
  /** The branch of each request under way. */
  private readonly underWay = new Map<string, string>();
  private readonly owed = new Map<string, Errand>();
  private isOpen = false;

  constructor(private readonly context: Context) {}

  restore(errands: Errand[]): void {
    for (const errand of errands) this.owed.set(errandKey(errand), errand);
  }

  /** Called once the network is up. Sends the stored news, except what is out of date or marked `isFleeting`. */
  open(): void {
    this.isOpen = true;
    for (const errand of this.owed.values()) {
      const group = this.context.world.group(errand);
      const isStale = errand.urgency !== undefined && errand.urgency !== (group && urgencyOf(group));
      if (isStale || errand.isFleeting) this.settle(errand);
      else this.dispatch(errand);
    }
  }

  /** Stores news, and sends it after the next commit. After a crash, the addressee may get it twice. */
  deliver(errand: Errand): void {
    const { context } = this;
    if (errand.to.plain || !addressingOf(context, errand.to, errand.group)) return;
    this.owed.set(errandKey(errand), errand);
    this.save(errand);
    if (this.isOpen) this.dispatch(errand);
  }

  /**
   * Sends at once, without storing. `done` gets the final response. Returns false if there is no way to the addressee.
   */
  send(errand: Errand, done: Listener): boolean {
    const { context } = this;
    const { endpoint } = context;
    const { method, to, service, group, parts } = errand;
    const addressing = addressingOf(context, to, group);
    if (!addressing) return false;
    const row = SERVICE_ROWS[service];
    const { headers, body } = contentOf(parts);
    const focus: Header[] = to.isHost ? [['Contact', focusContact(context, row, reachOf(addressing))]] : [];
    const content = { headers: [assertedIdentity(context), ...serviceHeaders(row), ...focus, ...headers], body };
    const key = errandKey(errand);

    const earlier = this.underWay.get(key);
    if (earlier) endpoint.client.supersede(earlier, method);
    const branch = endpoint.send(method, addressing, content, (response, source) => {
      if (response.status < 200) return;
      if (this.underWay.get(key) === branch) this.underWay.delete(key);
      done(response, source);
    });
    this.underWay.set(key, branch);
    return true;
  }

  private dispatch(errand: Errand): void {
    const { log } = this.context.endpoint.around;
    const done: Listener = ({ status, reason }) => {
      if (status >= 300) log('warning', `${errand.to.uri} took no notice of ${errand.group}: ${status} ${reason}`);
      this.settle(errand);
    };
    this.context.afterCommit(() => {
      if (!this.send(errand, done)) this.settle(errand);
    });
  }

  private settle(errand: Errand): void {
    if (this.owed.get(errandKey(errand)) !== errand) return;
    this.owed.delete(errandKey(errand));
    this.save(errand);
  }

  private save(errand: Errand): void {
    const key = errandKey(errand);
    this.context.saveErrand(key, () => this.owed.get(key));
  }
}
