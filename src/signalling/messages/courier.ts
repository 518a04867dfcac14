/** Sends our requests outside any dialog, and reports whether the news in them was confirmed. */
import { after, type Alarm } from '../../../hal/clock.js';
import type { Addressee } from '../../core/effects.js';
import type { Ticket } from '../../core/news/state.js';
import { type GroupRef, keyOf } from '../../core/state.js';
import { contentOf, type Part } from '../../sip/messages/body.js';
import type { Header } from '../../sip/messages/message.js';
import type { Listener } from '../../sip/transactions/client.js';
import type { Context } from '../context.js';
import { NO_CONTACT, setbackOf } from '../outcomes.js';
import { addressingOf, assertedIdentity, focusContact, reachOf } from '../parties.js';
import { SERVICE_ROWS, serviceHeaders } from '../services.js';

/** A MESSAGE or OPTIONS outside any dialog. `group` is the group that it is from. */
export interface Errand extends GroupRef {
  method: 'MESSAGE' | 'OPTIONS';
  to: Addressee;
  parts: Part[];
}

/** How long news is sent before it counts as failed, so that the next try comes within 30 s even over TCP (rule F3). */
const PATIENCE_MS = 24_000;
/** How long a copy that is already on the network may still take. Newer news waits for it, or it could arrive first. */
const IN_TRANSIT_MS = 1000;

interface Delivery {
  ticket: Ticket;
  errand: Errand;
}

/** One party's lane: the news that is on its way, and the newer news that waits for it. */
interface Lane {
  sent?: { ticket: Ticket; branch: string } | undefined;
  next?: Delivery | undefined;
}

const laneKey = ({ service, group, party, lane }: Ticket): string => `${service} ${group} ${party} ${lane}`;

const partyLaneKey = ({ service, party, lane }: Ticket): string => `${service} ${party} ${lane}`;

export class Courier {
  private readonly lanes = new Map<string, Lane>();
  /** By party and lane, in any group: withdrawn news that may still arrive, and the lanes that wait for it. */
  private readonly fading = new Map<string, { branch: string; waiting: string[] }>();
  private readonly reminders = new Map<string, Alarm>();
  private isOpen = false;

  constructor(private readonly context: Context) {}

  /** Called once the network is up. Until then, news waits. */
  open(): void {
    this.isOpen = true;
    for (const key of [...this.lanes.keys()]) this.proceed(key);
  }

  /** Sends news after the next commit, in place of any that the same lane still has. */
  deliver(ticket: Ticket, errand: Errand): void {
    const key = laneKey(ticket);
    const { sent } = this.lanes.get(key) ?? {};
    this.lanes.set(key, { sent, next: { ticket, errand } });
    this.windDown(sent?.branch);
    // Newer news waits for its own turn, or it would overtake an INVITE that was decided on in between.
    this.context.afterCommit(() => (this.lanes.get(key)?.next?.ticket ?? ticket) === ticket && this.proceed(key));
  }

  withdraw(ticket: Ticket): void {
    const lane = this.lanes.get(laneKey(ticket));
    if (lane) lane.next = undefined;
    if (!lane?.sent) return;
    this.windDown(lane.sent.branch);
    // After a merge or a split, the newer news is another group's.
    const key = partyLaneKey(ticket);
    this.fading.set(key, { branch: lane.sent.branch, waiting: this.fading.get(key)?.waiting ?? [] });
  }

  /** Stops sending all news to a party in one lane, whichever group it is from. It then counts as failed. */
  interrupt(party: string, lane: string): void {
    for (const { sent } of this.lanes.values()) {
      if (sent?.ticket.party === party && sent.ticket.lane === lane) this.windDown(sent.branch);
    }
  }

  remind({ group, service }: GroupRef, at: number | null): void {
    const { endpoint, submit } = this.context;
    const key = keyOf({ group, service });
    this.reminders.get(key)?.cancel();
    if (at === null) this.reminders.delete(key);
    else
      this.reminders.set(
        key,
        endpoint.around.clock.at(at, () => submit({ type: 'retry', group, service })),
      );
  }

  /** Sends at once, and gives `done` the final response. Returns the branch, unless there is no way to the addressee. */
  send({ method, to, service, group, parts }: Errand, done: Listener): string | undefined {
    const { context } = this;
    const addressing = addressingOf(context, to, group);
    if (!addressing) return undefined;
    const row = SERVICE_ROWS[service];
    const { headers, body } = contentOf(parts);
    const focus: Header[] = to.isHost ? [['Contact', focusContact(context, row, reachOf(addressing))]] : [];
    const content = { headers: [assertedIdentity(context), ...serviceHeaders(row), ...focus, ...headers], body };
    return context.endpoint.send(method, addressing, content, (response, source) => {
      if (response.status >= 200) done(response, source);
    });
  }

  private proceed(key: string): void {
    const { endpoint, submit } = this.context;
    const lane = this.lanes.get(key);
    if (!lane || lane.sent || !this.isOpen) return;
    const fading = lane.next && this.fading.get(partyLaneKey(lane.next.ticket));
    if (fading) return void fading.waiting.push(key);
    this.lanes.delete(key);
    if (!lane.next) return;
    const { ticket, errand } = lane.next;
    const branch: string | undefined = this.send(errand, (response, source) => {
      patience.cancel();
      this.lanes.set(key, { next: this.lanes.get(key)?.next });
      // A host that refuses has still heard, as when it is told of the removal of a regroup that it does not know.
      const isHeard = errand.to.isHost && source && response.status < 500;
      submit({ type: 'told', ticket, setback: isHeard ? undefined : setbackOf(response, source) });
      const faded = this.fading.get(partyLaneKey(ticket));
      const waiting = faded && faded.branch === branch && this.fading.delete(partyLaneKey(ticket)) ? faded.waiting : [];
      for (const each of [key, ...waiting]) this.context.afterCommit(() => this.proceed(each));
    });
    if (branch === undefined) return void submit({ type: 'told', ticket, setback: NO_CONTACT });
    const patience = after(endpoint.around.clock, PATIENCE_MS, () => this.windDown(branch));
    this.lanes.set(key, { sent: { ticket, branch } });
  }

  private windDown(branch: string | undefined): void {
    if (branch !== undefined) this.context.endpoint.client.windDown(branch, 'MESSAGE', IN_TRANSIT_MS);
  }
}
