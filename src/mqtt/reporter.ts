import { after, type Clock } from '../../hal/clock.js';
import { messageOf } from '../../hal/log.js';
import type { Operator } from '../operator/operator.js';
import { Delivery, type Outbox } from './delivery.js';
import { type BrokerSettings, Link } from './link.js';
import { insist, type Verdict } from './refusals.js';
import { obeyRequests } from './requests.js';
import { Topics } from './topics.js';
import { RetainedViews } from './views.js';

const FAREWELL_MS = 1000;

interface Options {
  kit: string;
  broker: BrokerSettings & { commands: boolean };
  clock: Clock;
  operator: Operator;
  outbox: Outbox;
  /** The broker cannot be reached, or refuses something; with null, all is well again. */
  trouble: (detail: string | null) => void;
}

const stateOf = (state: 'online' | 'offline'): string => JSON.stringify({ state });

/** Publishes the kit's state, its views and, from the outbox, its events. Nothing else ever waits for it. */
export class Reporter {
  private readonly topics: Topics;
  private readonly views: RetainedViews;
  private readonly link: Link;
  private readonly unwatch: () => void;
  /** For each part of the reporting: what the broker refuses, null for nothing, or undefined until it has answered. */
  private readonly refusals = new Map<string, string | null | undefined>();
  private onProgress = (): void => undefined;

  constructor(private readonly options: Options) {
    const { kit, broker, clock, operator, outbox, trouble } = options;
    this.topics = new Topics(kit);
    const stateVerdict = this.verdictOn('state');
    const delivery = new Delivery({
      feed: operator.events,
      outbox: {
        deliveredSeq: () => outbox.deliveredSeq(),
        delivered: (seq) => (outbox.delivered(seq), this.onProgress()),
      },
      topics: this.topics,
      verdict: this.verdictOn('events'),
    });
    this.views = new RetainedViews(operator, this.topics, this.verdictOn('views'));
    const commands = broker.commands && {
      requests: this.verdictOn('requests'),
      responses: this.verdictOn('responses'),
    };
    this.link = new Link({
      broker,
      clock,
      clientId: `iwf-${kit}`,
      will: { topic: this.topics.state, payload: stateOf('offline') },
      up: (connection) => {
        // The subscription goes first, so that whoever sees us online can be heard.
        if (commands) obeyRequests(connection, this.topics, operator, commands);
        void insist(connection, [this.topics.state, stateOf('online'), true], stateVerdict);
        this.views.refresh(operator.everything(), connection);
        delivery.run(connection).catch((error: unknown) => {
          connection.client.stream.destroy(new Error(`cannot read the outbox: ${messageOf(error)}`));
        });
      },
      down: (cause) => {
        for (const part of this.refusals.keys()) this.refusals.set(part, undefined);
        trouble(`no connection to ${broker.url}: ${cause}`);
      },
    });
    this.unwatch = operator.watch((changes) => this.views.refresh(changes, this.link.current));
    this.link.start();
  }

  /** Gives the broker a moment to take the last events. Those that it does not take wait in the outbox. */
  async stop(): Promise<void> {
    const { clock, operator, outbox } = this.options;
    const connection = this.link.current;
    if (connection) {
      const farewell = async (): Promise<void> => {
        while (outbox.deliveredSeq() < operator.events.lastSeq)
          await new Promise<void>((wake) => (this.onProgress = wake));
        await connection.publish(this.topics.state, stateOf('offline'), true);
      };
      await new Promise<void>((resolve) => {
        const limit = after(clock, FAREWELL_MS, resolve);
        void farewell().then(() => (limit.cancel(), resolve()));
      });
    }
    this.unwatch();
    this.link.stop();
  }

  /**
   * All is well only once the broker has taken something of every part. Connecting is not enough: a broker that then
   * takes nothing, or hangs up at the first event, would clear and raise the fault with every try.
   */
  private verdictOn(part: string): Verdict {
    this.refusals.set(part, undefined);
    return (refusal) => {
      if (!this.link.current || this.refusals.get(part) === refusal) return;
      const all = [...this.refusals.set(part, refusal).values()];
      const detail = all.find((each) => typeof each === 'string');
      if (detail !== undefined || !all.includes(undefined)) this.options.trouble(detail ?? null);
    };
  }
}
