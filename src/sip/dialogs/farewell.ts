import { after, type Alarm } from '../../../hal/clock.js';
import type { Endpoint } from '../endpoint.js';
import type { Content } from '../messages/message.js';
import { type Dialog, requestIn } from './dialog.js';

const PAUSE_MS = 20_000;
const PERSISTENCE_MS = 30 * 60_000;

/**
 * Our BYE. A phone that misses it stays in a dead call, and may then not answer the next by itself. So a phone that we
 * reach directly is sent it again, until it answers or half an hour has passed.
 */
export class Farewell {
  private readonly givesUpAt: number;
  private tries = 0;
  private alarm: Alarm | undefined;

  constructor(
    private readonly endpoint: Endpoint,
    private readonly dialog: Dialog,
    private readonly content: Content | undefined,
    private readonly done: () => void,
  ) {
    this.givesUpAt = endpoint.around.clock.now() + PERSISTENCE_MS;
  }

  send(): void {
    this.stop();
    const attempt = this.tries;
    const { request, hop } = requestIn(this.dialog, 'BYE', this.content);
    this.endpoint.client.send(request, hop, ({ status }, source) => {
      if (status < 200) return;
      if (source || !this.dialog.source?.isPinned) this.done();
      else if (attempt === this.tries) this.pause();
    });
  }

  /** Makes no further try. */
  stop(): void {
    this.tries++;
    this.alarm?.cancel();
  }

  private pause(): void {
    const { clock, network } = this.endpoint.around;
    this.alarm = after(clock, PAUSE_MS, () => {
      const { source } = this.dialog;
      if (clock.now() >= this.givesUpAt) this.done();
      // A connection that has closed is the phone's to open again.
      else if (source && source.transport !== 'udp' && !network.isConnected(source)) this.pause();
      else this.send();
    });
  }
}
