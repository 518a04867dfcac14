import { after, type Alarm } from '../../../hal/clock.js';
import type { Endpoint } from '../endpoint.js';
import { SILENCE_MS } from '../limits.js';
import { addressingAt, type Binding } from './bindings.js';

/** Linux forgets a quiet UDP mapping after 30 s. */
export const KEEP_ALIVE_MS = 20_000;

/**
 * Keeps the way to one phone open, by OPTIONS. A bare line end would be cheaper, but many NATs count only what leaves
 * through them, and the answer also shows when a phone is back in coverage.
 */
export class KeepAlive {
  /** It has not answered the last OPTIONS, or could not be sent one. */
  isSilent = false;
  private alarm: Alarm;
  private isStopped = false;

  /** `changed` runs when the phone falls silent, and when it answers again. */
  constructor(
    private readonly endpoint: Endpoint,
    private readonly from: string,
    readonly binding: Binding,
    private readonly changed: (isSilent: boolean) => void,
    firstInMs = KEEP_ALIVE_MS,
  ) {
    this.alarm = after(endpoint.around.clock, firstInMs, () => this.ping());
  }

  stop(): void {
    this.isStopped = true;
    this.alarm.cancel();
  }

  private note(isSilent: boolean): void {
    if (isSilent === this.isSilent || this.isStopped) return;
    this.isSilent = isSilent;
    this.changed(isSilent);
  }

  private ping(): void {
    const { endpoint, binding } = this;
    const { clock, network } = endpoint.around;
    this.alarm = after(clock, KEEP_ALIVE_MS, () => this.ping());
    if (!binding.flow.isPinned) return;
    // A connection that has closed is the phone's to open again.
    if (binding.flow.transport !== 'udp' && !network.isConnected(binding.flow)) return this.note(true);
    const branch = endpoint.send(
      'OPTIONS',
      addressingAt(binding, this.from),
      { headers: [], body: '' },
      (_, source) => {
        patience.cancel();
        this.note(!source);
      },
    );
    const patience = after(clock, SILENCE_MS, () => endpoint.client.windDown(branch, 'OPTIONS', SILENCE_MS));
  }
}
