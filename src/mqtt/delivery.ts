import type { LoggedEvent } from '../core/events.js';
import { type EventFeed, follow } from '../operator/operator.js';
import type { Connection } from './link.js';
import type { Outcome } from './publisher.js';
import { REFUSED_RETRY_MS, type Verdict } from './refusals.js';
import type { Topics } from './topics.js';

export interface Outbox {
  deliveredSeq(): number;
  delivered(seq: number): void;
}

interface Options {
  feed: EventFeed;
  outbox: Outbox;
  topics: Topics;
  verdict: Verdict;
}

/** The first event that the broker refuses, and the last one that has been offered since. */
interface Blockage {
  event: LoggedEvent;
  offeredSeq: number;
}

/**
 * Publishes the outbox's events. One batch at a time is in flight, so a long backlog neither floods the broker nor
 * fills our memory.
 */
export class Delivery {
  private blockage: Blockage | undefined;

  constructor(private readonly options: Options) {}

  /** Runs until the connection is lost. */
  async run(connection: Connection): Promise<void> {
    while (!connection.signal.aborted) {
      await (this.blockage ? this.sendPast(this.blockage, connection) : this.sendInOrder(connection));
    }
  }

  private async sendInOrder(connection: Connection): Promise<void> {
    const { feed, outbox, verdict } = this.options;
    if (outbox.deliveredSeq() >= feed.lastSeq) verdict(null);
    for await (const events of follow(feed, outbox.deliveredSeq(), connection.signal)) {
      const sent = events.map((event) => ({ event, answer: this.send(event, connection) }));
      for (const { event, answer } of sent) {
        const outcome = await answer;
        if (outcome.is === 'refused') this.blockage = { event, offeredSeq: event.seq };
        if (outcome.is !== 'taken') return;
        outbox.delivered(event.seq);
      }
      verdict(null);
    }
  }

  /**
   * A refused event stays in the outbox with all that follow it, and they go again in order once it is taken. Until then
   * each later one is offered once, so that an ACL which refuses one type does not hold up an emergency.
   */
  private async sendPast(blockage: Blockage, connection: Connection): Promise<void> {
    const { feed, outbox, verdict } = this.options;
    for await (const events of batchesThenNone(feed, blockage.offeredSeq)) {
      const outcome = await this.send(blockage.event, connection);
      if (outcome.is === 'taken') {
        this.blockage = undefined;
        outbox.delivered(blockage.event.seq);
      }
      if (outcome.is !== 'refused') return;
      verdict(outcome.detail);
      await Promise.all(events.map((event) => this.send(event, connection)));
      if (connection.signal.aborted) return;
      blockage.offeredSeq = events.at(-1)?.seq ?? blockage.offeredSeq;
    }
    await connection.pause(REFUSED_RETRY_MS);
  }

  private send({ type, json }: LoggedEvent, { publish }: Connection): Promise<Outcome> {
    return publish(this.options.topics.event(type), json, false);
  }
}

/** The events after `seq` that there are now, in batches, and then an empty batch. */
async function* batchesThenNone(feed: EventFeed, seq: number): AsyncGenerator<LoggedEvent[]> {
  yield* follow(feed, seq);
  yield [];
}
