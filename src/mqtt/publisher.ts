import type { MqttClient } from 'mqtt';
import { after, type Alarm, type Clock } from '../../hal/clock.js';

/** What became of a message: the broker has it, has refused it, or did not answer before the connection was lost. */
export type Outcome = { is: 'taken' | 'lost' } | { is: 'refused'; detail: string };

interface Message {
  topic: string;
  payload: string;
  retain: boolean;
  settle: (outcome: Outcome) => void;
}

interface Options {
  client: MqttClient;
  clock: Clock;
  /** How long the broker may leave every message unanswered. It may go on answering pings meanwhile. */
  patienceMs: number;
  /** The connection is of no more use. */
  fail: (cause: string) => void;
}

/** Sends one connection's messages at QoS 1, in order, and no more at once than the broker allows. */
export class Publisher {
  private readonly waiting: Message[] = [];
  private readonly unanswered = new Set<Message>();
  private stall: Alarm | undefined;
  private refill: NodeJS.Immediate | undefined;
  private isClosed = false;

  constructor(private readonly options: Options) {}

  /** The topic of the oldest message that the broker has not answered. */
  get overdue(): string | undefined {
    const [oldest] = this.unanswered;
    return oldest?.topic;
  }

  publish(topic: string, payload: string, retain: boolean): Promise<Outcome> {
    return new Promise((settle) => {
      if (this.isClosed) return settle({ is: 'lost' });
      this.waiting.push({ topic, payload, retain, settle });
      this.sendWaiting();
    });
  }

  close(): void {
    this.isClosed = true;
    clearImmediate(this.refill);
    this.stall?.cancel();
    for (const { settle } of [...this.unanswered, ...this.waiting.splice(0)]) settle({ is: 'lost' });
  }

  private sendWaiting(): void {
    const { client, clock, patienceMs, fail } = this.options;
    // An MQTT 5 broker may hang up on a client that exceeds its Receive Maximum, and the library does not keep to it.
    while (this.unanswered.size < (client.serverProperties?.receiveMaximum ?? Infinity)) {
      const message = this.waiting.shift();
      if (!message) break;
      this.unanswered.add(message);
      const { topic, payload, retain } = message;
      client.publish(topic, payload, { qos: 1, retain }, (error, answer) => {
        if (!error) return this.answered(message, { is: 'taken' });
        // The client fails its messages in a loop, which throws if the client is ended from inside it.
        if (answer?.cmd !== 'puback') return queueMicrotask(() => fail(error.message));
        const reason = error.message.replace('Publish error: ', '');
        this.answered(message, { is: 'refused', detail: `the broker refuses messages to ${topic}: ${reason}` });
      });
    }
    if (this.unanswered.size > 0)
      this.stall ??= after(clock, patienceMs, () => fail('it has stopped acknowledging messages'));
  }

  private answered(message: Message, outcome: Outcome): void {
    if (this.isClosed) return;
    this.unanswered.delete(message);
    this.stall?.cancel();
    this.stall = undefined;
    message.settle(outcome);
    // Answers come several to a read. Filling their places together takes one write, and not one for each.
    this.refill ??= setImmediate(() => {
      this.refill = undefined;
      this.sendWaiting();
    });
  }
}
