/** Sends our requests outside any dialog, and reports whether the news in them was confirmed. */
import { after, type Alarm } from '../../../hal/clock.js';
import type { Addressee } from '../../core/effects.js';
import type { Ticket } from '../../core/news/state.js';
import { type GroupRef, keyOf } from '../../core/state.js';
import type { Addressing } from '../../sip/dialogs/dialog.js';
import { redirected, redirectionIn } from '../../sip/dialogs/redirection.js';
import { contentOf, type Part } from '../../sip/messages/body.js';
import { type Header, isSuccess } from '../../sip/messages/message.js';
import type { Listener } from '../../sip/transactions/client.js';
import type { Context } from '../context.js';
import { NO_CONTACT, NOT_REGISTERED, setbackOf } from '../outcomes.js';
import { addressingsOf, assertedIdentity, focusContact, reachOf } from '../parties.js';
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
  sent?: { ticket: Ticket; branches: string[] } | undefined;
  next?: Delivery | undefined;
}

const laneKey = ({ service, group, party, lane }: Ticket): string => `${service} ${group} ${party} ${lane}`;

const partyLaneKey = ({ service, party, lane }: Ticket): string => `${service} ${party} ${lane}`;

export class Courier {
  private readonly lanes = new Map<string, Lane>();
  /** By party and lane, in any group: withdrawn news that may still arrive, and the lanes that wait for it. */
  private readonly fading = new Map<string, { branches: string[]; waiting: string[] }>();
  private readonly reminders = new Map<string, Alarm>();
  /** The news that is out of date, by its branches. A redirection of it is not followed. */
  private readonly abandoned = new WeakSet<string[]>();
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
    this.windDown(sent?.branches);
    // Newer news waits for its own turn, or it would overtake an INVITE that was decided on in between.
    this.context.afterCommit(() => (this.lanes.get(key)?.next?.ticket ?? ticket) === ticket && this.proceed(key));
  }

  withdraw(ticket: Ticket): void {
    const lane = this.lanes.get(laneKey(ticket));
    if (lane) lane.next = undefined;
    if (!lane?.sent) return;
    this.windDown(lane.sent.branches);
    // After a merge or a split, the newer news is another group's.
    const key = partyLaneKey(ticket);
    this.fading.set(key, { branches: lane.sent.branches, waiting: this.fading.get(key)?.waiting ?? [] });
  }

  /** Stops sending all news to a party, or that in one lane, whichever group it is from. It then counts as failed. */
  interrupt(party: string, lane?: string): void {
    for (const { sent } of this.lanes.values()) {
      if (sent?.ticket.party === party && sent.ticket.lane === (lane ?? sent.ticket.lane)) this.windDown(sent.branches);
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

  /**
   * Sends at once, to each of the addressee's devices, and gives `done` the best of the final responses. Returns the
   * branches, unless there is no way to the addressee.
   */
  send({ method, to, service, group, parts }: Errand, done: Listener): string[] | undefined {
    const { context } = this;
    const { endpoint } = context;
    const addressings = addressingsOf(context, to, service, group);
    if (addressings.length === 0) return undefined;
    const row = SERVICE_ROWS[service];
    const { headers, body } = contentOf(parts);
    const branches: string[] = [];
    const outcomes: Parameters<Listener>[] = [];
    const sendTo = (addressing: Addressing, mayFollow: boolean): void => {
      const focus: Header[] = to.isHost ? [['Contact', focusContact(context, row, reachOf(addressing))]] : [];
      const content = { headers: [assertedIdentity(context), ...serviceHeaders(row), ...focus, ...headers], body };
      const take: Listener = (response, source) => {
        const uri =
          mayFollow && !this.abandoned.has(branches) && redirectionIn(response, source, endpoint.around.network);
        if (uri) return sendTo(redirected(addressing, uri), false);
        if (response.status < 200 || outcomes.push([response, source]) < addressings.length) return;
        const best = outcomes.find(([each]) => isSuccess(each)) ?? outcomes.find(([, from]) => !from);
        done(...(best ?? [response, source]));
      };
      branches.push(endpoint.send(method, addressing, content, take));
    };
    for (const addressing of addressings) sendTo(addressing, true);
    return branches;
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
    const branches: string[] | undefined = this.send(errand, (response, source) => {
      patience.cancel();
      this.lanes.set(key, { next: this.lanes.get(key)?.next });
      // A host that refuses has still heard, as when it is told of the removal of a regroup that it does not know.
      const isHeard = errand.to.isHost && source && response.status < 500;
      submit({ type: 'told', ticket, setback: isHeard ? undefined : setbackOf(response, source) });
      const faded = this.fading.get(partyLaneKey(ticket));
      const waiting =
        faded && faded.branches === branches && this.fading.delete(partyLaneKey(ticket)) ? faded.waiting : [];
      for (const each of [key, ...waiting]) this.context.afterCommit(() => this.proceed(each));
    });
    if (!branches)
      return void submit({
        type: 'told',
        ticket,
        setback: this.context.settings.registrar ? NOT_REGISTERED : NO_CONTACT,
      });
    const patience = after(endpoint.around.clock, PATIENCE_MS, () => this.windDown(branches));
    this.lanes.set(key, { sent: { ticket, branches } });
  }

  private windDown(branches: string[] = []): void {
    this.abandoned.add(branches);
    for (const branch of branches) this.context.endpoint.client.windDown(branch, 'MESSAGE', IN_TRANSIT_MS);
  }
}
