import { after } from '../../../hal/clock.js';
import type { Endpoint } from '../endpoint.js';
import type { Content } from '../messages/message.js';
import { requestIn } from './dialog.js';
import type { SessionOwner, SessionRecord } from './session-record.js';

const MOST_WAITING = 64;
const ATTEMPTS = 5;
const RETRY_MS = 2000;

/** Our INFO requests in a session (RFC 6086): one at a time and in order. They are stored until they are answered. */
export class Informer {
  private readonly waiting: Content[];
  private busy = false;
  private failures = 0;

  constructor(
    private readonly endpoint: Endpoint,
    private readonly record: SessionRecord,
    private readonly owner: SessionOwner,
    private readonly isFree: () => boolean,
  ) {
    this.waiting = record.infos ??= [];
  }

  add(content: Content): void {
    if (this.waiting.length < MOST_WAITING) this.waiting.push(content);
    this.owner.save();
    this.proceed();
  }

  proceed(): void {
    if (this.busy || this.waiting.length === 0) return;
    this.busy = true;
    // By the time of the commit, the request that gave rise to this one has been answered.
    this.owner.save(() => {
      if (this.isFree()) this.send();
      else this.busy = false;
    });
  }

  private send(): void {
    const { request, hop } = requestIn(this.record.dialog, 'INFO', this.waiting[0]);
    this.owner.save();
    this.endpoint.client.send(request, hop, ({ status }) => {
      if (status < 200) return;
      const isPassing = (status === 500 || status === 503) && ++this.failures < ATTEMPTS;
      if (!isPassing) {
        this.waiting.shift();
        this.failures = 0;
        this.owner.save();
      }
      after(this.endpoint.around.clock, isPassing ? RETRY_MS : 0, () => {
        this.busy = false;
        this.proceed();
      });
    });
  }
}
